"""Drops the arcs and places of a bounded net that make no difference to its goals.

Assumes: no transition takes a token from Ω.

Guarantees: the net has the same firing sequences as before, and each meets the same goals.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from splc.bounding.net import All, AnyOf, Arc, Net, Place, Predicate


def drop_certain_reads(net: Net) -> Net:
    """A token that is in Ω from the start is always there."""

    def uncertain(arc: Arc) -> bool:
        return arc.place.kind != "omega" or arc.terms not in arc.place.initial

    transitions = (replace(t, reads=tuple(filter(uncertain, t.reads))) for t in net.transitions)
    return replace(net, transitions=tuple(transitions))


def drop_unread_places(net: Net) -> Net:
    """A place that no transition or goal looks at only makes markings differ."""
    kept = {arc.place for t in net.transitions for arc in t.takes + t.reads}
    kept.update(place for goal in net.goals.values() for place in _places(goal))
    moved = {t.owner for t in net.transitions}
    kept.update(p for p in net.places if p.kind == "control" and p.owner in moved)
    transitions = [
        replace(t, gives=tuple(arc for arc in t.gives if arc.place in kept))
        for t in net.transitions
    ]
    places = [place for place in net.places if place in kept]
    return replace(net, places=tuple(places), transitions=tuple(transitions))


def _places(predicate: Predicate) -> Iterator[Place]:
    if isinstance(predicate, All | AnyOf):
        for operand in predicate.operands:
            yield from _places(operand)
    else:
        yield predicate.place
