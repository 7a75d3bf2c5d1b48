"""What can go wrong: the user's mistakes, limits that were reached, and splc's own bugs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Source:
    """A decoded input file, with `\\n` line ends."""

    path: str
    text: str = field(repr=False)


@dataclass(frozen=True)
class Span:
    """A stretch of a source. Lines and columns count from 1; the end is exclusive."""

    source: Source
    line: int
    column: int
    end_line: int
    end_column: int

    @property
    def text(self) -> str:
        """What is written there, on one line."""
        lines = self.source.text.split("\n", self.end_line)[self.line - 1 : self.end_line]
        lines[-1] = lines[-1][: self.end_column - 1]
        lines[0] = lines[0][self.column - 1 :]
        return " ".join(" ".join(lines).split())


@dataclass(frozen=True)
class Diagnostic:
    """One mistake or warning, where it is, and what to do about it.

    A warning is a `doubt` if a verdict may be true for the wrong reason.
    """

    message: str
    span: Span | None = None
    hint: str = ""
    doubt: bool = False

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
    def of(cls, message: str, span: Span | None = None, hint: str = "") -> InputError:
        return cls([Diagnostic(message, span, hint)])

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class LimitError(SplcError):
    """A time, memory or size limit was reached. What is undecided becomes `unknown`."""


class GapError(LimitError):
    """A search found no attack, but had to leave some executions out. More runs may show one."""


class ReplayError(SplcError):
    """A trace breaks SPL's rules, or does not attack its claim."""
