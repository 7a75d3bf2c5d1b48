"""The net in Helena's language.

A transition keeps its variables where Helena can bind them from its arcs. One that reads a table
picks a row of its bindings instead, so that no state has to carry the table. Compiling a place
takes Helena longer than most searches, so the places of black tokens are merged, by owner. So does
compiling a test for a token, so each is made once, and handed to a function that judges the claims.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from splc.bounding.identifiers import Namer
from splc.bounding.instances import RUN_NUMBER
from splc.bounding.net import (
    BoundedArc,
    BoundedPlace,
    BoundedTransition,
    Colour,
    Marked,
    Net,
    Predicate,
    Unmarked,
)
from splc.rendering import render
from splc.terms import Term, Var, substitute

from ..formulas import Connectives
from .calling import MODEL, PROPERTIES, PROPERTY

ROW = "row"
MAX_ENABLED = 256
"""Helena keeps a transition's enabled bindings in an array of this size, and never checks it."""
# Priorities are 32-bit integers, and each spy's transition takes one for each of its bindings.
_MAX_PRIORITIES = 100_000
# A table of `MAX_ENABLED` rows takes about as long to compile as so many transitions.
_RULES_PER_TABLE = 4


@dataclass(frozen=True)
class LnaRule:
    """A transition of Helena's: the net's `transition`, for these `rows` of its bindings, or else
    for all that have the `fixed` values.

    At most `enabled` of its bindings are enabled at once.
    """

    name: str
    transition: BoundedTransition
    rows: range | None
    enabled: int
    fixed: Mapping[Var, Term]

    @property
    def ranks(self) -> int:
        """How many priorities it takes to put its bindings in one order."""
        if self.enabled <= 1:
            return 1
        return _combinations(self.transition) if self.rows is None else len(self.rows)


def rules_of(net: Net) -> list[LnaRule]:
    return [rule for transition in net.transitions for rule in _rules(transition)]


def _rules(transition: BoundedTransition) -> list[LnaRule]:
    """No name in a net has two underscores in a row, so those of the parts are new."""
    enabled = _most_enabled(transition, {})
    reads_table = any(arc.place.kind == "table" for arc in transition.reads)
    unruly = transition.urgent and enabled > 1 and _combinations(transition) > _MAX_PRIORITIES
    rows = range(1, len(transition.bindings) + 1)
    if enabled <= MAX_ENABLED and not reads_table and not unruly:
        return [LnaRule(transition.name, transition, None, enabled, {})]
    if rows and min(enabled, len(rows)) <= MAX_ENABLED:
        return [LnaRule(transition.name, transition, rows, min(enabled, len(rows)), {})]
    tables = [rows[start : start + MAX_ENABLED] for start in range(0, len(rows), MAX_ENABLED)]
    if tables and not reads_table and not transition.urgent:
        cases = _cases(transition)
        if len(cases) <= _RULES_PER_TABLE * len(tables):
            most = _most_enabled(transition, cases[0])
            return [
                LnaRule(f"{transition.name}__case_{number}", transition, None, most, fixed)
                for number, fixed in enumerate(cases, 1)
            ]
    return [LnaRule(f"{transition.name}__from_{t[0]}", transition, t, len(t), {}) for t in tables]


def _cases(transition: BoundedTransition) -> list[dict[Var, Term]]:
    """Values for a few variables that cover the listed bindings, and leave few enough enabled."""
    listed = [dict(zip(transition.variables, row, strict=True)) for row in transition.bindings]

    def rows(chosen: Sequence[Var]) -> Collection[tuple[Term, ...]]:
        return dict.fromkeys(tuple(binding[var] for var in chosen) for binding in listed)

    def cost(chosen: Sequence[Var]) -> tuple[int, int]:
        """About how many cases there will be in the end, and how far they are from it."""
        enabled = _most_enabled(transition, chosen)
        return len(rows(chosen)) * math.ceil(enabled / MAX_ENABLED), enabled

    chosen: list[Var] = []
    while _most_enabled(transition, chosen) > MAX_ENABLED:
        chosen = min(([*chosen, v] for v in transition.variables if v not in chosen), key=cost)
    return [dict(zip(chosen, row, strict=True)) for row in rows(chosen)]


def _combinations(transition: BoundedTransition) -> int:
    return math.prod(len(colour.values) for colour in _freedom(transition, ()).chosen.values())


def _most_enabled(transition: BoundedTransition, fixed: Collection[Var]) -> int:
    return _freedom(transition, fixed).most


class _Freedom(NamedTuple):
    """One marking enables at `most` so many bindings, and no two agree on all that is `chosen`."""

    most: int
    chosen: dict[Var, Colour]


