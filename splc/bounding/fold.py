"""Folds firings back into a coloured net, whose places and transitions have variables.

The checkers have no recursive types, so a message is either split by its shape, with names for
colours (`fold_by_shape`), or kept whole as one value of an enumeration (`fold_whole`). Each place
and transition is the least general pattern that covers its tokens or firings.

Assumes: what `GroundFiring` says of `form` and `tabled`.

Guarantees: each firing is a binding of its transition. Any other binding that a marking enables
follows the same rule, since the rule is a pattern that covers the firings too, and no less general.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from splc.bounding import firings as u
from splc.bounding.identifiers import Namer
from splc.bounding.instances import RUN_NUMBER
from splc.bounding.joining import SCENARIO
from splc.bounding.net import BoundedArc, BoundedPlace, BoundedTransition, Colour, Marked, Net
from splc.terms import AGENT, MSG, Atom, Term, Var, substitute
from splc.terms.matching import match

Column = tuple[Term, ...]
_HINTS = {AGENT: "X", MSG: "M", RUN_NUMBER: "run", SCENARIO: "scenario"}
_Skeleton = Callable[[Term], Hashable]


@dataclass(frozen=True)
class Folding:
    """`where` finds each token of the unfolding in the net."""

    net: Net
    where: dict[u.GroundToken, Marked]


def fold_by_shape(unfolding: u.Unfolding) -> Folding:
    shapes: dict[Hashable, int] = {}

    @cache
    def skeleton(term: Term) -> Hashable:
        """The sort of a value, or the number of a shape. A power or a sum is one value."""
        if isinstance(term, Atom):
            return term.sort
        if term.has_equations:
            return MSG
        shape = (term.symbol, *map(skeleton, term.args))
        return shapes.setdefault(shape, len(shapes))

    return _fold(unfolding.initial, unfolding.firings, skeleton)


def fold_whole(unfolding: u.Unfolding) -> Folding:
    """With no shapes to tie its arcs together, a transition looks its binding up in a table."""

    def whole(term: Term) -> Hashable:
        return term.sort if isinstance(term, Atom) and term.sort in (RUN_NUMBER, SCENARIO) else MSG

    def tabled(firing: u.GroundFiring) -> u.GroundFiring:
        only_takes = not (firing.reads or firing.message)
        return firing if only_takes else replace(firing, tabled=True)

    return _fold(unfolding.initial, map(tabled, unfolding.firings), whole)


def _fold(
    initial: Sequence[u.GroundToken], firings: Iterable[u.GroundFiring], skeleton: _Skeleton
) -> Folding:
    groups, tables = _groups(firings, skeleton), list[u.GroundToken]()
    for number, group in enumerate(groups, 1):
        if group[0].tabled and (rows := _table(group, number)):
            tables += dict.fromkeys(rows)
            group[:] = [replace(f, reads=(r, *f.reads)) for f, r in zip(group, rows, strict=True)]
    return _Folder(skeleton).fold([*initial, *tables], groups)


def _table(group: Sequence[u.GroundFiring], number: int) -> list[u.GroundToken]:
    """For each firing, a token with the terms that tell it from the others."""
    varying = [column for column in dict.fromkeys(_columns(group)) if len(set(column)) > 1]
    table = u.Site("table", group[0].owner, f"bindings {number}")
    return [(table, row) for row in zip(*varying, strict=True)]


def _tokens(firing: u.GroundFiring) -> tuple[u.GroundToken, ...]:
    return firing.takes + firing.reads + firing.gives


def _terms(firing: u.GroundFiring) -> list[Term]:
    terms = [term for _, token in _tokens(firing) for term in token]
    terms += firing.run
    return [*terms, firing.message] if firing.message else terms


def _columns(group: Sequence[u.GroundFiring]) -> Iterator[Column]:
    return zip(*map(_terms, group), strict=True)


def _groups(firings: Iterable[u.GroundFiring], skeleton: _Skeleton) -> list[list[u.GroundFiring]]:
    groups: dict[Hashable, list[u.GroundFiring]] = {}
    for firing in firings:
        sites = tuple(site for site, _ in _tokens(firing))
        key = (
            firing.label,
            firing.form,
            firing.tabled,
            sites,
            tuple(map(skeleton, _terms(firing))),
        )
        groups.setdefault(key, []).append(firing)
    # A loop that has begun goes on first, so that its rounds do not interleave.
    return sorted(
        groups.values(),
        key=lambda group: (group[0].kind != "spy", any(s.kind == "am" for s, _ in group[0].takes)),
    )


class _Pattern:
    """Generalises columns of terms; columns that are equal become one variable."""

    def __init__(self, skeleton: _Skeleton, names: dict[Column, str]) -> None:
        self.variables: dict[Column, Var] = {}
        self._skeleton, self._names, self._namer = skeleton, names, Namer()
        self._done: dict[Column, Term] = {}

    def __call__(self, column: Column) -> Term:
        if column not in self._done:
            self._done[column] = self._generalise(column)
        return self._done[column]

    def _generalise(self, column: Column) -> Term:
        first = column[0]
        if column.count(first) == len(column):
            return first
        sort = self._skeleton(first)
        if not isinstance(sort, str):
            return first.rebuild(tuple(map(self, zip(*(t.args for t in column), strict=True))))
        hint = self._names.get(column) or _HINTS.get(sort, "n")
        self.variables[column] = Var(self._namer("x", hint), sort)
        return self.variables[column]

    def rows(self) -> list[Column]:
        return list(zip(*self.variables, strict=True)) or [()]


class _Folder:
    def __init__(self, skeleton: _Skeleton) -> None:
        self._skeleton = skeleton
        self._name = Namer()
        self._where: dict[u.GroundToken, Marked] = {}

    def fold(
        self, initial: Sequence[u.GroundToken], groups: Sequence[Sequence[u.GroundFiring]]
    ) -> Folding:
        split: dict[tuple[u.Site, Hashable], dict[Column, None]] = {}
        firings = [firing for group in groups for firing in group]
        for site, token in (*initial, *(token for f in firings for token in _tokens(f))):
            split.setdefault((site, tuple(map(self._skeleton, token))), {})[token] = None
        shapes = [self._generalise(list(tokens)) for tokens in split.values()]
        rules = [self._generalise_firings(group) for group in groups]
        values: dict[str, dict[Term, None]] = {}
        for pattern, _ in shapes + rules:
            for column, variable in pattern.variables.items():
                values.setdefault(variable.sort, {}).update(dict.fromkeys(column))
        self._colours = {
            sort: Colour(self._name("c", sort), tuple(some)) for sort, some in values.items()
        }
        names = {value: self._name("v", str(value)) for some in values.values() for value in some}
        self._initial, self._most = set(initial), _multiplicities(initial, firings)
        places = [
            self._place(site, list(tokens), *shape)
            for ((site, _), tokens), shape in zip(split.items(), shapes, strict=True)
        ]
        transitions = [self._transition(g, *rule) for g, rule in zip(groups, rules, strict=True)]
        net = Net(tuple(self._colours.values()), names, tuple(places), tuple(transitions), {})
        return Folding(net, self._where)

    def _generalise(self, rows: Sequence[Column]) -> tuple[_Pattern, list[Term]]:
        pattern = _Pattern(self._skeleton, {})
        return pattern, [pattern(column) for column in zip(*rows, strict=True)]

    def _generalise_firings(self, group: Sequence[u.GroundFiring]) -> tuple[_Pattern, list[Term]]:
        names = {tuple(f.names[name] for f in group): name for name in group[0].names}
        pattern = _Pattern(self._skeleton, names)
        return pattern, [pattern(column) for column in _columns(group)]

    def _place(
        self, site: u.Site, tokens: Sequence[Column], pattern: _Pattern, shape: Sequence[Term]
    ) -> BoundedPlace:
        variables, rows = tuple(pattern.variables.values()), pattern.rows()
        blanks = {var: Var("_", var.sort) for var in variables}
        label = f"{site.owner}: {site.label}" if site.owner else site.label
        shown = [term for term in shape if self._skeleton(term) != RUN_NUMBER]
        if site.kind != "table" and any(not isinstance(term, Var) for term in shown):
            label += " " + ", ".join(str(substitute(term, blanks)) for term in shown)
        elif site.kind == "omega" and variables[0].sort != MSG:
            label += f" {variables[0].sort}"
        place = BoundedPlace(
            self._name("p", label),
            label,
            site.kind,
            site.owner,
            tuple(self._colours[var.sort] for var in variables),
            variables,
            tuple(shape),
            tuple(row for row, t in zip(rows, tokens, strict=True) if (site, t) in self._initial),
            tuple(rows),
            max(self._most[site, token] for token in tokens) if site.kind == "omega" else 1,
        )
        for token, row in zip(tokens, rows, strict=True):
            self._where[site, token] = Marked(place, row)
        return place

    def _transition(
        self, group: Sequence[u.GroundFiring], pattern: _Pattern, terms: Sequence[Term]
    ) -> BoundedTransition:
        first, rest = group[0], iter(terms)

        def arcs(tokens: Sequence[u.GroundToken]) -> tuple[BoundedArc, ...]:
            found = []
            for token in tokens:
                place = self._where[token].place
                binding: dict[Var, Term] | None = {}
                for part in place.shape:
                    binding = match(part, next(rest), binding)
                    assert binding is not None, "a place's pattern covers those of its arcs"
                found.append(
                    BoundedArc(place, tuple((binding or {})[var] for var in place.variables))
                )
            return tuple(found)

        takes, reads, gives = arcs(first.takes), arcs(first.reads), arcs(first.gives)
        run = next(rest) if first.run else None
        message = next(rest, None)
        variables = tuple(pattern.variables.values())
        return BoundedTransition(
            self._name(
                "t", first.label.partition(" {")[0].removesuffix(" pat").removesuffix(" new")
            ),
            first.label,
            first.owner,
            variables,
            tuple(self._colours[var.sort] for var in variables),
            takes,
            reads,
            gives,
            tuple(dict.fromkeys(pattern.rows())),
            first.kind == "spy",
            replace(first.event, message=message) if first.event and message else None,
            message,
            first.kind,
            run,
            first.leak,
        )


def _multiplicities(
    initial: Sequence[u.GroundToken], firings: Sequence[u.GroundFiring]
) -> Counter[u.GroundToken]:
    """An upper bound on how often each token is given."""
    most: dict[Hashable, Counter[u.GroundToken]] = {}
    for firing in firings:
        given = most.setdefault(firing.once, Counter())
        for token, count in Counter(firing.gives).items():
            given[token] = max(given[token], count)
    total = Counter(initial)
    for given in most.values():
        total.update(given)
    return total
