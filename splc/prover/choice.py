"""Which question to ask next. Any choice is sound; a good one keeps the proof short.

A message is worth asking about if the spies have trouble with it. Among those, the prover prefers
one with few cases, and one that is close to the claim, so that no endless chain of runs keeps it
from the question that would end the proof.
"""

from __future__ import annotations

from collections.abc import Iterator

from splc.prover.sources import Sources, Way
from splc.prover.splits import is_barred, is_in_the_clear, ways_of
from splc.prover.states import State
from splc.spec.proofs import Made, Question, pieces
from splc.spec.terms import Exp, Inverse, Key, Term, Var, is_message_variable
from splc.spec.unifiers import free

_EASY, _OPEN, _HARD, _HOPELESS = range(4)
W = (2, 1, 3, 8)


class Choice:
    def __init__(self, sources: Sources, state: State) -> None:
        self._sources, self._state = sources, state
        self._trouble: dict[Term, int] = {}

    def questions(self) -> list[Question]:
        """The open questions, the best first."""
        state = self._state
        for holder, wanted, sent in state.inside:
            if not is_message_variable(holder):
                return [Question("inside", wanted, holder, sent)]
        return [question for _, question in sorted(self._rated(), key=lambda pair: pair[0])]

    def _rated(self) -> Iterator[tuple[float, Question]]:
        state = self._state
        holders = {holder for holder, _, _ in state.inside}
        for read, depth in state.unsent.items():
            question = Question("sender", read)
            yield len(self._live(question)) + W[0] * depth, question
        for term, goal in state.goals.items():
            if goal.settled or isinstance(term, Var | Inverse):
                continue
            question = self._question(term, goal.written)
            ways = self._live(question)
            trouble = self._trouble_with(term)
            if trouble == _HOPELESS and all(way.gift is None for way in ways):
                yield -2 + len(ways), question
                continue
            if len(ways) == 1 and not _has_run(ways[0]) and not isinstance(term, Exp):
                yield 0, question
                continue
            if not holders.isdisjoint(free(term)):
                trouble = max(trouble, _HARD)
            cost = W[1] * len(ways) + W[0] * goal.depth + (1000, W[3], 0, -1)[trouble]
            yield cost + W[2] * goal.written, question

    def _question(self, term: Term, written: bool) -> Question:
        """The writer is the cheaper question, and never leads into a variable's value."""
        source = Question("source", term)
        if written or isinstance(term, Key | Exp) or not term.args:
            return source
        writer = Question("writer", term)
        number = self._state.count + 1
        if all(way.gift is None or is_in_the_clear(number, way) for way in self._ways(writer)):
            return writer
        if isinstance(term, Made) or not any(way.holder for way in self._ways(source)):
            return source
        return writer

    def _ways(self, question: Question) -> list[Way]:
        return ways_of(self._sources, self._state, question)

    def _live(self, question: Question) -> list[Way]:
        return [way for way in self._ways(question) if not is_barred(self._state, way)]

    def _trouble_with(self, message: Term) -> int:
        """How hard it looks for the spies to come by the message without a run's help."""
        if message not in self._trouble:
            self._trouble[message] = max(map(self._trouble_with_piece, pieces(message)), default=0)
        return self._trouble[message]

    def _trouble_with_piece(self, term: Term) -> int:
        state = self._state
        goal = state.goals.get(term)
        if isinstance(term, Var | Inverse) or (goal is not None and goal.settled):
            return _EASY
        if isinstance(term, Made):
            return self._trouble_with_fresh(term)
        if not isinstance(term, Key | Exp) and term.args:
            return max(map(self._trouble_with, term.args))
        ways = self._live(Question("source", term))
        if isinstance(term, Exp):
            if any(way.gift and not way.needs and not way.holder for way in ways):
                return _OPEN if is_message_variable(term.base) and goal else _EASY
            return min(_HARD, max(map(self._trouble_with, term.args)))
        if not ways:
            return _HOPELESS
        for way in ways:
            if way.gift is not None and not _has_run(way):
                holders = way.gift.template.dishonest
                own = way.gift.template.numbered(state.count + 1)
                sure = all(way.solutions[0].get(own[v]) in state.dishonest for v in holders)  # type: ignore[call-overload]
                if sure:
                    return _EASY
        if any(way.guards or (way.gift and not _has_run(way)) for way in ways):
            return _OPEN
        return _HARD

    def _trouble_with_fresh(self, value: Made) -> int:
        state = self._state
        number = state.count + 1
        if all(is_in_the_clear(number, way) for way in self._ways(Question("writer", value))):
            return _EASY if self._ways(Question("writer", value)) else _HOPELESS
        if not self._ways(Question("source", value)):
            return _HOPELESS
        maker = state.runs[value.run]
        agents = [maker.values[var] for var in maker.template.agent_variables]
        return _HARD if state.dishonest.isdisjoint(agents) else _OPEN


def _has_run(way: Way) -> bool:
    return way.gift is not None and way.gift.template.actor is not None
