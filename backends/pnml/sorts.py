"""The smallest sorts that a symmetric net can give to its places' columns and its variables.

Unfolding tools expand every product of sorts in full, and there are no subsorts. So columns share
a sort only where a variable carries values between them, and it has only the values they can hold.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from splc.bounding.net import BoundedPlace, BoundedTransition, Colour, Net
from splc.terms import Term, Var

Slot: TypeAlias = tuple[BoundedPlace | BoundedTransition, int]
"""A column of a place, or a variable of a transition, by its position."""


@dataclass(frozen=True)
class Sorting:
    """`held` gives the values that a slot can have, which may be fewer than those of its sort."""

    sorts: Mapping[Slot, Colour]
    held: Mapping[Slot, set[Term]]


def sorting(net: Net) -> Sorting:
    """A variable with one value links nothing and gets no sort: it is to be written as a value."""
    held: dict[Slot, set[Term]] = {}
    for place in net.places:
        held |= {(place, n): {row[n] for row in place.tokens} for n in range(len(place.colours))}
    for t in net.transitions:
        held |= {(t, n): {row[n] for row in t.bindings} for n in range(len(t.colours))}
    links: dict[Slot, list[Slot]] = defaultdict(list)
    written: dict[Slot, set[Term]] = defaultdict(set)
    for t in net.transitions:
        for arc in t.takes + t.reads + t.gives:
            for column, term in enumerate(arc.terms):
                if not isinstance(term, Var):
                    written[arc.place, column].add(term)
                elif len(held[variable := (t, t.variables.index(term))]) == 1:
                    written[arc.place, column] |= held[variable]
                else:
                    links[variable].append((arc.place, column))
                    links[arc.place, column].append(variable)

    sorts: dict[Slot, Colour] = {}
    made: dict[tuple[Term, ...], Colour] = {}
    numbers: Counter[Colour] = Counter()
    order = {value: n for colour in net.colours for n, value in enumerate(colour.values)}
    for place in net.places:
        for column, colour in enumerate(place.colours):
            if (place, column) in sorts:
                continue
            linked = _connected((place, column), links)
            used = {value for slot in linked for value in held[slot] | written[slot]}
            values = tuple(sorted(used, key=order.__getitem__)) or colour.values[:1]
            if values not in made:
                numbers[colour] += 1
                made[values] = Colour(f"{colour.name}__{numbers[colour]}", values)
            sorts.update(dict.fromkeys(linked, made[values]))
    return Sorting(sorts, held)


def _connected(start: Slot, links: Mapping[Slot, list[Slot]]) -> list[Slot]:
    found, seen = [start], {start}
    for slot in found:
        for other in links.get(slot, ()):
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found
