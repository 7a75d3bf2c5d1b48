"""What the built-in spies can get from Ω, and how.

`held` is closed under taking apart. It also has each term of a held sum that the spies can get in
any way. So whatever else they can produce, they build from smaller messages, or add up from held
ones and its own terms.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from splc.kernel.replay.span import Span
from splc.kernel.replay.spies import Deed, buildings, openings
from splc.spec.model import Specification
from splc.terms import KEY, Term, Var, Xor, instances, is_common, key_holder
from splc.terms.matching import match

PUBLIC = "public"
SENT = "sent"


@dataclass(frozen=True)
class Origin:
    """How a message came to be held: it is `PUBLIC`, was `SENT`, or came by a leak or a spy.

    `rank` counts the messages held before it, from which the spies can produce its `premises`.
    """

    action: str
    rank: int
    premises: tuple[Term, ...] = ()


@dataclass(frozen=True)
class Knowledge:
    """`held` is Ω with all that the spies can take out of it; they build the rest on demand.

    `always` has the keys that are public for every agent, as patterns. `pending` has the steps
    that would take a held message apart, and lack a premise so far.
    """

    spies: frozenset[str]
    always: tuple[Term, ...]
    held: Mapping[Term, Origin]
    pending: tuple[Deed, ...] = ()

    @classmethod
    def initial(cls, spec: Specification) -> Knowledge:
        always = tuple(
            m for m in spec.context if not m.ground and (m.family == KEY or isinstance(m, Var))
        )
        others = [message for message in spec.context if message not in always]
        knowledge = cls(frozenset(spec.builtin_spies), always, {})
        for message in instances(others, (*spec.agents, *spec.dishonest)):
            knowledge = knowledge.learn(message, PUBLIC)
        return knowledge

    def learn(self, message: Term, action: str = SENT) -> Knowledge:
        """With one more message in Ω."""
        if message in self.held:
            return self
        knowledge = self._holding([Deed(action, (), message)])
        while deeds := list(knowledge._gains()):
            knowledge = knowledge._holding(deeds)
        return knowledge

    def _holding(self, deeds: Iterable[Deed]) -> Knowledge:
        held, pending = dict(self.held), list(self.pending)
        for spy, premises, result in deeds:
            if result not in held:
                held[result] = Origin(spy, len(held), premises)
                pending += [deed for deed in openings(result) if deed.spy in self.spies]
        return replace(self, held=held, pending=tuple(d for d in pending if d.result not in held))

    def _gains(self) -> Iterator[Deed]:
        """The steps that are possible now, and give a message that belongs in `held`."""
        yield from filter(self._is_possible, self.pending)
        for term in self._terms_of_sums:
            if term in self.held:
                continue
            deed = self.building(term)
            if deed is None:
                deed = self._addition(term, [term])
            if deed is not None:
                yield deed

    def before(self, rank: int) -> Knowledge:
        """With only the messages that were held first, to explain the one of this rank."""
        return replace(self, held=dict(islice(self.held.items(), rank)), pending=())

    def is_always_public(self, message: Term) -> bool:
        if is_common(message):
            return True
        return message.family == KEY and any(
            match(pattern, message) is not None for pattern in self.always
        )

    def can_produce(self, message: Term) -> bool:
        return message in self.held or self.building(message) is not None

    def building(self, message: Term) -> Deed | None:
        """The last step of a way to make a message that is not held, if there is one."""
        if message not in self._built:
            self._built[message] = self._build(message)
        return self._built[message]

    @cached_property
    def _built(self) -> dict[Term, Deed | None]:
        return {}

    def _build(self, message: Term) -> Deed | None:
        if self.is_always_public(message):
            return Deed(PUBLIC, (), message)
        if isinstance(message, Xor):
            return self._addition(message, [t for t in message.args if not self.can_produce(t)])
        if (holder := key_holder(message)) and self.can_produce(holder):
            return Deed(PUBLIC, (holder,), message)
        for deed in buildings(message):
            if deed.spy in self.spies and all(map(self.can_produce, deed.premises)):
                return deed
        return None

    def _is_possible(self, deed: Deed) -> bool:
        return all(map(self.can_produce, deed.premises))

    def _addition(self, message: Term, lacking: list[Term]) -> Deed | None:
        """The message as a sum of held ones and of its own terms, but for those `lacking`."""
        sources = self._span.sources_of(lacking) if "SpyXor" in self.spies else None
        if sources is None:
            return None
        own = [t for t in message.args if t not in lacking] if isinstance(message, Xor) else []
        added = [*sources, *own]
        return Deed("SpyXor", tuple(term for term in added if added.count(term) == 1), message)

    @cached_property
    def _terms_of_sums(self) -> dict[Term, None]:
        if "SpyXor" not in self.spies:
            return {}
        return {term: None for held in self.held if isinstance(held, Xor) for term in held.args}

    @cached_property
    def _span(self) -> Span:
        return Span(m for m in self.held if isinstance(m, Xor) or m in self._terms_of_sums)
