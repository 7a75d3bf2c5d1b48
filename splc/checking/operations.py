"""What a verdict is worth if a free function of the file stands for a sum or a power."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from splc.checking.results import ClaimResult
from splc.checking.updates import Update
from splc.compilation import Compilation
from splc.options import Options
from splc.spec.model import Specification

Check = Callable[[Specification, Options], Iterable[Update]]


def with_second_opinion(
    compilation: Compilation, updates: Iterable[Update], check: Check
) -> Iterator[Update]:
    obstacle = compilation.specification.rewrites.obstacle
    for update in updates:
        if obstacle and isinstance(update, ClaimResult) and update.verdict != "attack":
            yield replace(
                update, verdict="unknown", detail=obstacle.message, proof=None, unproved=""
            )
        else:
            yield update
