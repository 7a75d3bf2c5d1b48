"""Names and variables as points, among which the solver chooses an equivalence.

Choosing equalities instead of values needs no list of agents or of invented values, and leaves no
symmetry among them. Under `--runs` each run has a numbered slot, whose points are shared by the
roles that it may play; everything else lives in slot 0.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from splc.spec.scenario import Actor, Scenario
from splc.spec.terms import Atom, Name, Term, Var
from splc.spec.values import fresh_value


@dataclass(frozen=True)
class Point:
    """A variable's register `r`, an open actor's fresh value `n`, or a constant `c`.

    `slot` is None for a point that every numbered slot has.
    """

    kind: str
    sort: int
    index: int
    slot: int | None

    def at(self, slot: object) -> str:
        return f"{self.kind}({slot if self.slot is None else self.slot},{self.sort},{self.index})"


class Points:
    def __init__(self, scenario: Scenario) -> None:
        self.actors = {actor.label: actor for actor in scenario.actors}
        self.sorts: dict[str, int] = {}
        self.all: dict[Term, Point] = {}
        self._counts: Counter[tuple[str, int, str]] = Counter()
        self._owners: dict[Term, Actor | None] = {
            fresh_value(var, actor.label): actor
            for actor in scenario.actors
            if actor.kind == "open"
            for var in actor.steps.fresh
        }
        for actor in scenario.actors:
            for parameter in actor.owned(actor.parameters):
                self.of(parameter)

    def owner(self, term: Term) -> Actor | None:
        """The open actor whose slot the term depends on."""
        if term not in self._owners:
            actor = self.actors.get(term.owner) if isinstance(term, Var) else None
            owners = [actor] if actor and actor.kind == "open" else map(self.owner, term.args)
            self._owners[term] = next(filter(None, owners), None)
        return self._owners[term]

    def sort(self, name: str) -> int:
        return self.sorts.setdefault(name, len(self.sorts))

    def of(self, atom: Term) -> Point:
        if atom not in self.all:
            assert isinstance(atom, Atom)
            owner, sort = self.owner(atom), self.sort(atom.sort)
            kind = "r" if isinstance(atom, Var) else "n" if owner else "c"
            self._counts[key := (kind, sort, owner.label if owner else "")] += 1
            self.all[atom] = Point(kind, sort, self._counts[key], None if owner else 0)
        return self.all[atom]

    def in_slot(self, fresh: Name, slot: int) -> Name:
        """A ground name for an open actor's fresh value in one slot."""
        point = self.of(fresh)
        name = Name(f"@{point.at(slot)}", fresh.sort)
        self.all[name] = Point("n", point.sort, point.index, slot)
        return name
