"""The leaks of the S-net, and the passive reading of inputs.

An answer set has at most one aim, and only that aim's leaks happen. Under `--runs` its victim is
the run in slot 1. A leak happens as soon as it may, since that only helps the spies. The loss of
keys from the start is the solver's choice, as a claim spares some runs that loss.
"""

from __future__ import annotations

from itertools import product

from splc.snet.goals.logic import Aimed, Revealed
from splc.snet.leaks import Aim, Reveal
from splc.snet.transitions import Transition
from splc.snet.translate import ProtocolNet
from splc.terms import is_message_variable
from splc.terms.prelude import KEY_OWNERS

from .equality import Equality
from .kinds import Kinds
from .knowledge import KnowledgeRules
from .order import OrderRules
from .parts import PartTable
from .rules import ALWAYS, Body
from .variables import Variables

_SECTION = "Threats. aim(N): the execution is under threat N"
_VICTIM = "1"


class ThreatRules:
    def __init__(self, parts: PartTable, net: ProtocolNet, equality: Equality) -> None:
        self._parts, self._net, self._equal = parts, net, equality.equal
        self._numbers = {(aim.subject, aim.victim): n for n, aim in enumerate(net.aims, 1)}
        self._passive = any(aim.subject.threat.passive for aim in net.aims)

    @property
    def unaimed(self) -> Body:
        return ("not aim(_)",) if self._numbers else ALWAYS

    def aimed(self, aimed: Aimed) -> str:
        return f"aim({self._numbers[aimed.subject, aimed.actor]})"

    def revealed(self, revealed: Revealed) -> str:
        number = self._numbers[revealed.aim.subject, revealed.aim.actor]
        return f"lost({number},{self._parts.number(revealed.term)})"

    def lets_in(self, transition: Transition) -> Body:
        """What a passive threat asks of a run's input."""
        if not (self._passive and transition.actor.is_run and transition.receives is not None):
            return ALWAYS
        parts = self._parts
        head = parts.atom("heard", transition.receives, "S")
        exists = parts.exists(transition.receives, "S")
        parts.rules.add(_SECTION, head, (*exists, "not passive"))
        for other in self._net.all_transitions():
            if other.actor.is_run and other.sends is not None:
                sent = parts.fired(other.actor, other.step, "T")
                equal = self._equal(transition.receives, "S", other.sends, "T")
                parts.rules.add(_SECTION, head, (*exists, "passive", sent, *equal))
        return (head,)

    def write(
        self, variables: Variables, kinds: Kinds, knowledge: KnowledgeRules, order: OrderRules
    ) -> None:
        parts, rules = self._parts, self._parts.rules
        if self._numbers:
            rules.write(_SECTION, f"{{ aim(1..{len(self._numbers)}) }} 1.")
        for number, aim in enumerate(self._net.aims, 1):
            aimed = (f"aim({number})", *parts.plays(aim.victim, _VICTIM))
            if aim.subject.threat.passive:
                rules.add(_SECTION, "passive", aimed)
            for reveal in aim.reveals:
                site = "S" if reveal.early else _VICTIM
                taken = (parts.fired(reveal.actor, step, site) for step in reveal.after)
                body = (*aimed, *taken)
                if reveal.early:
                    body += self._is_old(aim, reveal, order)
                elif reveal.may_spare:
                    lost = f"lost({number},{parts.number(reveal.term)})"
                    rules.add(_SECTION, f"{{ {lost} }}", body)
                    body = (lost,)
                variables.declare(*reveal.gives)
                owners = [ALWAYS]
                if reveal.leak.keys and is_message_variable(reveal.term):
                    owners = [kinds.is_of(kind, reveal.term, site) for kind in KEY_OWNERS]
                for message, owner in product(reveal.gives, owners):
                    exists = parts.exists(message, site)
                    knowledge.send(message, site, body + owner + exists, _SECTION)

    def _is_old(self, aim: Aim, reveal: Reveal, order: OrderRules) -> Body:
        """The run in slot S is another than the victim, and is done before the victim starts."""
        other = (f"S != {_VICTIM}",) if reveal.actor.kind == "open" else ()
        earlier = (
            order.before((reveal.actor, last), "S", (aim.victim, first), _VICTIM)
            for last in reveal.actor.steps.last
            for first in aim.victim.steps.first
        )
        return (*self._parts.plays(reveal.actor, "S"), *other, *earlier)