def _freedom(transition: BoundedTransition, fixed: Collection[Var]) -> _Freedom:
    """That of the bindings which agree on the `fixed` variables."""
    colours = zip(transition.variables, transition.colours, strict=True)
    unbound = {var: colour for var, colour in colours if var not in fixed}

    def of_arc(arc: BoundedArc) -> _Freedom:
        own = {var: colour for var, colour in unbound.items() if var in arc.terms}
        if arc.place.kind == "buffer":
            # It holds one token for each run.
            run = {var: colour for var, colour in own.items() if var.sort == RUN_NUMBER}
            return _Freedom(math.prod(len(colour.values) for colour in run.values()), run)
        known = [index for index, term in enumerate(arc.terms) if term not in unbound]
        alike = Counter(tuple(token[index] for index in known) for token in arc.place.tokens)
        most = max(alike.values(), default=1)
        return _Freedom(most, own if most > 1 else {})

    most, chosen = 1, dict[Var, Colour]()
    arcs = transition.takes + transition.reads
    while binding := [arc for arc in arcs if any(term in unbound for term in arc.terms)]:
        arc = min(binding, key=lambda arc: of_arc(arc).most)
        step = of_arc(arc)
        most, chosen = most * step.most, chosen | step.chosen
        unbound = {var: colour for var, colour in unbound.items() if var not in arc.terms}
    return _Freedom(most * math.prod(len(c.values) for c in unbound.values()), chosen | unbound)


def _merged(net: Net) -> dict[str, list[BoundedPlace]]:
    """The places of black tokens, by the name of the place of Helena's that they share."""
    by_owner: dict[str, list[BoundedPlace]] = {}
    for place in net.places:
        if not place.colours and place.kind != "table":
            by_owner.setdefault(place.owner or place.kind, []).append(place)
    name = Namer()
    return {name("marks", owner): places for owner, places in by_owner.items()}


class _Writer:
    def __init__(self, net: Net) -> None:
        self._net = net
        self.merged = _merged(net)
        self._shared = {place: name for name, places in self.merged.items() for place in places}
        self.ranked: dict[Colour, None] = {}
        self.tests: dict[str, str] = {}

    def _located(self, place: BoundedPlace, values: Iterable[str]) -> tuple[str, list[str]]:
        """Helena's place and token. A black token becomes the name of its place."""
        if place in self._shared:
            return self._shared[place], [place.name]
        return place.name, list(values)

    def _token(self, place: BoundedPlace, values: Iterable[str]) -> tuple[str, str]:
        name, parts = self._located(place, values)
        return name, f"<( {', '.join(parts)} )>"

    def initial(self, places: Iterable[BoundedPlace]) -> list[str]:
        return [
            self._token(place, (self._net.names[value] for value in token))[1]
            for place in places
            for token in place.initial
        ]

    def arcs(self, rule: LnaRule, arcs: Iterable[BoundedArc]) -> dict[str, list[str]]:
        """Helena takes one sum of tokens for each place."""

        def written(term: Term) -> str:
            if not isinstance(term, Var) or term in rule.fixed:
                return self._net.names[substitute(term, rule.fixed)]
            return term.name if rule.rows is None else f"{rule.transition.name}__{term.name}({ROW})"

        sums: dict[str, list[str]] = {}
        for arc in arcs:
            if arc.place.kind != "table":
                name, token = self._token(arc.place, map(written, arc.terms))
                sums.setdefault(name, []).append(token)
        return sums

    def priorities(self, rules: Sequence[LnaRule]) -> dict[str, str]:
        """A priority of its own for each urgent binding, falling to that of the others, 0."""
        urgent = [rule for rule in rules if rule.transition.urgent]
        highest = sum(rule.ranks for rule in urgent)
        found = {}
        for rule in urgent:
            found[rule.name] = " - ".join((str(highest), *self._rank(rule)))
            highest -= rule.ranks
        return found

    def _rank(self, rule: LnaRule) -> Iterator[str]:
        if rule.ranks == 1:
            return
        if rule.rows is not None:
            yield f"({ROW} - {rule.rows[0]})"
            return
        weight = rule.ranks
        for var, colour in _freedom(rule.transition, ()).chosen.items():
            self.ranked[colour] = None
            weight //= len(colour.values)
            yield f"{weight} * " * (weight > 1) + f"{colour.name}__rank({var.name})"

    def test(self, atom: Marked | Unmarked) -> str:
        """The atom in terms of a parameter, whose own test is noted in `tests`."""
        place, wanted = atom.place, isinstance(atom, Marked)
        if place.kind == "table":
            found = bool(place.initial) if atom.token is None else atom.token in place.initial
            return "true" if found == wanted else "false"
        token = [self._net.names[value] for value in atom.token or ()]
        name, values = self._located(place, token)
        equal = " and ".join(f"t->{number} = {value}" for number, value in enumerate(values, 1))
        parameter = "__".join(("has", place.name, *token))
        self.tests[parameter] = f"exists (t in {name} | {equal})" if values else f"{name}'card > 0"
        return parameter if wanted else f"(not {parameter})"


def files(net: Net, heading: Sequence[str], goals: Mapping[str, Predicate]) -> dict[str, str]:
    """The model, and a property that rejects the markings that meet one of the goals."""
    writer = _Writer(net)
    rules = rules_of(net)
    notation = Connectives("and", "or", writer.test)
    priorities = writer.priorities(rules)
    formulas = {name: notation.lines(goal) for name, goal in goals.items()}
    model = render(
        "helena.j2",
        heading=heading,
        net=net,
        row=ROW,
        rules=rules,
        merged=writer.merged,
        initial=writer.initial,
        arcs=writer.arcs,
        priorities=priorities,
        ranked=writer.ranked,
        goals=formulas,
        tests=writer.tests,
        property=PROPERTY,
    )
    return {MODEL: model, PROPERTIES: render("helena_properties.j2", property=PROPERTY)}
