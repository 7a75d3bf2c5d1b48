"""Drops the arcs and places of a bounded net that make no difference to its goals.

Assumes: no transition takes a token from Ω.

Guarantees: the net has the same firing sequences as before, and each meets the same goals. Only
`drop_idle_aims` loses sequences, and none of those meets a goal.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from splc.bounding.net import BoundedArc, BoundedTransition, Net, Predicate, atoms


def drop_certain_reads(net: Net) -> Net:
    """A token that is in Ω from the start is always there."""

    def uncertain(arc: BoundedArc) -> bool:
        return arc.place.kind != "omega" or arc.terms not in arc.place.initial

    transitions = (replace(t, reads=tuple(filter(uncertain, t.reads))) for t in net.transitions)
    return replace(net, transitions=tuple(transitions))


def drop_unread_places(net: Net) -> Net:
    """A place that no transition or goal looks at only makes markings differ."""
    kept = {arc.place for t in net.transitions for arc in t.takes + t.reads}
    kept.update(atom.place for goal in net.goals.values() for atom in atoms(goal))
    moved = {t.owner for t in net.transitions}
    kept.update(p for p in net.places if p.kind == "control" and p.owner in moved)
    transitions = [
        replace(t, gives=tuple(arc for arc in t.gives if arc.place in kept))
        for t in net.transitions
    ]
    places = [place for place in net.places if place in kept]
    return replace(net, places=tuple(places), transitions=tuple(transitions))


def idle_aims(net: Net, goals: Iterable[Predicate]) -> list[BoundedTransition]:
    """The transitions that take an aim for which none of the goals asks.

    Each goal asks either for an aim of its own or for none, and an aim is taken once and for all.
    """
    asked = {atom.place for goal in goals for atom in atoms(goal)}
    aiming = (t for t in net.transitions if t.kind == "aim")
    return [t for t in aiming if asked.isdisjoint(arc.place for arc in t.gives)]


def drop_idle_aims(net: Net) -> Net:
    """Such an aim goes, and with it each leak that reads its token."""
    idle = idle_aims(net, net.goals.values())
    never = {arc.place for t in idle for arc in t.gives}
    kept = (t for t in net.transitions if t not in idle)
    possible = (t for t in kept if never.isdisjoint(arc.place for arc in t.reads))
    return replace(net, transitions=tuple(possible))
