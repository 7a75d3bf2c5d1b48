"""What can go wrong: the user's mistakes, limits that were reached, and splc's own bugs."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property


@dataclass(frozen=True)
class Source:
    """A decoded input file, with `\\n` line ends."""

    path: str
    text: str = field(repr=False)

    def span(self, start: int, end: int) -> Span:
        """The stretch between two offsets of the text."""
        return Span(self, *self.place(start), *self.place(end))

    def place(self, offset: int) -> tuple[int, int]:
        """The line and the column of an offset."""
        line = bisect_left(self._breaks, offset)
        return line, offset - self._breaks[line - 1]

    def offset(self, line: int, column: int) -> int:
        """A place past the end of its line, or of the text, is at that end."""
        line = min(line, len(self._breaks) - 1)
        return min(self._breaks[line - 1] + column, self._breaks[line])

    @cached_property
    def _breaks(self) -> list[int]:
        return [-1, *(found.start() for found in re.finditer("\n", self.text)), len(self.text)]


@dataclass(frozen=True)
class Span:
    """A stretch of a source. Lines and columns count from 1; the end is exclusive."""

    source: Source
    line: int
    column: int
    end_line: int
    end_column: int

    @property
    def offsets(self) -> tuple[int, int]:
        offset = self.source.offset
        return offset(self.line, self.column), offset(self.end_line, self.end_column)

    @property
    def text(self) -> str:
        """What is written there, on one line."""
        return " ".join(self.source.text[slice(*self.offsets)].split())


@dataclass(frozen=True)
class Fix:
    """An edit that may mend a mistake: the text `new` in the place of the `span`."""

    title: str
    span: Span
    new: str

    def applied(self) -> Source:
        source, (start, end) = self.span.source, self.span.offsets
        return Source(source.path, source.text[:start] + self.new + source.text[end:])


@dataclass(frozen=True)
class Diagnostic:
    """One mistake or warning, where it is, and what to do about it.

    A warning is a `doubt` if a verdict may be true for the wrong reason. Each of the `fixes` is
    one way to carry out the hint.
    """

    message: str
    span: Span | None = None
    hint: str = ""
    doubt: bool = False
    fixes: tuple[Fix, ...] = field(default=(), compare=False)

    def __str__(self) -> str:
        if self.span is None:
            return self.message
        return f"{self.span.source.path}:{self.span.line}:{self.span.column}: {self.message}"


class SplcError(Exception):
    """The base of every error that splc raises on purpose."""


class InputError(SplcError):
    """Bad input or usage: exit status 2."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    @classmethod
    def of(cls, message: str, span: Span | None = None, hint: str = "", *fixes: Fix) -> InputError:
        return cls([Diagnostic(message, span, hint, fixes=fixes)])

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class LimitError(SplcError):
    """A time, memory or size limit was reached. What is undecided becomes `unknown`."""


class GapError(LimitError):
    """A search found no attack, but had to leave some executions out. More runs may show one."""


class ReplayError(SplcError):
    """A trace breaks SPL's rules, or does not attack its claim."""
