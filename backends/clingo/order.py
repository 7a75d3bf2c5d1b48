"""Order between steps of different runs, only where a claim or a threat asks about it.

The solver chooses which steps come before which, and a step waits for those that come before it.
Since answer sets are well-founded, some sequence of the events then keeps every such pair.
"""

from __future__ import annotations

from splc.spec.scenario import Actor

from .parts import PartTable, Site
from .rules import Body

_SECTION = "Order. before(S,A,I,T,B,J): step J of slot T waits for step I of slot S"

_Step = tuple[Actor, int]


class OrderRules:
    """Every call of `before` must precede `waits` for the later step."""

    def __init__(self, parts: PartTable) -> None:
        self._parts = parts
        self._waits: dict[_Step, dict[_Step, None]] = {}

    def before(self, first: _Step, left: Site, second: _Step, right: Site) -> str:
        """If the second step is taken, then the first was taken before it."""
        self._waits.setdefault(second, {})[first] = None
        self._parts.rules.once(self._define, first, second)
        return f"before({self._name(first, left)},{self._name(second, right)})"

    def waits(self, step: _Step, site: Site) -> Body:
        return tuple(self._waited(first, step, site) for first in self._waits.get(step, ()))

    def _name(self, step: _Step, site: Site) -> str:
        actor, number = step
        return f"{self._parts.slot(actor, site)},{self._parts.actors[actor]},{number}"

    def _waited(self, first: _Step, second: _Step, site: Site) -> str:
        parts = self._parts
        steps = "_".join(f"{parts.actors[actor]}_{number}" for actor, number in (first, second))
        return f"waited_{steps}({parts.slot(second[0], site)})"

    def _define(self, first: _Step, second: _Step) -> None:
        parts = self._parts
        before, later = self.before(first, "T", second, "S"), parts.plays(second[0], "S")
        parts.rules.add(_SECTION, f"{{ {before} }}", parts.plays(first[0], "T") + later)
        earlier = f"{parts.fired(*first, 'T')} : {before}"
        parts.rules.add(_SECTION, self._waited(first, second, "S"), (*later, earlier))
        parts.rules.write(_SECTION, "#show before/6.")
