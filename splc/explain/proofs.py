"""A proof as people read it: numbered cases, in words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Paragraph:
    """One sentence of an argument, in the protocol's own words, and the cases that it opens."""

    text: str
    cases: tuple[Paragraph, ...] = ()


@dataclass(frozen=True)
class Proof:
    """The argument of a certificate that its checker has accepted. `method` names its kind.

    It has `cases` only under the option `explain`.
    """

    method: str
    cases: tuple[Paragraph, ...]

    def numbered(self) -> Iterator[tuple[str, str]]:
        """Each case's number, such as `2.1`, and its text, in reading order."""
        return _numbered(self.cases, "")


def _numbered(cases: Sequence[Paragraph], prefix: str) -> Iterator[tuple[str, str]]:
    for number, case in enumerate(cases, 1):
        yield f"{prefix}{number}", case.text
        yield from _numbered(case.cases, f"{prefix}{number}.")
