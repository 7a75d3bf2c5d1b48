"""The P/T unfolding of the bounded net: a place for each token, a transition for each binding.

The result is again a `Net`, with no colours. What comes from `name` is called `name__...`, which
nothing in the bounded net can be. Tables never change, so they are looked up here and left out.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from splc.bounding.net import (
    FALSE,
    TRUE,
    BoundedArc,
    BoundedPlace,
    BoundedToken,
    BoundedTransition,
    Net,
    Predicate,
    satisfies,
)
from splc.errors import InputError
from splc.options import Deadline
from splc.terms import Term, substitute

from .properties import Atom, counted_in, rewritten

MAX_SIZE = 250_000
"""Places, transitions and arcs together."""


def unfolded(net: Net, deadline: Deadline) -> Net:
    """Raises `InputError`, before any work, if the result would be larger than `MAX_SIZE`."""
    if (size := _size(net)) > MAX_SIZE:
        raise InputError.of(
            f"the P/T net would have {size:,} places, transitions and arcs,"
            f" and the limit is {MAX_SIZE:,}",
            hint="export the coloured net with --net symmetric",
        )
    tables = {place: Counter(place.initial) for place in net.places if place.kind == "table"}
    arcs = {
        place: token_arcs(place, place.tokens, net.names)
        for place in net.places
        if place not in tables
    }

    transitions: list[BoundedTransition] = []
    for transition in net.transitions:
        deadline.check("while unfolding the net")
        transitions += _instances(transition, arcs, tables)
    used = {arc.place for t in transitions for arc in t.takes + t.reads + t.gives}
    counters = {
        place: {token: a.place for token, a in own.items() if a.place.initial or a.place in used}
        for place, own in arcs.items()
    }

    def uncoloured(atom: Atom) -> Predicate:
        if atom.place in tables:
            return TRUE if satisfies(tables, atom) else FALSE
        own = counters[atom.place]
        tokens = own if atom.token is None else [atom.token]
        return counted_in([own[token] for token in tokens if token in own], atom)

    places = tuple(place for own in counters.values() for place in own.values())
    goals = {name: rewritten(goal, uncoloured) for name, goal in net.goals.items()}
    return Net((), {}, places, tuple(transitions), goals)


def _size(net: Net) -> int:
    size = sum(len(place.tokens) for place in net.places if place.kind != "table")
    for t in net.transitions:
        reads = sum(arc.place.kind != "table" for arc in t.reads)
        size += len(t.bindings) * (1 + len(t.takes) + 2 * reads + len(t.gives))
    return size


def token_arcs(
    place: BoundedPlace, tokens: Iterable[BoundedToken], names: Mapping[Term, str]
) -> dict[BoundedToken, BoundedArc]:
    """For each token, an arc to a new uncoloured place that starts with as many as `place`."""
    if not place.colours:
        return {(): BoundedArc(place, ())}
    initial = Counter(place.initial)

    def counter(token: BoundedToken) -> BoundedPlace:
        return replace(
            place,
            name="__".join((place.name, *(names[value] for value in token))),
            label=f"{place.label}: {', '.join(map(str, place.meaning(token) or token))}",
            colours=(),
            variables=(),
            shape=(),
            initial=((),) * initial[token],
            tokens=((),),
        )

    return {token: BoundedArc(counter(token), ()) for token in tokens}


def _instances(
    t: BoundedTransition,
    arcs: Mapping[BoundedPlace, Mapping[BoundedToken, BoundedArc]],
    tables: Mapping[BoundedPlace, Counter[BoundedToken]],
) -> Iterator[BoundedTransition]:
    lookups = [arc for arc in t.reads if arc.place in tables]
    reads = [arc for arc in t.reads if arc.place not in tables]
    for number, values in enumerate(t.bindings, 1):
        binding = dict(zip(t.variables, values, strict=True))
        rows = [(arc.place, arc.token(binding)) for arc in lookups]
        if any(tables[table][row] < rows.count((table, row)) for table, row in rows):
            continue
        if any(arc.token(binding) not in arcs[arc.place] for arc in (*t.takes, *reads)):
            continue
        taken, read, given = (
            tuple([arcs[arc.place][arc.token(binding)] for arc in side])
            for side in (t.takes, reads, t.gives)
        )
        shown = (
            values if t.message is None or t.message.ground else [substitute(t.message, binding)]
        )
        yield replace(
            t,
            name=f"{t.name}__{number}" if values else t.name,
            label=f"{t.label}, with {', '.join(map(str, shown))}" if values else t.label,
            variables=(),
            colours=(),
            takes=taken,
            reads=read,
            gives=given,
            bindings=((),),
        )


def weighted_arcs(net: Net) -> Iterator[tuple[str, str, int]]:
    """The source, target and weight of each arc of an uncoloured net. A read is two arcs."""
    for t in net.transitions:
        for place, weight in Counter([arc.place.name for arc in t.takes + t.reads]).items():
            yield place, t.name, weight
        for place, weight in Counter([arc.place.name for arc in t.reads + t.gives]).items():
            yield t.name, place, weight
