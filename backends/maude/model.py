"""The net as a Maude theory, in the form of Bistarelli, Cervesato, Lenzini and Martinelli.

A token is a fact. A state holds the role-state, network and intruder facts in three multisets;
the persistent facts never change, so they stand outside it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from splc.bounding.net import (
    BoundedArc,
    BoundedPlace,
    BoundedTransition,
    Marked,
    Net,
    Predicate,
    Unmarked,
)
from splc.rendering import render
from splc.terms import Term, Var

from ..formulas import Connectives

MODEL = "model.maude"
_CHANGING = ("Roles", "Network", "Intruder")


@dataclass(frozen=True)
class _Rule:
    """`before` and `after` hold the facts of each multiset, then a variable for its other facts."""

    transition: BoundedTransition
    firing: str
    before: Sequence[Sequence[str]]
    after: Sequence[Sequence[str]]
    conditions: Sequence[str]


def _identifier(name: str) -> str:
    """In Maude an underscore marks an argument. No name in a net has a hyphen."""
    return name.replace("_", "-")


def _applied(name: str, arguments: Iterable[str]) -> str:
    listed = ", ".join(arguments)
    return _identifier(name) + (f"({listed})" if listed else "")


def _variable_names(net: Net) -> dict[tuple[str, str], str]:
    """By name and colour: a variable is declared once, with one sort, for all rules."""
    colours: dict[str, dict[str, None]] = defaultdict(dict)
    for transition in net.transitions:
        for variable, colour in zip(transition.variables, transition.colours, strict=True):
            colours[variable.name][colour.name] = None
    return {
        (name, colour): _identifier(name) + "'" * primes
        for name in colours
        for primes, colour in enumerate(colours[name])
    }


class _Writer:
    def __init__(self, net: Net) -> None:
        self.net = net
        self.values = {value: _identifier(name) for value, name in net.names.items()}
        self.variables = _variable_names(net)
        self._runs = {t.owner for t in net.transitions if t.kind != "spy"}
        self.tested: dict[BoundedPlace, None] = {}

    def part(self, place: BoundedPlace) -> str:
        if place.kind == "table":
            return "Persistent"
        if place.kind == "omega":
            return "Network"
        return "Roles" if place.kind == "history" or place.owner in self._runs else "Intruder"

    def fact(self, place: BoundedPlace, token: Iterable[Term]) -> str:
        return _applied(place.name, (self.values[value] for value in token))

    def facts(self, part: str) -> str:
        """The expression for the multiset that holds a part's facts."""
        return "persistent" if part == "Persistent" else part

    def initial(self, part: str) -> list[str]:
        places = (place for place in self.net.places if self.part(place) == part)
        return [self.fact(place, token) for place in places for token in place.initial]

    def rule(self, transition: BoundedTransition) -> _Rule:
        colours = dict(zip(transition.variables, transition.colours, strict=True))

        def written(term: Term) -> str:
            if isinstance(term, Var):
                return self.variables[term.name, colours[term].name]
            return self.values[term]

        def facts(arcs: Iterable[BoundedArc], part: str) -> list[str]:
            chosen = (arc for arc in arcs if self.part(arc.place) == part)
            return [_applied(arc.place.name, map(written, arc.terms)) for arc in chosen]

        def side(arcs: Sequence[BoundedArc]) -> list[list[str]]:
            return [[*facts(arcs, part), part] for part in _CHANGING]

        conditions = []
        if looked_up := facts(transition.reads, "Persistent"):
            conditions.append(", ".join(looked_up) + ", Persistent := persistent")
        for number, variable in enumerate(transition.free, 1):
            every = f"every-{_identifier(colours[variable].name)}"
            conditions.append(f"{written(variable)} & Others{number}:Values := {every}")
        return _Rule(
            transition,
            _applied(transition.name, map(written, transition.variables)),
            side(transition.takes + transition.reads),
            side(transition.gives + transition.reads),
            conditions,
        )

    def test(self, atom: Marked | Unmarked) -> str:
        facts = self.facts(self.part(atom.place))
        if atom.token is None and atom.place.colours:
            self.tested[atom.place] = None
            found = f"some-{_identifier(atom.place.name)}({facts})"
        else:
            found = f"{self.fact(atom.place, atom.token or ())} in {facts}"
        return found if isinstance(atom, Marked) else f"not {found}"


def theory(net: Net, heading: Sequence[str], goals: Mapping[str, Predicate]) -> str:
    """A module whose `attacked` is true of the states that meet one of the goals."""
    writer = _Writer(net)
    notation = Connectives("and-then", "or-else", writer.test)
    formulas = {name: notation.lines(goal) for name, goal in goals.items()}
    picked = {
        colour: None
        for transition in net.transitions
        for variable, colour in zip(transition.variables, transition.colours, strict=True)
        if variable in transition.free
    }
    return render(
        "maude.j2",
        heading=heading,
        net=net,
        id=_identifier,
        values=writer.values,
        variables=writer.variables,
        picked=picked,
        places={
            part: [place for place in net.places if writer.part(place) == part]
            for part in (*_CHANGING, "Persistent")
        },
        initial=[writer.initial(part) for part in _CHANGING],
        persistent=writer.initial("Persistent"),
        rules=[writer.rule(transition) for transition in net.transitions],
        tested=writer.tested,
        goals=formulas,
    )
