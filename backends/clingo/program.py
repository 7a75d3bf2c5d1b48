"""The S-net as an answer-set program.

The runs' net is acyclic and Ω only grows, so a reachable marking is a causally closed set of
events, and no order is searched. Stable models are well-founded: no message justifies itself.

Guarantees: an answer set with `goal_N` is an execution that reaches goal N. And if some execution
reaches it, within the bounds that `Compilation.cuts` names, then there is such an answer set.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from splc.bounding.shapes import Shapes
from splc.compilation import Compilation
from splc.snet.goals.logic import Goal
from splc.terms import AGENT

from .agents import AgentRules
from .equality import Equality
from .goals import GoalRules
from .kinds import Kinds
from .knowledge import KnowledgeRules
from .net import NetRules
from .order import OrderRules
from .parts import PartTable
from .rules import comment
from .threats import ThreatRules
from .variables import Variables

if TYPE_CHECKING:
    from splc.bounding.listed_values import Listing


class Program:
    """The rules for a net and some goals. `listing` has the values, if a looping spy needs them."""

    def __init__(self, compilation: Compilation, shapes: Shapes, goals: Iterable[Goal]) -> None:
        """A run that has no transitions in the net of `shapes` stays idle."""
        scenario, net = compilation.scenario, shapes.net
        self.scenario, self.parts = scenario, PartTable(scenario)
        parts, self._net = self.parts, net
        self.listing: Listing | None = None
        if any(actor.kind == "loop" for actor in scenario.actors):
            from splc.bounding.listed_values import list_values

            self.listing = list_values(scenario, shapes, parts.points.in_slot, compilation.deadline)
        listing = self.listing
        self.variables = Variables(parts, shapes, listing.values if listing else None)
        # Listed values spell an open actor's fresh values in a way that shapes don't know.
        may_match = (lambda a, b: True) if listing else shapes.compatible
        self.equality = Equality(parts, self.variables, shapes, may_match)
        variables, equality = self.variables, self.equality
        kinds = Kinds(parts, variables, equality.sums)
        knowledge = KnowledgeRules(parts, variables, shapes, equality, kinds)
        order, threats = OrderRules(parts), ThreatRules(parts, net, equality)
        further = shapes.counts.tells_dishonest_apart and not listing
        self.dishonest = scenario.spec.dishonest + (listing.further if listing else ())
        agents = AgentRules(parts, variables, equality, scenario, self.dishonest, further)
        self._goals = GoalRules(parts, variables, equality, knowledge, agents, order, threats, net)
        self.goals = self._goals.numbers
        net_rules = NetRules(parts, variables, equality, kinds, knowledge, order, threats)

        agents.write(knowledge)
        named = scenario.agents if scenario.bound is None else scenario.named
        variables.declare(*(listing.agents if listing else named))
        credentials = [m for agent in self.dishonest for m in scenario.spec.credentials_of(agent)]
        net_rules.context((*net.context, *credentials))
        if listing:
            net_rules.context(shapes.counts.invented)
            net_rules.rounds(listing)
        # Goals and threats say which steps may wait for others, so they come before the steps.
        for goal in goals:
            self._goals.write(goal)
        threats.write(variables, kinds, knowledge, order)
        for transition in net.all_transitions():
            if transition.actor.kind != "loop":
                net_rules.transition(transition)
        self._finish()
        parts.points.write(parts.rules, self._is_open, shapes.counts.asks_ignorance)

    def extend(self, goals: Iterable[Goal]) -> str | None:
        """The rules of further goals; or None, and a spoilt program, if others would change."""
        before = self._extent()
        for goal in goals:
            self._goals.write(goal)
        return self.parts.rules.take() if self._extent() == before else None

    def commented(self) -> str:
        name = self.scenario.spec.name
        lines = [
            comment(f"{name}, as an answer-set program. Goal N is reached if the program has an"),
            comment('answer set once ":- not goal_N." is added.'),
            "",
            *self.parts.legend(),
            *self.parts.rules.commented(),
        ]
        return "\n".join(lines) + "\n"

    def _extent(self) -> tuple[int, int]:
        return self.parts.rules.definitions, self.parts.points.changes

    def _finish(self) -> None:
        rules, before = self.parts.rules, None
        while before != rules.definitions:
            rules.finish()
            before = rules.definitions
            self.equality.sums.complete()

    def _is_open(self, sort: str) -> bool:
        if self.listing:
            return False
        if sort == AGENT:
            return self.scenario.bound is not None
        return self._net.spies.inventing is not None
