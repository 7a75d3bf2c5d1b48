"""What the figure of an S-net is made of: places, boxes and arcs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from splc.terms import Term


class Place(NamedTuple):
    """A control place, or a buffer: a variable, κ, Ω, a loop's am or ss, or a threat's mark.

    `owner` is the label of the run or spy; Ω has none. Equal places are one place.
    """

    label: str
    status: Literal["entry", "internal", "exit", "buffer"]
    owner: str = ""
    holds: Literal["control", "variable", "keys", "omega", "am", "ss", "threat"] = "control"

    def __str__(self) -> str:
        return f"{self.owner}: {self.label}" if self.owner else self.label


OMEGA = Place("Ω", "buffer", holds="omega")


def key_place(owner: str) -> Place:
    return Place("(κ)", "buffer", owner, "keys")


class Arc(NamedTuple):
    """The transition takes, reads or gives one token: the tuple `terms`, black if it is empty."""

    kind: Literal["take", "read", "give"]
    place: Place
    terms: tuple[Term, ...] = ()


@dataclass(frozen=True)
class Box:
    """IN, OUT or MATCH for the owner's step number `step`; a flush or a leak has none.

    It draws a transition, and its `guard` is for people to read.
    """

    label: str
    owner: str
    step: int | None
    arcs: tuple[Arc, ...]
    guard: str = ""

    def control(self, kind: str) -> list[Place]:
        """The control places whose token it takes, reads or gives."""
        return [a.place for a in self.arcs if a.kind == kind and a.place.holds == "control"]

    def inscriptions(self, kind: str, holds: str) -> list[Term]:
        """The terms on its arcs of one kind, to places that hold one kind of thing."""
        arcs = (arc for arc in self.arcs if arc.kind == kind and arc.place.holds == holds)
        return [term for arc in arcs for term in arc.terms]


@dataclass(frozen=True)
class SNet:
    """A net and its marking. A variable in a token of Ω stands for every agent."""

    places: tuple[Place, ...] = ()
    transitions: tuple[Box, ...] = ()
    marking: Mapping[Place, tuple[tuple[Term, ...], ...]] = field(default_factory=dict)

    def having(self, status: str) -> tuple[Place, ...]:
        return tuple(place for place in self.places if place.status == status)

    def __str__(self) -> str:
        lines = [f"place {p} [{p.status}] {list(self.marking.get(p, ()))}" for p in self.places]
        for transition in self.transitions:
            lines.append(f"transition {transition.owner}: {transition.label} {transition.guard}")
            lines += [f"    {arc.kind} {arc.place} {list(arc.terms)}" for arc in transition.arcs]
        return "\n".join(lines)
