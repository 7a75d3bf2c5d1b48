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
from splc.snet.transitions import Transition
from splc.spec.keys import Way
from splc.terms import AGENT, Term
from splc.terms.prelude import PUBLIC

from .agents import Agents
from .equality import Equality
from .goals import Goals
from .kinds import Kinds
from .knowledge import Knowledge
from .order import Order
from .parts import Parts
from .rules import NEVER, Body, comment, is_never
from .threats import Threats
from .variables import Variables

if TYPE_CHECKING:
    from splc.bounding.listed_values import Listing


class Program:
    """The rules for a net and some goals. `listing` has the values, if a looping spy needs them."""

    def __init__(self, compilation: Compilation, shapes: Shapes, goals: Iterable[Goal]) -> None:
        """A run that has no moves in the net of `shapes` stays idle."""
        scenario, net = compilation.scenario, shapes.net
        self.scenario, self.parts = scenario, Parts(scenario)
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
        self._kinds = Kinds(parts, self.variables, self.equality.sums)
        self._knowledge = Knowledge(parts, self.variables, shapes, self.equality, self._kinds)
        self._order, self._threats = Order(parts), Threats(parts, net, self.equality)
        further = shapes.counts.tells_dishonest_apart and not listing
        self.dishonest = scenario.spec.dishonest + (listing.further if listing else ())
        agents = Agents(parts, self.variables, self.equality, scenario, self.dishonest, further)
        self._goals = Goals(
            parts,
            self.variables,
            self.equality,
            self._knowledge,
            agents,
            self._order,
            self._threats,
            net,
        )
        self.goals = self._goals.numbers

        agents.write(self._knowledge)
        self._context(shapes.counts.invented if listing else ())
        # Goals and threats say which steps may wait for others, so they come before the steps.
        for goal in goals:
            self._goals.write(goal)
        self._threats.write(self.variables, self._kinds, self._knowledge, self._order)
        for move in net.all_transitions():
            if move.actor.kind != "loop":
                self._step(move)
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

    def _context(self, invented: Iterable[Term]) -> None:
        scenario, parts, knowledge = self.scenario, self.parts, self._knowledge
        agents = scenario.agents if scenario.bound is None else scenario.named
        self.variables.declare(*(self.listing.agents if self.listing else agents))
        credentials = [m for agent in self.dishonest for m in scenario.spec.credentials_of(agent)]
        for message in dict.fromkeys((*self._net.context, *credentials, *invented)):
            self.variables.declare(message)
            knowledge.send(message, "S", parts.exists(message, "S"), "The public context")
        for number, (loop, job) in enumerate(self.listing.rounds if self.listing else ()):
            section = f"The rounds of {loop.label}"
            self.variables.declare(*job.needs, *job.gives)
            body = tuple(x for need in job.needs for x in knowledge.producible(need, "0"))
            parts.rules.add(section, f"round({number})", body)
            parts.rules.write(section, "#show round/1.")
            for message in job.gives:
                knowledge.send(message, "0", (f"round({number})",), section)

    def _step(self, move: Transition) -> None:
        parts, actor = self.parts, move.actor
        section = f"The steps of {actor.label}. fired_A_I(S): slot S has taken step I, from 0"
        self.variables.declare(*move.terms)
        fired = parts.fired(actor, move.step, "S")
        body = parts.plays(actor, "S")
        if move.parent is not None:
            body = (parts.fired(actor, move.parent, "S"),)
        if move.receives is not None:
            body += self._knowledge.producible(move.receives, "S") + self._threats.lets_in(move)
        if move.compares is not None:
            body += self.equality.equal(move.compares[0], "S", move.compares[1], "S")
        body += self._order.waits((actor, move.step), "S")
        for way in move.ways:
            parts.rules.add(section, f"{{ {fired} }}", body + self._has_keys(move, way), move)
        shown = f"fired({parts.slot(actor, 'S')},{parts.actors[actor]},{move.step})"
        parts.rules.show(section, shown, (fired,))
        if move.sends is not None:
            self._knowledge.send(move.sends, "S", (fired,), section)

    def _has_keys(self, move: Transition, way: Way) -> Body:
        self.variables.declare(*way.terms)
        body = tuple(self.parts.fired(move.actor, other, "S") for other in way.after)
        for left, right in way.equal:
            body += self.equality.equal(left, "S", right, "S")
        for lock in way.not_public:
            public = self._kinds.is_of(PUBLIC, lock, "S")
            if not is_never(public):
                body += tuple(f"not {literal}" for literal in public) or NEVER
        return body
