"""The finite set of values that each `msg` variable may take, where values are listed.

Assumes: what `Shapes` guarantees, that an attack needs only junk and instances of shapes.

Guarantees: every such value is admitted, but for the bounds that `cuts` names. A run's
variable has one value, which cannot lie inside itself, so a variable is nested in its own value at
most once for each run that has it. That makes the set finite. A looping spy's variable has many
values, and `SPY_NESTING` is its bound.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, TypeAlias

from splc.bounding.shapes import Shapes
from splc.terms import Name, Term, Var, Xor, is_message_variable
from splc.terms.matching import matches

if TYPE_CHECKING:
    from splc.bounding.instances import Instance

SPY_NESTING = 2

Nesting: TypeAlias = tuple[Var, ...]
"""The variables whose values lie around a value, as far as they can occur in themselves."""


class MessageValues:
    def __init__(
        self, shapes: Shapes, instances: Sequence[Instance], agents: Sequence[Name]
    ) -> None:
        scenario = shapes.net.scenario
        self.shapes = shapes
        self._junk = shapes.counts.junk(agents)
        self._numbered = [instance for instance in instances if instance.fresh]
        repeats = {"loop": SPY_NESTING + shapes.slack, "open": scenario.bound or 1}
        self._depths = {actor.label: repeats.get(actor.kind, 1) for actor in scenario.actors}
        self._patterns: dict[Var, dict[Term, int]] = {}
        self._forms: dict[tuple[Var, Term, Nesting], Hashable] = {}

    def patterns(self, variable: Var) -> dict[Term, int]:
        """The variable's shapes and junk, numbered.

        A shape with an open actor's fresh value is there for each run, under one number.
        """
        if variable not in self._patterns:
            found: dict[Term, int] = {}
            for number, shape in enumerate((*self.shapes.of(variable), *self._junk)):
                copies = [instance.own(shape) for instance in self._numbered]
                for pattern in [copy for copy in copies if copy is not shape] or [shape]:
                    found.setdefault(pattern, number)
            self._patterns[variable] = found
        return self._patterns[variable]

    def inside(self, variable: Var, around: Nesting) -> Nesting | None:
        """The nesting within the variable's value, or None if that would be too deep."""
        if variable not in self.shapes.cyclic:
            return around
        if around.count(variable) == self._depths.get(variable.owner, 1):
            return None
        return (*around, variable)

    def admits(self, binding: dict[Var, Term], around: Nesting = ()) -> bool:
        return all(
            self.form(var, value, around) is not None
            for var, value in binding.items()
            if is_message_variable(var)
        )

    def form(self, variable: Var, value: Term, around: Nesting = ()) -> Hashable:
        """Which patterns the value matches, all the way down, or None if it is not admitted."""
        key = (variable, value, around)
        if key not in self._forms:
            self._forms[key] = self._find_form(variable, value, around)
        return self._forms[key]

    def _find_form(self, variable: Var, value: Term, around: Nesting) -> Hashable:
        if isinstance(value, Xor):
            terms = (self.form(variable, term, around) for term in value.args)
            return "sum" if self.shapes.is_summed(variable) and None not in terms else None
        inner = self.inside(variable, around)
        if inner is None:
            return None
        for pattern, number in self.patterns(variable).items():
            for found in matches(pattern, value):
                forms = [self.form(v, t, inner) for v, t in found.items() if is_message_variable(v)]
                if None not in forms:
                    return (number, *forms)
        return None
