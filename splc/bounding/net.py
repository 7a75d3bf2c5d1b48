"""The bounded net: a finite coloured net with no guards, which state-walking back ends render.

Every `name` is unique in its net, starts with a letter and a prefix that no tool reserves, and
holds only ASCII letters, digits and single inner underscores. Every `label` is text for people,
and holds the user's own words.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from splc.snet.goals.logic import flatten
from splc.spec.claims import Leak
from splc.spec.events import Event, round_label
from splc.terms import Term, Var, substitute

PlaceKind: TypeAlias = Literal["control", "buffer", "omega", "am", "ss", "table", "history"]
TransitionKind: TypeAlias = Literal[
    "step", "spy", "join", "note", "mode", "aim", "leak", "optional leak"
]

BoundedToken: TypeAlias = tuple[Term, ...]
"""One value for each colour of a place; the empty tuple is the black token."""


@dataclass(frozen=True, eq=False)
class Colour:
    """A finite, non-empty enumeration. A value belongs to one colour only."""

    name: str
    values: tuple[Term, ...]


@dataclass(frozen=True, eq=False)
class BoundedPlace:
    """A multiset of tokens.

    A token stands for `shape` with `variables` set to its values. `tokens` lists every token that
    the place can come to hold, and none occurs more than `capacity` times. `kind` is `control`,
    `buffer` (a variable), `omega`, `am` (the rounds that a spy has still to do), `ss`, `table`
    (constant, only read) or `history`. `owner` is the run or spy, if any.
    """

    name: str
    label: str
    kind: PlaceKind
    owner: str
    colours: tuple[Colour, ...]
    variables: tuple[Var, ...]
    shape: tuple[Term, ...]
    initial: tuple[BoundedToken, ...]
    tokens: tuple[BoundedToken, ...]
    capacity: int

    def meaning(self, token: BoundedToken) -> tuple[Term, ...]:
        """The messages that a token stands for."""
        binding = dict(zip(self.variables, token, strict=True))
        return tuple(substitute(term, binding) for term in self.shape)


@dataclass(frozen=True)
class BoundedArc:
    """One token. Each term is a variable of the transition or a value of the place's colour."""

    place: BoundedPlace
    terms: tuple[Term, ...]

    def token(self, binding: Mapping[Var, Term]) -> BoundedToken:
        return tuple([substitute(term, binding) for term in self.terms])


@dataclass(frozen=True, eq=False)
class BoundedTransition:
    """A read arc is the same as taking a token and giving it back, so two need two tokens.

    A variable's name is unique in the transition and as plain as a `name`. A variable on no input
    arc is `free`: it ranges over its colour. `bindings` lists values for `variables` that are
    enough to reach every reachable marking; others may be enabled too, and are as sound.

    By its `kind`, it is a step of a run or of a spy that makes fresh values; part of a looping
    spy's round; a run joining the scenario; a note on the order of steps; or part of a threat.

    `urgent` transitions, the looping spies' among them, disable nothing that a goal needs. So a
    checker may fire them first, in any fixed order, and still find every goal. It does not have to.

    `event` is the step behind the transition, with a pattern for its message; built-in spies have
    none. `message` is what the transition reads or sends, or a joining run's arguments.
    Under `--runs`, `run` is the number of the run that joins or takes the step.
    If the transition is a `leak`, `message` is the message that leaks, or the agent whose keys do.
    """

    name: str
    label: str
    owner: str
    variables: tuple[Var, ...]
    colours: tuple[Colour, ...]
    takes: tuple[BoundedArc, ...]
    reads: tuple[BoundedArc, ...]
    gives: tuple[BoundedArc, ...]
    bindings: tuple[tuple[Term, ...], ...]
    urgent: bool
    event: Event | None
    message: Term | None
    kind: TransitionKind = "step"
    run: Term | None = None
    leak: Leak | None = None

    @property
    def free(self) -> tuple[Var, ...]:
        bound = {term for arc in self.takes + self.reads for term in arc.terms}
        return tuple(var for var in self.variables if var not in bound)


@dataclass(frozen=True)
class BoundedFiring:
    """A transition with one value for each of its variables."""

    transition: BoundedTransition
    values: tuple[Term, ...]

    @property
    def binding(self) -> dict[Var, Term]:
        return dict(zip(self.transition.variables, self.values, strict=True))


