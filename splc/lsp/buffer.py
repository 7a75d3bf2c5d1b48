"""An editor's text as splc reads it, and the way from a place in the one to that in the other.

The editor counts lines from 0 and columns in the units of an encoding. splc drops invisible
characters and joins accents before it counts. Between the two stands an offset into splc's text.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Callable
from itertools import accumulate

from lsprotocol.types import Position, Range

from splc.errors import Source
from splc.frontends.source import normalise, with_line_feeds

_LINE_END = re.compile("\r\n?|\n")


class Buffer:
    """One version of a document. `units` measures a text as the editor does."""

    def __init__(self, path: str, text: str, units: Callable[[str], int]) -> None:
        self._units = units
        self._typed = _LINE_END.split(text)
        self._read = [normalise(line) for line in self._typed]
        self._starts = [0, *accumulate(len(line) + 1 for line in self._read[:-1])]
        self.line_end = found[0] if (found := _LINE_END.search(text)) else "\n"
        # The editor ends a line at a lone CR, and splc may not. Either way it is one character.
        ends = [*(end[-1] for end in _LINE_END.findall(text)), ""]
        joined = "".join(line + end for line, end in zip(self._read, ends, strict=True))
        self.source = Source(path, with_line_feeds(joined))

    def offset(self, position: Position) -> int:
        if position.line >= len(self._typed):
            return len(self.source.text)
        line = self._typed[position.line]
        typed = _longest(line, position.character, self._units)
        return self._starts[position.line] + len(normalise(typed))

    def position(self, offset: int) -> Position:
        number = bisect_right(self._starts, offset) - 1
        column = offset - self._starts[number]
        typed = _longest(self._typed[number], column, lambda text: len(normalise(text)))
        return Position(line=number, character=self._units(typed))

    def range(self, start: int, end: int) -> Range:
        return Range(start=self.position(start), end=self.position(end))


def _longest(line: str, size: int, measure: Callable[[str], int]) -> str:
    """The longest start of the line that measures at most `size`."""
    if line.isascii():
        return line[:size]
    return line[: bisect_right(range(len(line) + 1), size, key=lambda n: measure(line[:n])) - 1]
