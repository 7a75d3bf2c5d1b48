"""Checks the built-in spies' steps of a saved trace, one by one.

The interpreter asks only whether the spies can make a message. A saved trace also says how. That is
checked by the spies' rules, and not against today's narration, so that old traces stay valid.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from splc.errors import ReplayError
from splc.explain.narration import joined
from splc.explain.trace import PUBLIC, TraceStep
from splc.kernel.deduction import SumSpace, Use
from splc.kernel.replay.knowledge import initial_knowledge
from splc.spec.model import Specification
from splc.terms import PAIR, Term, Xor, instances, is_common, key_holder, summands


class Shown:
    """The public context and the messages that the steps so far have shown, and no others."""

    def __init__(self, spec: Specification) -> None:
        self._first = self._known = initial_knowledge(spec)
        self._deduction, self._spies = self._first.deduction, spec.signature.spies
        public = [message for message in spec.context if message not in self._first.always]
        self._public = dict.fromkeys(instances(public, (*spec.agents, *spec.dishonest)))
        self._shown: dict[Term, int] = {}
        self._openings: dict[Term, list[Use]] = {}
        for message in self._public:
            self._note_parts(message)

    def add(self, message: Term, position: int) -> None:
        if message not in self._shown:
            self._shown[message] = position
            self._known = self._known.learn(message)
            self._note_parts(message)

    def _note_parts(self, whole: Term) -> None:
        """One step of Spy2 takes out an item however deep it lies in a tuple."""
        uses, seen = list(self._deduction.steps_from(whole)), set()
        for use in uses:
            if use.gives not in seen:
                seen.add(use.gives)
                self._openings.setdefault(use.gives, []).append(use)
                if whole.family == PAIR and use.gives.family == PAIR:
                    uses += [Use(use.rule, half, (whole,)) for half in use.gives.args]

    def _is_public(self, message: Term) -> bool:
        """A trace need not show how the spies come by the M of a `pk(M)`, if they can."""
        if message in self._public or self._first.is_always_public(message):
            return True
        holder = key_holder(message)
        return holder is not None and self._known.can_produce(holder)

    def has(self, message: Term) -> bool:
        return message in self._shown or self._is_public(message)

    def sources(self, messages: Sequence[Term]) -> tuple[int, ...]:
        """The positions of the steps that gave these messages."""
        given = (self._shown[m] for m in messages if m in self._shown and not is_common(m))
        return tuple(dict.fromkeys(given))

    def step(self, action: str, message: Term) -> TraceStep:
        """Raises `ReplayError` unless this spy gets the message in one step."""
        if action == PUBLIC:
            if not self._is_public(message):
                raise ReplayError(f"{message} is not public")
            if (holder := key_holder(message)) and not is_common(message):
                how = f"look up the public key of {holder}"
                return TraceStep(None, action, message, how, self.sources([holder]))
            return TraceStep(None, action, message, "find it in the public context")
        if action not in self._spies:
            raise ReplayError(f"there is no spy {action} in the environment")
        for premises in self._ways(action, message):
            if all(map(self.has, premises)):
                how = self._spies[action]
                return TraceStep(None, action, message, how, self.sources(premises))
        raise ReplayError(
            f"{action} ({self._spies[action]}) cannot get {message} from the steps before it"
        )

    def _ways(self, spy: str, message: Term) -> Iterator[Sequence[Term]]:
        if (adder := self._deduction.adder) and spy == adder.spy:
            yield from self._addends(message)
        for use in (*self._deduction.steps_to(message), *self._openings.get(message, ())):
            if use.rule.spy == spy:
                yield joined(use, self.has)

    def _addends(self, message: Term) -> Iterator[Sequence[Term]]:
        """One step of SpyXor adds up any number of messages."""
        sums = [known for known in (*self._public, *self._shown) if isinstance(known, Xor)]
        terms = dict.fromkeys(term for whole in (*sums, message) for term in summands(whole))
        sources = SumSpace([*sums, *filter(self.has, terms)]).sources_of(summands(message))
        if sources is not None:
            yield sources