@dataclass(frozen=True)
class Marked:
    """The place holds the token at least once; with no token, it holds any."""

    place: BoundedPlace
    token: BoundedToken | None = None


@dataclass(frozen=True)
class Unmarked:
    """The negation of `Marked`."""

    place: BoundedPlace
    token: BoundedToken | None = None


@dataclass(frozen=True)
class All:
    """True when empty, which only a whole predicate is; otherwise it has two operands or more."""

    operands: tuple[Predicate, ...]


@dataclass(frozen=True)
class AnyOf:
    """False when empty, with the same rule as `All`."""

    operands: tuple[Predicate, ...]


Predicate: TypeAlias = Marked | Unmarked | All | AnyOf
Marking: TypeAlias = Mapping[BoundedPlace, Counter[BoundedToken]]
TRUE, FALSE = All(()), AnyOf(())


def all_of(operands: Iterable[Predicate]) -> Predicate:
    return flatten(All, FALSE, operands)


def any_of(operands: Iterable[Predicate]) -> Predicate:
    return flatten(AnyOf, TRUE, operands)


def atoms(predicate: Predicate) -> Iterator[Marked | Unmarked]:
    if isinstance(predicate, Marked | Unmarked):
        yield predicate
    else:
        for operand in predicate.operands:
            yield from atoms(operand)


def satisfies(marking: Marking, predicate: Predicate) -> bool:
    if isinstance(predicate, All):
        return all(satisfies(marking, operand) for operand in predicate.operands)
    if isinstance(predicate, AnyOf):
        return any(satisfies(marking, operand) for operand in predicate.operands)
    tokens = marking[predicate.place]
    count = tokens.total() if predicate.token is None else tokens[predicate.token]
    return (count > 0) == isinstance(predicate, Marked)


@dataclass(frozen=True, eq=False)
class Net:
    """`goals` maps each claim's name, in the file's order, to the markings that attack it.

    `names` gives each value a plain name. The spies come first in `transitions`. `cuts` are the
    bounds under which it was built, in words. `gaps` says what was too large to list: with any, a
    goal that no marking meets may still be reachable within those bounds.
    """

    colours: tuple[Colour, ...]
    names: Mapping[Term, str]
    places: tuple[BoundedPlace, ...]
    transitions: tuple[BoundedTransition, ...]
    goals: Mapping[str, Predicate]
    cuts: tuple[str, ...] = ()
    gaps: tuple[str, ...] = ()

    def marking_after(self, firings: Iterable[BoundedFiring]) -> Marking | None:
        """Play the token game from the start; None if a firing is not enabled."""
        marking = {place: Counter(place.initial) for place in self.places}
        for firing in firings:
            transition, binding = firing.transition, firing.binding
            for arc in transition.takes + transition.reads:
                if marking[arc.place][token := arc.token(binding)] == 0:
                    return None
                marking[arc.place][token] -= 1
            for arc in transition.reads + transition.gives:
                marking[arc.place][arc.token(binding)] += 1
        return marking

    def __str__(self) -> str:
        lines = [f"place {p.name} ({p.label}) {list(p.initial)}" for p in self.places]
        for t in self.transitions:
            lines.append(f"transition {t.name} ({t.label}), {len(t.bindings)} bindings")
            for verb, arcs in (("take", t.takes), ("read", t.reads), ("give", t.gives)):
                lines += [f"    {verb} {arc.place.name} {list(arc.terms)}" for arc in arcs]
        return "\n".join(lines)


def events_of(firings: Iterable[BoundedFiring]) -> tuple[Event, ...]:
    """The steps of runs and of the user's spies in a firing sequence, for replay."""
    events = []
    started: Counter[str] = Counter()
    rounds: dict[str, int] = {}
    for firing in firings:
        transition, event = firing.transition, firing.transition.event
        if event is None:
            continue
        if transition.kind == "spy":
            if any(arc.place.kind == "am" for arc in transition.takes):
                started[event.actor] += 1
                rounds[transition.owner] = started[event.actor]
            event = replace(event, round=rounds[transition.owner])
        if transition.run is not None:
            number = int(substitute(transition.run, firing.binding).head)
            event = replace(event, actor=round_label(event.actor, number))
        events.append(replace(event, message=substitute(event.message, firing.binding)))
    return tuple(events)
