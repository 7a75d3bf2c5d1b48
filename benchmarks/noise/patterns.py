"""The published patterns and grades, and the claims that decide a grade.

The table is from Trevor Perrin, "The Noise Protocol Framework", revision 34.
"""

from __future__ import annotations

import csv
from collections.abc import Collection
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

TABLE = Path(__file__).resolve().parents[2] / "tests" / "cases" / "noise.tsv"


@dataclass(frozen=True)
class Grades:
    source: int
    destination: int

    def __str__(self) -> str:
        return f"{self.source}/{self.destination}"


@dataclass(frozen=True)
class Message:
    """A message with no tokens is a transport message, sent after the handshake."""

    from_initiator: bool
    tokens: tuple[str, ...]
    published: Grades

    def __str__(self) -> str:
        return f"{'->' if self.from_initiator else '<-'} {', '.join(self.tokens)}".rstrip()


@dataclass(frozen=True)
class Pattern:
    """`known` has an item for each static key known beforehand: whether it is the initiator's."""

    name: str
    known: tuple[bool, ...]
    messages: tuple[Message, ...]


@dataclass(frozen=True)
class Question:
    """One claim about a payload. The leaked keys are those of its "sender" or "recipient"."""

    name: str
    about_source: bool
    passive: bool = False
    at_once: tuple[str, ...] = ()
    later: tuple[str, ...] = ()

    def claim(self, payload: int) -> str:
        return f"p{payload}_{self.name}"


QUESTIONS = (
    Question("source1", about_source=True),
    Question("source2", about_source=True, at_once=("recipient",)),
    Question("destination1", about_source=False, passive=True),
    Question("destination2", about_source=False, at_once=("sender",)),
    Question(
        "destination3", about_source=False, passive=True, at_once=("sender",), later=("recipient",)
    ),
    Question("destination4", about_source=False, later=("sender", "recipient")),
    Question("destination5", about_source=False, at_once=("sender",), later=("recipient",)),
)


def grades(payload: int, holding: Collection[str]) -> Grades:
    """The strongest grades of a payload, given the names of the claims that hold."""
    met = {question.name for question in QUESTIONS if question.claim(payload) in holding}
    if "destination2" not in met:
        met.discard("destination3")  # Grade 3 is grade 2 and its own claim together.
    return Grades(
        max((grade for grade in (1, 2) if f"source{grade}" in met), default=0),
        max((grade for grade in range(1, 6) if f"destination{grade}" in met), default=0),
    )


def patterns() -> dict[str, Pattern]:
    with TABLE.open(encoding="utf-8", newline="") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    return {
        name: _pattern(name, list(own)) for name, own in groupby(rows, lambda row: row["pattern"])
    }


def _pattern(name: str, rows: list[dict[str, str]]) -> Pattern:
    known = tuple(row["arrow"] == "->" for row in rows if row["source"] == "pre")
    messages = tuple(
        Message(
            row["arrow"] == "->",
            tuple(row["tokens"].split()),
            Grades(int(row["source"]), int(row["destination"])),
        )
        for row in rows
        if row["source"] != "pre"
    )
    return Pattern(name, known, messages)
