"""What a check reports while it runs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

from splc.backend import Progress
from splc.checking.results import ClaimResult, Result
from splc.errors import Diagnostic
from splc.spec.model import Specification


@dataclass(frozen=True)
class Begun:
    """The first update. `pending` holds each claim's verdict should the check stop right now."""

    backend: str
    pending: tuple[ClaimResult, ...]


@dataclass(frozen=True)
class Pending:
    """A later verdict to fall back on: mostly `unknown`, with the largest bound that is done."""

    result: ClaimResult


Update: TypeAlias = Begun | Pending | ClaimResult | Diagnostic | Progress
"""A `ClaimResult` is final, and comes once for each claim. A `Diagnostic` is a warning."""


def collect(specification: Specification, updates: Iterable[Update]) -> Result:
    """The result of a check, or of as much of it as there is."""
    backend, claims, warnings = "", {}, list[Diagnostic]()
    for update in updates:
        match update:
            case Begun():
                backend, claims = update.backend, {r.name: r for r in update.pending}
            case Pending(result):
                claims[result.name] = result
            case ClaimResult():
                claims[update.name] = update
                warnings += update.warnings
            case Diagnostic():
                warnings.append(update)
    return Result(specification, backend, tuple(claims.values()), tuple(dict.fromkeys(warnings)))
