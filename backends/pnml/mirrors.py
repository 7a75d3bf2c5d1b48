"""Mirror places, which let a query that counts whole places ask for one coloured token.

A mirror is uncoloured, and always holds as many tokens as its place holds of one value. An arc of
a symmetric net cannot be conditional, so a transition that may move such a token is split into
cases by the values of its variables. That adds no marking and no step.

Where the cases would be too many, the transition stays whole and leaves a note of each token that
it moves. Small transitions carry the notes over to the mirrors, and goals wait until none is left.
Notes disable nothing and can always be carried over, so the same goals are reachable.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

from splc.bounding.net import (
    BoundedArc,
    BoundedPlace,
    BoundedToken,
    BoundedTransition,
    Net,
    Predicate,
    Unmarked,
    all_of,
    atoms,
)
from splc.options import Deadline
from splc.terms import MSG, Term, Var

from .properties import Atom, counted_in, rewritten
from .unfolding import token_arcs

MAX_CASES = 64

Mirrors: TypeAlias = Mapping[BoundedPlace, Mapping[BoundedToken, BoundedArc]]
Bindings: TypeAlias = Sequence[tuple[Term, ...]]


def mirrored(net: Net, deadline: Deadline) -> Net:
    """The net with goals that name no token.

    A case is told from the others by its `bindings` alone: each variable must be kept to the
    values that it has there.
    """
    mirrors = _mirrors(net)
    transitions: list[BoundedTransition] = []
    notes: dict[tuple[BoundedPlace, str], BoundedPlace] = {}
    for transition in net.transitions:
        deadline.check("while writing the symmetric net")
        cases = _cases(transition, transition.takes + transition.gives, mirrors)
        if len(cases) <= MAX_CASES:
            transitions += _split(transition, cases, transition.takes, transition.gives, mirrors)
            continue
        noted = [
            BoundedArc(notes.setdefault((arc.place, verb), _notes(arc.place, verb)), arc.terms)
            for verb, arcs in (("taken", transition.takes), ("given", transition.gives))
            for arc in arcs
            if arc.place in mirrors
        ]
        transitions.append(replace(transition, gives=(*transition.gives, *noted)))
    for (place, verb), note in notes.items():
        carrier, moved = _carrier(note), (BoundedArc(place, _variables(note)),)
        takes, gives = (moved, ()) if verb == "taken" else ((), moved)
        transitions += _split(carrier, _cases(carrier, moved, mirrors), takes, gives, mirrors)

    def whole_places(atom: Atom) -> Predicate:
        if atom.token is None or atom.place.tokens == (atom.token,):
            return counted_in([atom.place], atom)
        mirror = mirrors.get(atom.place, {}).get(atom.token)
        return counted_in([mirror.place] if mirror else [], atom)

    settled = [Unmarked(note) for note in notes.values()]
    goals = {
        name: all_of([rewritten(goal, whole_places), *settled]) for name, goal in net.goals.items()
    }
    counters = (arc.place for own in mirrors.values() for arc in own.values())
    places = (*net.places, *counters, *notes.values())
    return replace(net, places=places, transitions=tuple(transitions), goals=goals)


def _mirrors(net: Net) -> Mirrors:
    """A place that can hold one token only is its own mirror."""
    asked: dict[BoundedPlace, set[BoundedToken]] = defaultdict(set)
    for goal in net.goals.values():
        for atom in atoms(goal):
            if atom.token is not None and len(atom.place.tokens) > 1:
                asked[atom.place].add(atom.token)
    return {
        place: token_arcs(place, filter(asked[place].__contains__, place.tokens), net.names)
        for place in net.places
        if place in asked
    }


def _cases(
    transition: BoundedTransition, arcs: Sequence[BoundedArc], mirrors: Mirrors
) -> list[Bindings]:
    """The bindings, grouped so that a variable has one telling value in a group, or none."""
    telling: dict[Term, set[Term]] = defaultdict(set)
    for arc in arcs:
        for token in mirrors.get(arc.place, ()):
            pairs = list(zip(arc.terms, token, strict=True))
            if all(isinstance(term, Var) or term is value for term, value in pairs):
                for term, value in pairs:
                    telling[term].add(value)
    columns = [(n, telling[var]) for n, var in enumerate(transition.variables) if var in telling]
    groups = defaultdict(list)
    for values in transition.bindings:
        key = tuple([values[n] if values[n] in told else None for n, told in columns])
        groups[key].append(values)
    return list(groups.values())


def _split(
    transition: BoundedTransition,
    cases: Sequence[Bindings],
    takes: Sequence[BoundedArc],
    gives: Sequence[BoundedArc],
    mirrors: Mirrors,
) -> Iterator[BoundedTransition]:
    """One transition for each case, which does to the mirrors what `takes` and `gives` do."""
    for number, bindings in enumerate(cases, 1):
        binding = dict(zip(transition.variables, bindings[0], strict=True))
        taken, given = (
            [m for arc in side if (m := mirrors.get(arc.place, {}).get(arc.token(binding)))]
            for side in (takes, gives)
        )
        case = replace(
            transition,
            takes=(*transition.takes, *taken),
            gives=(*transition.gives, *given),
            bindings=tuple(bindings),
        )
        if len(cases) > 1:
            case = replace(
                case, name=f"{case.name}__{number}", label=f"{case.label} (case {number})"
            )
        yield case


def _notes(place: BoundedPlace, verb: str) -> BoundedPlace:
    return replace(place, name=f"{place.name}___{verb}", label=f"{place.label}, {verb}", initial=())


def _variables(place: BoundedPlace) -> tuple[Var, ...]:
    return tuple(Var(f"note{number}", MSG) for number in range(1, len(place.colours) + 1))


def _carrier(notes: BoundedPlace) -> BoundedTransition:
    """The transition that takes one note."""
    return BoundedTransition(
        name=f"{notes.name}_count",
        label=f"count {notes.label}",
        owner=notes.owner,
        variables=_variables(notes),
        colours=notes.colours,
        takes=(BoundedArc(notes, _variables(notes)),),
        reads=(),
        gives=(),
        bindings=notes.tokens,
        urgent=False,
        event=None,
        message=None,
    )
