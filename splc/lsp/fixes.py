"""Chooses the quick fixes: those after which the text has lost its mistake, and is no worse."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

from splc.errors import Diagnostic, Fix, Source
from splc.lsp.reading import Reading, read
from splc.options import Options

_MOST_TRIED = 12


def working(
    source: Source, options: Options, mistakes: Sequence[Diagnostic]
) -> list[tuple[int, Fix]]:
    """The fixes that work, each with the position of its mistake in `mistakes`."""
    before = read(source, options)
    offered = ((number, fix) for number, each in enumerate(mistakes) for fix in each.fixes)
    return [
        (number, fix)
        for number, fix in islice(offered, _MOST_TRIED)
        if _cured(mistakes[number], fix, before, read(fix.applied(), options))
    ]


def _cured(mistake: Diagnostic, fix: Fix, before: Reading, after: Reading) -> bool:
    """A front end may stop at its first error, so later ones can come to light."""
    assert mistake.span
    if mistake in before.warnings:
        return not after.errors and len(after.warnings) < len(before.warnings)

    def up_to(line: int, reading: Reading) -> int:
        return sum(not error.span or error.span.line <= line for error in reading.errors)

    line = mistake.span.line
    return up_to(line + fix.new.count("\n"), after) < up_to(line, before)
