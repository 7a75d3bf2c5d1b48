"""Which question to ask next. Any choice is sound; a good one keeps the proof short.

A message is worth asking about if the spies have trouble with it. Among those, the search prefers
one with few cases, and one that is close to the claim, so that no endless chain of runs keeps it
from the question that would end the proof.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial
from operator import itemgetter

from splc.engines.backward.sources import Sources, Way
from splc.engines.backward.splits import live_ways
from splc.engines.backward.states import State
from splc.errors import LimitError
from splc.snet.transitions import Token
from splc.snet.unbounded.certificates import Question
from splc.snet.unbounded.symbolic import Made, pieces
from splc.terms import AGENT, Exp, Inverse, Term, Var, is_common, is_message_variable
from splc.terms.matching import free

_EASY, _OPEN, _HARD, _HOPELESS = range(4)
_TROUBLE_COST = {_EASY: 1000, _OPEN: 8, _HARD: 0, _HOPELESS: -1}
_DEPTH_COST, _ASKED_COST = 2, 3
_SOME_RUN = 9999
"""Ways are rated with one number for the run that they add, so that all states share them."""


def best_question(sources: Sources, state: State) -> Question | None:
    """None if nothing is left to ask."""
    for holder, wanted, sent in state.inside:
        if not is_message_variable(holder):
            return Question("inside", wanted, holder, sent)
    return min(_Choice(sources, state).rated(), key=itemgetter(0), default=(0, None))[1]


class _Choice:
    def __init__(self, sources: Sources, state: State) -> None:
        self._sources, self._state = sources, state
        self._trouble: dict[Term, int] = {}

    def rated(self) -> Iterator[tuple[float, Question]]:
        """A question with too many ways is put off, since other answers may leave it fewer."""
        state = self._state
        ratings = [partial(self._rate_token, *read, depth) for read, depth in state.unsent.items()]
        ratings += [
            partial(self._rate_need, term)
            for term, need in state.needs.items()
            if not (need.settled or isinstance(term, Var | Inverse))
        ]
        put_off = []
        for rate in ratings:
            try:
                yield rate()
            except LimitError as error:
                put_off.append(error)
        if ratings and len(put_off) == len(ratings):
            raise put_off[0]

    def _rate_token(self, token: Token, read: Term, depth: int) -> tuple[float, Question]:
        question = Question("giver", token.message, token.place, read)
        return len(self._live(question)) + _DEPTH_COST * depth, question

    def _rate_need(self, term: Term) -> tuple[float, Question]:
        need = self._state.needs[term]
        question = self._question(term, need.written)
        ways = self._live(question)
        trouble = self._trouble_with_piece(term)
        if trouble == _HOPELESS and all(way.output is None for way in ways):
            return -2 + len(ways), question
        if len(ways) == 1 and not _has_run(ways[0]) and not isinstance(term, Exp):
            return 0, question
        if any(holder in free(term) for holder, _, _ in self._state.inside):
            trouble = max(trouble, _HARD)
        # The loss of a well-sealed value is nearly always absurd, whatever its ways.
        sealed = isinstance(term, Made) and trouble == _HARD and all(map(_is_locked, ways))
        cost = (1 if sealed else _breadth(ways)) + _DEPTH_COST * need.depth + _TROUBLE_COST[trouble]
        return cost + _ASKED_COST * need.written, question

    def _question(self, term: Term, written: bool) -> Question:
        """The writer is the cheaper question, and never leads into a variable's value."""
        source = Question("source", term)
        if written or _is_whole(term):
            return source
        writer = Question("writer", term)
        if all(way.output is None or way.clear for way in self._ways(writer)):
            return writer
        if isinstance(term, Made) or not any(way.holder for way in self._ways(source)):
            return source
        return writer

    def _ways(self, question: Question) -> list[Way]:
        return self._sources.ways(question, _SOME_RUN)

    def _live(self, question: Question) -> list[Way]:
        return live_ways(self._sources, self._state, question, _SOME_RUN)

    def _trouble_with(self, message: Term) -> int:
        """How hard it looks for the spies to come by the message without a run's help."""
        if message not in self._trouble:
            unseen = (piece for piece in pieces(message) if not self._is_seen(piece))
            self._trouble[message] = max(map(self._trouble_with_piece, unseen), default=_EASY)
        return self._trouble[message]

    def _is_seen(self, term: Term) -> bool:
        """A ciphertext inside a hash is no trouble of that hash's if a run sends or reads it."""
        return term.lock is not None and (term in self._state.needs or term in self._sent)

    @cached_property
    def _sent(self) -> set[Term]:
        state = self._state
        return {
            piece
            for run in state.runs.values()
            for step in run.subnet.transitions
            if step.sends and state.has_taken(run, step.step)
            for piece in pieces(run.value(step.sends))
        }

    def _trouble_with_piece(self, term: Term) -> int:
        state = self._state
        need = state.needs.get(term)
        if isinstance(term, Var | Inverse) or (need is not None and need.settled):
            return _EASY
        if isinstance(term, Made):
            return self._trouble_with_fresh(term)
        if not _is_whole(term):
            return max(map(self._trouble_with, term.args))
        ways = self._live(Question("source", term))
        if isinstance(term, Exp):
            if any(way.output and not way.needs and not way.holder for way in ways):
                return _OPEN if is_message_variable(term.base) and need else _EASY
            return min(_HARD, max(map(self._trouble_with, term.args)))
        if not ways:
            return _HOPELESS
        if any(way.output and not _has_run(way) and _is_sure(state, way) for way in ways):
            return _EASY
        if any(way.guards or (way.output and not _has_run(way)) for way in ways):
            return _OPEN
        return _HARD

    def _trouble_with_fresh(self, value: Made) -> int:
        state = self._state
        if all(way.clear for way in self._ways(Question("writer", value))):
            return _EASY if self._ways(Question("writer", value)) else _HOPELESS
        if not self._ways(Question("source", value)):
            return _HOPELESS
        agents = [own for var, own in state.maker(value).values.items() if var.sort == AGENT]
        return _HARD if state.dishonest.isdisjoint(agents) else _OPEN


def _is_whole(term: Term) -> bool:
    """Whether it is more often handed over than built, like a key or a half key."""
    return isinstance(term, Exp) or not term.parts


def _breadth(ways: list[Way]) -> int:
    """Of many ways, most are soon closed."""
    return min(len(ways), 2 * len(ways).bit_length())


def _is_locked(way: Way) -> bool:
    return bool(way.output and way.output.transition.leak) or not all(map(is_common, way.needs))


def _has_run(way: Way) -> bool:
    return way.output is not None and not way.output.subnet.is_public


def _is_sure(state: State, way: Way) -> bool:
    """Whether the agents who must be dishonest for this way are known to be."""
    needed = way.output.subnet.dishonest if way.output else ()
    return len(way.dishonest) == len(needed) and state.dishonest.issuperset(way.dishonest)
