"""What the built-in spies can produce from Ω.

`held` is closed under taking apart. It also has each term of a held sum that the spies can get in
any way. So whatever else they can produce, they build from smaller messages, or add up from held
ones and its own terms.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from typing import Literal, TypeAlias

from splc.kernel.deduction import Deduction, SumSpace, Use
from splc.kernel.unification import match
from splc.spec.model import Specification
from splc.terms import Name, Term, Var, Xor, instances, is_common
from splc.terms.signature import Signature

Origin: TypeAlias = Use | Literal["public", "sent", "reveal"]
"""How the spies come by a message: by a step of their own, or as it is in Ω."""


class Knowledge:
    """`held` is Ω with all that the spies can take out of it, each after what it came from.

    `always` has what is public for every agent, as patterns. `pending` has the steps that would
    take a held message apart, and lack something so far.
    """

    def __init__(
        self,
        deduction: Deduction,
        always: tuple[Term, ...],
        held: Mapping[Term, Origin],
        pending: tuple[Use, ...] = (),
    ) -> None:
        self.deduction, self.always, self.held, self._pending = deduction, always, held, pending
        self._built: dict[Term, Origin | None] = {}
        sums = [message for message in held if type(message) is Xor] if deduction.adder else []
        self._terms_of_sums = {term: None for total in sums for term in total.args}
        self._span: SumSpace | None = None

    def learn(self, message: Term, origin: Origin = "sent") -> Knowledge:
        """With one more message in Ω."""
        return self if message in self.held else _closed(self, message, origin)

    def holding(self, gains: list[tuple[Term, Origin]]) -> Knowledge:
        held, pending = dict(self.held), list(self._pending)
        for message, origin in gains:
            if message not in held:
                held[message] = origin
                pending += self.deduction.steps_from(message)
        left = tuple([use for use in pending if use.gives not in held])
        return Knowledge(self.deduction, self.always, held, left)

    def gains(self) -> Iterator[tuple[Term, Origin]]:
        """The messages that belong in `held`, and are one step away."""
        yield from ((use.gives, use) for use in self._pending if self._is_possible(use))
        for term in (term for term in self._terms_of_sums if term not in self.held):
            if origin := self.building(term) or self._addition(term, [term]):
                yield term, origin

    def is_always_public(self, message: Term) -> bool:
        keys = self.always if message.symbol.whole else ()
        return is_common(message) or any(match(key, message) is not None for key in keys)

    def can_produce(self, message: Term) -> bool:
        return message in self.held or self.building(message) is not None

    def building(self, message: Term) -> Origin | None:
        """The last step of a way to make a message that is not held, if there is one."""
        if message not in self._built:
            self._built[message] = self._build(message)
        return self._built[message]

    def _build(self, message: Term) -> Origin | None:
        if self.is_always_public(message):
            return "public"
        if isinstance(message, Xor):
            return self._addition(message, [t for t in message.args if not self.can_produce(t)])
        return next(filter(self._is_possible, self.deduction.steps_to(message)), None)

    def _is_possible(self, use: Use) -> bool:
        return all(map(self.can_produce, use.needs))

    def _addition(self, message: Term, lacking: list[Term]) -> Use | None:
        """The message as a sum of held ones and of its own terms, but for those `lacking`."""
        if self._span is None:
            self._span = SumSpace(
                m for m in self.held if type(m) is Xor or m in self._terms_of_sums
            )
        sources = self._span.sources_of(lacking)
        if sources is None or self.deduction.adder is None:
            return None
        own = [t for t in message.args if t not in lacking] if isinstance(message, Xor) else []
        added = [*sources, *own]
        return Use(self.deduction.adder, message, tuple(t for t in added if added.count(t) == 1))


def initial_knowledge(spec: Specification) -> Knowledge:
    """What the spies have before any step: the public context, for every agent."""
    return _initial(spec.signature, spec.context, (*spec.agents, *spec.dishonest))


@cache
def _deduction(signature: Signature) -> Deduction:
    return Deduction(signature.rules)


@lru_cache(maxsize=16)
def _initial(
    signature: Signature, context: tuple[Term, ...], agents: tuple[Name, ...]
) -> Knowledge:
    always = tuple(m for m in context if not m.ground and (m.symbol.whole or isinstance(m, Var)))
    knowledge = Knowledge(_deduction(signature), always, {})
    for message in instances([m for m in context if m not in always], agents):
        knowledge = knowledge.learn(message, "public")
    return knowledge


@lru_cache(maxsize=256)
def _closed(knowledge: Knowledge, message: Term, origin: Origin) -> Knowledge:
    gains = [(message, origin)]
    while gains:
        knowledge = knowledge.holding(gains)
        gains = list(knowledge.gains())
    return knowledge
