"""Warns of comments that were meant as an `expect`, in any format."""

from __future__ import annotations

import re
from collections.abc import Iterator

from splc.errors import Diagnostic, Span
from splc.spec.claims import Claim
from splc.spec.model import Specification

_COMMENT = re.compile(r"(?:#|//|/\*)[\s#/*]*(\w+)[\s:=-]*(?:an? |no |to )?(\w+)(.*)")
_NOTHING_MORE = re.compile(r"(\W*(for \w+|attack|holds))*\W*")
_VERDICTS = ("attack", "holds", "proved", "safe", "secure", "ok", "fail", "vacuous")


def near_expectations(spec: Specification, hint: str) -> Iterator[Diagnostic]:
    """Comments that read like an `expect`, beside a claim that has none."""
    placed: dict[int, list[Claim]] = {}
    for claim in spec.claims:
        if claim.span and claim.span.source == spec.source:
            placed.setdefault(claim.span.end_line, []).append(claim)
    for number, line in enumerate(spec.source.text.split("\n"), 1):
        found = _COMMENT.search(line)
        if not found or found[1][0] not in "eExX":
            continue
        if not _is_like(found[1], ("expect", "expected"), 0.8):
            continue
        beside = placed.get(number, [])
        if not _is_like(found[2], _VERDICTS, 0.75):
            continue
        if not beside and not _NOTHING_MORE.fullmatch(found[3]):
            continue
        near = beside or placed.get(number + 1) or placed.get(number - 1) or []
        if not any(claim.expect for claim in near):
            span = Span(spec.source, number, found.start() + 1, number, len(line) + 1)
            yield Diagnostic("this comment is nearly an `expect`, but has no effect", span, hint)


def _is_like(word: str, words: tuple[str, ...], closeness: float) -> bool:
    from difflib import get_close_matches

    return bool(get_close_matches(word[:20].lower(), words, 1, closeness))
