"""The pairs of registers whose equality the solver has to choose.

Equality is transitive in a graph if no cycle has just one unequal edge. In a chordal graph it is
enough to ask that of the triangles (Bryant and Velev, "Boolean satisfiability with transitivity
constraints"). So the pairs that rules compare need only some chords, and not every other pair.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TypeVar

_Node = TypeVar("_Node")


def with_chords(edges: Iterable[tuple[_Node, _Node]]) -> Iterator[tuple[_Node, _Node]]:
    """Each edge of a chordal graph that has these edges, once. Loops are left out."""
    near: dict[_Node, dict[_Node, None]] = {}
    for a, b in edges:
        if a != b:
            near.setdefault(a, {})[b] = near.setdefault(b, {})[a] = None
    while near:
        # A graph is chordal if its nodes can go one by one, each while its neighbours are a clique.
        node = min(near, key=lambda each: len(near[each]))
        neighbours = near.pop(node)
        for other in neighbours:
            yield node, other
            near[other] |= neighbours
            del near[other][node], near[other][other]
