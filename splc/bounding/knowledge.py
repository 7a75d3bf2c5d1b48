"""What the built-in spies can produce from a set of messages. Every other pass asks here.

Assumes: what `Spies` guarantees, that taking apart what they built gives the spies nothing new.

Guarantees: `can_produce` is true of just the messages that the spies' rules derive from those that
were learnt. `held` has every message that they can get out of another one, even if they could also
build it: in an execution that sends fewer messages, taking it out may be the only way.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache

from splc.snet.fusion import Derivation, Spies
from splc.terms import Atom, Symbol, Term, Xor, is_common, summands
from splc.terms.sums import SumSpace


class Knowledge:
    """It only grows. `sums` are those of the held messages that the spies can add to others."""

    def __init__(self, spies: Spies, messages: Iterable[Term] = ()) -> None:
        self.spies = spies
        self.held: dict[Term, None] = {}
        self.sums: list[Term] = []
        self._alike: dict[Symbol | str, list[Term]] = {}
        self._indexes: dict[Hashable, tuple[int, dict[Term | None, list[Term]]]] = {}
        self._waiting: list[Derivation] = []
        self._span = SumSpace({})
        self._producible: dict[Term, bool] = {}
        self.learn(messages)

    def copy(self) -> Knowledge:
        other = Knowledge(self.spies)
        other.held, other.sums = dict(self.held), list(self.sums)
        other._alike = {kind: list(some) for kind, some in self._alike.items()}
        other._waiting, other._span = list(self._waiting), self._span
        return other

    def like(self, pattern: Term) -> Sequence[Term]:
        """The held messages with the pattern's symbol, or the names of its sort."""
        return self._alike.get(_kind(pattern), ())

    def candidates(self, pattern: Term) -> Sequence[Term]:
        """Those `like` the pattern that also have its largest fixed part, in the same position."""
        alike, (path, part) = self.like(pattern), _fixed_part(pattern)
        if not path:
            return alike
        done, by_part = self._indexes.get((_kind(pattern), path)) or (0, {})
        for message in alike[done:]:
            by_part.setdefault(_part_at(path, message), []).append(message)
        self._indexes[_kind(pattern), path] = len(alike), by_part
        return by_part.get(part, ())

    def can_produce(self, message: Term) -> bool:
        if message in self.held or is_common(message):
            return True
        if message not in self._producible:
            self._producible[message] = self._can_make(message)
        return self._producible[message]

    def _can_make(self, message: Term) -> bool:
        if isinstance(message, Xor):
            return self.spies.adding is not None and self._is_in_span(message)
        return any(map(self.has_needs, self.spies.building(message)))

    def has_needs(self, derivation: Derivation) -> bool:
        return all(map(self.can_produce, derivation.needs))

    def _is_in_span(self, message: Term) -> bool:
        """A term that the spies can produce by itself is theirs to add, so it is left out."""
        lacking = (term for term in summands(message) if not self.can_produce(term))
        return self._span.combination(lacking) is not None

    def learn(self, messages: Iterable[Term]) -> None:
        news = [message for message in messages if message not in self.held]
        while news:
            for message in news:
                self._hold(message)
            self._span = SumSpace({s: [t for t in s.args if t not in self.held] for s in self.sums})
            self._producible = {}
            news = [m for m in (*self._opened(), *self._out_of_sums()) if m not in self.held]

    def _hold(self, message: Term) -> None:
        if message in self.held:
            return
        self.held[message] = None
        self._alike.setdefault(_kind(message), []).append(message)
        if isinstance(message, Xor) and self.spies.adding is not None:
            self.sums.append(message)
        for derivation in self.spies.opening(message):
            if derivation.needs:
                self._waiting.append(derivation)
            else:
                for part in derivation.gives:
                    self._hold(part)

    def _opened(self) -> list[Term]:
        ready = dict.fromkeys(filter(self.has_needs, self._waiting))
        self._waiting = [derivation for derivation in self._waiting if derivation not in ready]
        return [part for derivation in ready for part in derivation.gives]

    def _out_of_sums(self) -> list[Term]:
        """Once these are all held, the span's rows have only terms that the spies lack."""
        terms = dict.fromkeys(term for total in self.sums for term in total.args)
        return [term for term in terms if self._is_in_span(term)]


@lru_cache(maxsize=1 << 16)
def _fixed_part(pattern: Term) -> tuple[tuple[int, ...], Term | None]:
    """The largest part that has no variable and lies under no equation, with the path to it."""
    if pattern.ground:
        return (), pattern
    inner = enumerate(map(_fixed_part, () if pattern.has_equations else pattern.args))
    found = [((number, *path), part) for number, (path, part) in inner if part is not None]
    return max(found, key=lambda pair: pair[1].size) if found else ((), None)


def _part_at(path: Sequence[int], message: Term) -> Term | None:
    for number in path:
        if number >= len(message.args):
            return None
        message = message.args[number]
    return message


def _kind(term: Term) -> Symbol | str:
    return term.sort if isinstance(term, Atom) else term.symbol
