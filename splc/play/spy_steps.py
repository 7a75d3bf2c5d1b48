"""Checks the built-in spies' steps of a saved trace, one by one.

The interpreter asks only whether the spies can make a message. A saved trace also says how. That is
checked by the spies' rules, and not against today's narration, so that old traces stay valid.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from splc.errors import ReplayError
from splc.replay.knowledge import Knowledge
from splc.replay.trace import TraceStep
from splc.spec.model import Specification, builder, opener
from splc.spec.spies import BUILTIN_SPIES
from splc.spec.terms import Enc, Pair, Term, inverse, is_given
from splc.spec.values import is_invented


class Omega:
    """The public context and the messages that the steps so far have shown, and no others."""

    def __init__(self, spec: Specification) -> None:
        self._first = Knowledge.initial(spec)
        self._public = set(spec.context)
        self._shown: dict[Term, int] = {}
        self._inside: dict[Term, list[Term]] = {}
        for message in spec.context:
            self._note_parts(message)

    def add(self, message: Term, position: int) -> None:
        if message not in self._shown:
            self._shown[message] = position
            self._note_parts(message)

    def _note_parts(self, whole: Term) -> None:
        """One step of Spy2 takes out an item however deep it lies in a tuple."""
        parts = list(whole.args[:1] if isinstance(whole, Enc) else _halves(whole))
        for part in parts:
            self._inside.setdefault(part, []).append(whole)
            if isinstance(whole, Pair):
                parts += _halves(part)

    def _is_public(self, message: Term) -> bool:
        return message in self._public or self._first.is_always_public(message)

    def has(self, message: Term) -> bool:
        return message in self._shown or self._is_public(message)

    def sources(self, messages: Sequence[Term]) -> tuple[int, ...]:
        """The positions of the steps that gave these messages."""
        given = (self._shown[m] for m in messages if m in self._shown and not is_given(m))
        return tuple(dict.fromkeys(given))

    def step(self, action: str, message: Term) -> TraceStep:
        """Raises `ReplayError` unless this spy gets the message in one step."""
        if action == "public":
            if not self._is_public(message):
                raise ReplayError(f"{message} is not public")
            return TraceStep(None, action, message, "find it in the public context")
        if action not in BUILTIN_SPIES or action not in self._first.spies:
            raise ReplayError(f"there is no spy {action} in the environment")
        for premises in self._ways(action, message):
            if all(map(self.has, premises)):
                how = BUILTIN_SPIES[action]
                return TraceStep(None, action, message, how, self.sources(premises))
        raise ReplayError(
            f"{action} ({BUILTIN_SPIES[action]}) cannot get {message} from the steps before it"
        )

    def _ways(self, spy: str, message: Term) -> Iterator[Sequence[Term]]:
        if spy == "SpyFresh" and is_invented(message):
            yield ()
        if spy == builder(message):
            yield self._pieces(message) if isinstance(message, Pair) else message.args
        for whole in self._inside.get(message, ()):
            if isinstance(whole, Enc) and spy == opener(whole.key):
                yield whole, inverse(whole.key)
            elif isinstance(whole, Pair) and spy == "Spy2":
                yield (whole,)

    def _pieces(self, pair: Pair) -> list[Term]:
        """One step of Spy1 joins any number of items."""
        pieces = list(pair.args)
        while isinstance(pieces[-1], Pair) and not self.has(pieces[-1]):
            pieces[-1:] = pieces[-1].args
        return pieces


def _halves(message: Term) -> tuple[Term, ...]:
    return message.args if isinstance(message, Pair) else ()
