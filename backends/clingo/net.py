"""The net as rules: what Ω starts with, the rounds of looping spies, and the transitions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from splc.snet.transitions import Transition
from splc.spec.keys import Proviso
from splc.terms import Term
from splc.terms.prelude import PUBLIC

from .equality import Equality
from .kinds import Kinds
from .knowledge import KnowledgeRules
from .order import OrderRules
from .parts import PartTable
from .rules import Body, negated
from .threats import ThreatRules
from .variables import Variables

if TYPE_CHECKING:
    from splc.bounding.listed_values import Listing


@dataclass(frozen=True)
class NetRules:
    parts: PartTable
    variables: Variables
    equality: Equality
    kinds: Kinds
    knowledge: KnowledgeRules
    order: OrderRules
    threats: ThreatRules

    def context(self, messages: Iterable[Term]) -> None:
        for message in dict.fromkeys(messages):
            self.variables.declare(message)
            self.knowledge.send(message, "S", self.parts.exists(message, "S"), "The public context")

    def rounds(self, listing: Listing) -> None:
        """A looping spy fires each listed round as soon as it can."""
        for number, (loop, job) in enumerate(listing.rounds):
            section = f"The rounds of {loop.label}"
            self.variables.declare(*job.needs, *job.gives)
            body = tuple(x for need in job.needs for x in self.knowledge.producible(need, "0"))
            self.parts.rules.add(section, f"round({number})", body)
            self.parts.rules.write(section, "#show round/1.")
            for message in job.gives:
                self.knowledge.send(message, "0", (f"round({number})",), section)

    def transition(self, transition: Transition) -> None:
        """The solver may fire it wherever it is enabled."""
        parts, actor, step = self.parts, transition.actor, transition.step
        section = f"The steps of {actor.label}. fired_A_I(S): slot S has taken step I, from 0"
        self.variables.declare(*transition.terms)
        fired = parts.fired(actor, step, "S")
        body = self._fired(transition, transition.after) or parts.plays(actor, "S")
        if transition.receives is not None:
            body += self.knowledge.producible(transition.receives, "S")
            body += self.threats.lets_in(transition)
        if transition.compares is not None:
            left, right = transition.compares
            body += self.equality.equal(left, "S", right, "S")
        body += self.order.waits((actor, step), "S")
        for way in transition.ways:
            parts.rules.add(
                section, f"{{ {fired} }}", body + self._met(transition, way), transition
            )
        shown = f"fired({parts.slot(actor, 'S')},{parts.actors[actor]},{step})"
        parts.rules.show(section, shown, (fired,))
        if transition.sends is not None:
            self.knowledge.send(transition.sends, "S", (fired,), section)

    def _fired(self, transition: Transition, steps: Sequence[int]) -> Body:
        return tuple(self.parts.fired(transition.actor, step, "S") for step in steps)

    def _met(self, transition: Transition, way: Proviso) -> Body:
        """κ has the transition's keys in this way."""
        self.variables.declare(*way.terms)
        body = self._fired(transition, way.after)
        for left, right in way.equal:
            body += self.equality.equal(left, "S", right, "S")
        for lock in way.not_public:
            body += negated(self.kinds.is_of(PUBLIC, lock, "S"))
        return body
