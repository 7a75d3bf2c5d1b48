"""A coloured net in the terms of PNML's symmetric nets: sorts, variables, guards and multisets.

It keeps to what unfolding tools read: enumerations, products, and guards of `=`, `≠`, `and`, `or`.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from splc.bounding.net import BoundedArc, BoundedPlace, BoundedToken, BoundedTransition, Colour, Net
from splc.terms import Term

from .sorts import Sorting, sorting

DOT = "sort__dot"


@dataclass(frozen=True)
class Symbol:
    """A declared value or variable."""

    id: str
    text: str
    sort: str
    is_variable: bool = False


@dataclass(frozen=True)
class Multiset:
    """Tuples of symbols, each with its number. The empty tuple is the black token."""

    text: str
    items: tuple[tuple[tuple[Symbol, ...], int], ...]


@dataclass(frozen=True)
class Range:
    """The variable is one of the values if `inside`, and none of them otherwise."""

    variable: Symbol
    inside: bool
    values: tuple[Symbol, ...]

    def __str__(self) -> str:
        listed = ", ".join(value.text for value in self.values)
        return f"{self.variable.text} {'in' if self.inside else 'not in'} [{listed}]"


@dataclass(frozen=True)
class SymmetricNet:
    """A place comes with its sort and marking, a transition with the conjuncts of its guard."""

    enumerations: Mapping[str, Sequence[Symbol]]
    products: Mapping[str, Sequence[str]]
    variables: Sequence[Symbol]
    places: Sequence[tuple[BoundedPlace, str, Multiset]]
    transitions: Sequence[tuple[BoundedTransition, Sequence[Range]]]
    arcs: Sequence[tuple[str, str, Multiset]]
    dot: str = DOT


Values: TypeAlias = Mapping[Colour, Mapping[Term, Symbol]]


def symmetric(net: Net) -> SymmetricNet:
    narrow = sorting(net)
    values = {
        sort: {v: Symbol(f"{net.names[v]}__{sort.name}", str(v), sort.name) for v in sort.values}
        for sort in dict.fromkeys(narrow.sorts.values())
    }
    columns = {p: [narrow.sorts[p, n] for n in range(len(p.colours))] for p in net.places}

    def multiset(
        place: BoundedPlace, tokens: Iterable[BoundedToken], scope: Mapping[Term, Term | Symbol]
    ) -> Multiset:
        def symbol(sort: Colour, term: Term) -> Symbol:
            meant = scope.get(term, term)
            return meant if isinstance(meant, Symbol) else values[sort][meant]

        return _multiset(tuple(map(symbol, columns[place], token)) for token in tokens)

    variables: dict[Symbol, None] = {}
    transitions, arcs = [], []
    for t in net.transitions:
        scope, guard = _scope(t, narrow, values)
        variables.update({meant: None for meant in scope.values() if isinstance(meant, Symbol)})
        transitions.append((t, guard))
        for place, tokens in _by_place(t.takes + t.reads).items():
            arcs.append((place.name, t.name, multiset(place, tokens, scope)))
        for place, tokens in _by_place(t.reads + t.gives).items():
            arcs.append((t.name, place.name, multiset(place, tokens, scope)))
    return SymmetricNet(
        enumerations={sort.name: list(own.values()) for sort, own in values.items()},
        products={_product(cs): [c.name for c in cs] for cs in columns.values() if len(cs) > 1},
        variables=list(variables),
        places=[(p, _product(columns[p]), multiset(p, p.initial, {})) for p in net.places],
        transitions=transitions,
        arcs=arcs,
    )


def _product(sorts: Sequence[Colour]) -> str:
    return "__x__".join(sort.name for sort in sorts) or DOT


def _scope(
    transition: BoundedTransition, narrow: Sorting, values: Values
) -> tuple[dict[Term, Term | Symbol], list[Range]]:
    """Each variable as a symbol or as its one value, and the guard that keeps it to its values."""
    scope: dict[Term, Term | Symbol] = {}
    guard = []
    for position, var in enumerate(transition.variables):
        held = narrow.held[transition, position]
        sort = narrow.sorts.get((transition, position))
        if sort is None:
            # It has one value, or is on no arc.
            scope[var] = transition.bindings[0][position]
            continue
        scope[var] = symbol = Symbol(f"{var.name}__{sort.name}", var.name, sort.name, True)
        inside = 2 * len(held) <= len(sort.values)
        if listed := [s for value, s in values[sort].items() if (value in held) == inside]:
            guard.append(Range(symbol, inside, tuple(listed)))
    return scope, guard


def _by_place(arcs: Iterable[BoundedArc]) -> dict[BoundedPlace, list[BoundedToken]]:
    """PNML allows one arc from a node to another, so arcs to one place are added up."""
    tokens = defaultdict(list)
    for arc in arcs:
        tokens[arc.place].append(arc.terms)
    return tokens


def _multiset(tokens: Iterable[tuple[Symbol, ...]]) -> Multiset:
    counts = Counter(tokens)
    parts = (
        f"{number}'({', '.join(symbol.text for symbol in token) or 'dot'})"
        for token, number in counts.items()
    )
    return Multiset(" + ".join(parts), tuple(counts.items()))
