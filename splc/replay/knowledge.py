"""What the built-in spies can get from Ω, and how."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice

from splc.spec.matching import match
from splc.spec.model import Specification, builder, opener
from splc.spec.terms import Enc, Pair, Term, inverse
from splc.spec.values import is_invented


@dataclass(frozen=True)
class Origin:
    """How a message came to be held: `public`, `sent` by an event, or by a spy from `source`.

    `rank` counts the messages held before it.
    """

    action: str
    rank: int
    source: Term | None = None
    event: int | None = None


@dataclass(frozen=True)
class Knowledge:
    """`held` is Ω with all that the spies can take out of it; they build the rest on demand.

    `sealed` lists the ciphertexts in it that they cannot open yet.
    """

    spies: frozenset[str]
    always: tuple[Term, ...]
    held: Mapping[Term, Origin]
    sealed: tuple[Enc, ...] = ()

    @classmethod
    def initial(cls, spec: Specification) -> Knowledge:
        context = spec.context
        knowledge = cls(frozenset(spec.environment), tuple(m for m in context if not m.ground), {})
        for message in context:
            if message.ground:
                knowledge = knowledge.learn(message, None)
        return knowledge

    def learn(self, message: Term, event: int | None) -> Knowledge:
        """With a message that an event has sent, or that is public."""
        if message in self.held:
            return self
        held = dict(self.held)
        held[message] = Origin("public" if event is None else "sent", len(held), None, event)
        more = replace(self, held=held)
        waiting: list[Term] = [*self.sealed, message]
        size = 0
        while size < len(held):
            size = len(held)
            for whole in waiting:
                for spy, part in more._parts(whole):
                    held.setdefault(part, Origin(spy, len(held), whole))
            sealed = [m for m in waiting if isinstance(m, Enc) and m.body not in held]
            waiting = [*sealed, *reversed([*islice(reversed(held), len(held) - size)])]
        return replace(more, sealed=tuple(sealed))

    def _parts(self, whole: Term) -> list[tuple[str, Term]]:
        if isinstance(whole, Pair) and "Spy2" in self.spies:
            return [("Spy2", part) for part in whole.args]
        if isinstance(whole, Enc) and whole.body not in self.held:
            spy = opener(whole.key)
            if spy in self.spies and self.can_produce(inverse(whole.key)):
                return [(spy, whole.body)]
        return []

    def is_always_public(self, message: Term) -> bool:
        return any(match(pattern, message) is not None for pattern in self.always)

    def can_produce(self, message: Term) -> bool:
        if message in self.held:
            return True
        if is_invented(message):
            return "SpyFresh" in self.spies
        if builder(message) in self.spies:
            return all(map(self.can_produce, message.args))
        return self.is_always_public(message)
