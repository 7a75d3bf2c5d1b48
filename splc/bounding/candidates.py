"""The finite set of values of each message variable, where values must be listed."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from splc.bounding.shapes import Shapes
from splc.spec.matching import match
from splc.spec.terms import Name, Term, Var, is_message_variable, subterms
from splc.spec.values import fresh_value

SPY_NESTING = 2

Path = tuple[Var, ...]


class Candidates:
    """A value is a candidate if it is junk, or matches a shape whose variables hold candidates.

    A run's variable has one value, so it cannot occur inside that value: the nesting is finite.
    A looping spy's has many, and `SPY_NESTING` is its length bound.
    """

    def __init__(self, shapes: Shapes, agents: Sequence[Name]) -> None:
        scenario = shapes.net.scenario
        self._shapes = shapes
        self._junk = shapes.counts.junk(agents)
        self._patterns: dict[Var, tuple[Term, ...]] = {}
        self._forms: dict[tuple[Var, Term, Path], Hashable] = {}
        self._repeats = {"loop": SPY_NESTING, "open": scenario.bound or 1}
        self._kinds = {actor.label: actor.kind for actor in scenario.actors}
        self.fresh: dict[Term, Var] = {
            (name := fresh_value(var, actor.label)): Var(name.name, name.sort, actor.label)
            for actor in scenario.actors
            if actor.kind == "open"
            for var in actor.steps.fresh
        }

    def general(self, term: Term) -> Term:
        """An open actor's fresh name stands for many values, so it becomes a variable."""
        if not self.fresh or not any(part in self.fresh for part in subterms(term)):
            return term
        if isinstance(term, Name):
            return self.fresh[term]
        return term.rebuild(tuple(map(self.general, term.args)))

    def patterns(self, variable: Var) -> tuple[Term, ...]:
        if variable not in self._patterns:
            shapes = map(self.general, self._shapes.of(variable))
            self._patterns[variable] = tuple(dict.fromkeys((*shapes, *self._junk)))
        return self._patterns[variable]

    def inside(self, variable: Var, path: Path) -> Path | None:
        """The path into the variable's value, or None if it is nested in itself too often."""
        if variable not in self._shapes.cyclic:
            return path
        if path.count(variable) == self._repeats.get(self._kinds.get(variable.owner, ""), 1):
            return None
        return (*path, variable)

    def form(self, variable: Var, value: Term, path: Path = ()) -> Hashable:
        """Which patterns the value matches, all the way down; None if it is no candidate."""
        key = (variable, value, path)
        if key not in self._forms:
            inner = self.inside(variable, path)
            self._forms[key] = None if inner is None else self._form(variable, value, inner)
        return self._forms[key]

    def _form(self, variable: Var, value: Term, path: Path) -> Hashable:
        for number, pattern in enumerate(self.patterns(variable)):
            if (found := match(pattern, value)) is not None:
                forms = [self.form(v, t, path) for v, t in found.items() if is_message_variable(v)]
                if None not in forms:
                    return (number, *forms)
        return None


def nesting_cuts(shapes: Shapes) -> list[str]:
    """The bounds on the user's spies, in words."""
    found = []
    for actor in shapes.net.scenario.actors:
        if actor.kind == "loop" and any(var.owner == actor.label for var in shapes.cyclic):
            found.append(f"{actor.role} nests a message in itself at most {SPY_NESTING} times")
        elif actor.round == shapes.net.scenario.copies:
            found.append(f"{actor.role} makes fresh values, so it acts at most {actor.round} times")
    return found
