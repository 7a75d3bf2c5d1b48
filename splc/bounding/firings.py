"""The net unfolded: firings with no variables, and the names of the tokens that they move."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from splc.bounding.instances import Instance
from splc.bounding.net import PlaceKind, TransitionKind
from splc.snet import net as snet
from splc.spec.claims import Leak
from splc.spec.events import Event
from splc.terms import Term


class Site(NamedTuple):
    """A place before it is split by the shapes of its tokens."""

    kind: PlaceKind
    owner: str
    label: str


GroundToken: TypeAlias = tuple[Site, tuple[Term, ...]]

OMEGA = Site("omega", "", "Ω")
SENT = Site("omega", "", "sent whole")
"""What the runs have sent, for the inputs of a passive execution."""


@dataclass(frozen=True)
class GroundFiring:
    """A transition under one binding. Its fields mean what those of a `BoundedTransition` do.

    Firings with one `label` and `form` follow one rule, which asks only that terms have certain
    shapes and sorts. So whatever generalises them is a firing too. Where a rule asks for more, its
    firings are `tabled`: just these are allowed.

    Of the firings with one `once`, at most one happens, and at most once. `names` offers the user's
    variables as names.
    """

    kind: TransitionKind
    label: str
    owner: str
    once: Hashable
    form: Hashable = None
    takes: tuple[GroundToken, ...] = ()
    reads: tuple[GroundToken, ...] = ()
    gives: tuple[GroundToken, ...] = ()
    event: Event | None = None
    message: Term | None = None
    run: tuple[Term, ...] = ()
    names: Mapping[str, Term] = field(default_factory=dict)
    tabled: bool = False
    leak: Leak | None = None


@dataclass(frozen=True)
class Unfolding:
    initial: Sequence[GroundToken]
    firings: Iterable[GroundFiring]


def site(place: snet.Place) -> Site:
    """The site of a control place, of a variable, or of a loop's am or ss."""
    if place.holds == "am" or place.holds == "ss":
        return Site(place.holds, place.owner, place.label.strip("()"))
    return Site("buffer" if place.holds == "variable" else "control", place.owner, place.label)


def control(instance: Instance, place: snet.Place) -> GroundToken:
    return site(place), instance.key


def buffer(instance: Instance, variable: str, value: Term) -> GroundToken:
    return Site("buffer", instance.actor.label, variable), (*instance.key, value)


def mark(instance: Instance, words: str) -> GroundToken:
    return Site("history", instance.actor.label, words), instance.key


def taken(instance: Instance, step: int) -> GroundToken:
    return mark(instance, f"step {step + 1} taken")


def not_taken(instance: Instance, step: int) -> GroundToken:
    return mark(instance, f"step {step + 1} not taken")


def joined(instance: Instance) -> tuple[GroundToken, ...]:
    """What shows that a numbered run is part of the scenario. Any other always is."""
    return (mark(instance, "has joined"),) if instance.number else ()
