"""Drops bindings that would have to follow themselves, or that give only what is already there.

Such bindings stop a tool that reasons by the state equation from proving that a claim holds: the
equation ignores order, so it lets a message justify itself.

The analysis finds each token's past: what must have happened in every execution that makes it.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from splc.bounding.net import BoundedArc, BoundedPlace, BoundedToken, BoundedTransition, Net, atoms
from splc.terms import Term

MAX_BINDINGS = 10_000
"""A larger net is left as it is, since the pasts can take space quadratic in its size."""

Fact: TypeAlias = tuple[BoundedPlace, BoundedToken]


@dataclass(frozen=True, eq=False)
class _Mode:
    """A transition under one binding. `needs` is what it takes and what it reads."""

    transition: BoundedTransition
    values: tuple[Term, ...]
    takes: list[Fact]
    needs: list[Fact]
    gives: list[Fact]


def pruned(net: Net) -> Net:
    """The net with fewer bindings, and the same reachable goals."""
    if sum(len(t.bindings) for t in net.transitions) > MAX_BINDINGS:
        return net
    modes = [_mode(t, values) for t in net.transitions for values in t.bindings]
    initial = Counter((place, token) for place in net.places for token in place.initial)
    single = _single(modes, initial)
    # A second copy of these changes nothing: no mode takes one, or needs two.
    lasting = {fact for mode in modes for fact in mode.gives}
    for mode in modes:
        lasting.difference_update(mode.takes, (f for f in mode.needs if mode.needs.count(f) > 1))
    bits = {fact: 1 << number for number, fact in enumerate(single | lasting)}
    pasts = _pasts(
        modes, initial, {fact: bits[fact] for fact in single}, {f: bits[f] for f in lasting}
    )
    asked = {atom.place for goal in net.goals.values() for atom in atoms(goal)}

    def idle(mode: _Mode) -> bool:
        known = (f in lasting and (f in initial or pasts[mode] & bits[f]) for f in mode.gives)
        return all(known) and not any(place in asked for place, _ in mode.takes)

    kept = defaultdict(list)
    for mode in modes:
        if mode in pasts and not idle(mode):
            kept[mode.transition].append(mode.values)
    return replace(net, transitions=tuple(replace(t, bindings=tuple(b)) for t, b in kept.items()))


def _mode(t: BoundedTransition, values: tuple[Term, ...]) -> _Mode:
    binding = dict(zip(t.variables, values, strict=True))

    def facts(arcs: Iterable[BoundedArc]) -> list[Fact]:
        return [(arc.place, arc.token(binding)) for arc in arcs]

    takes = facts(t.takes)
    return _Mode(t, values, takes, takes + facts(t.reads), facts(t.gives))


def _single(modes: Sequence[_Mode], initial: Counter[Fact]) -> set[Fact]:
    """The tokens that some mode takes, and that come to be at most once in an execution."""
    givers = defaultdict(list)
    for mode in modes:
        for fact in mode.gives:
            givers[fact].append(mode)
    # One pass finds those of a run, whose steps come in order. To miss one is safe.
    single: set[Fact] = set()
    for fact in dict.fromkeys(fact for mode in modes for fact in mode.takes):
        own = givers.get(fact, [])
        if not own and initial[fact] <= 1:
            single.add(fact)
        elif not initial[fact] and len(set(own)) == len(own):
            rivals_for = set(own[0].takes).intersection(*(mode.takes for mode in own))
            if not single.isdisjoint(rivals_for):
                single.add(fact)
    return single


def _pasts(
    modes: Sequence[_Mode],
    initial: Iterable[Fact],
    single: Mapping[Fact, int],
    lasting: Mapping[Fact, int],
) -> dict[_Mode, int]:
    """For each mode that may fire, the single tokens taken and the lasting ones given before it.

    Sets are bit masks. A token's past is what all the ways to it share, so it only ever shrinks.
    """
    of_fact = dict.fromkeys(initial, 0)
    of_mode: dict[_Mode, int] = {}
    changed = True
    while changed:
        changed = False
        for mode in modes:
            if not all(fact in of_fact for fact in mode.needs):
                continue
            past = _union(of_fact, mode.needs)
            if of_mode.get(mode) == past or past & _union(single, mode.needs):
                continue
            of_mode[mode], changed = past, True
            past |= _union(single, mode.takes) | _union(lasting, mode.gives)
            for fact in mode.gives:
                of_fact[fact] = of_fact.get(fact, past) & past
    return of_mode


def _union(masks: Mapping[Fact, int], facts: Iterable[Fact]) -> int:
    union = 0
    for fact in facts:
        union |= masks.get(fact, 0)
    return union
