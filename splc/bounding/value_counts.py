"""How many different values the spies must be able to make up.

Making two values equal only enables more steps. So one would do, but for the inequalities that a
goal or a `where` asks for; and d inequalities can be met with c values unless d ≥ c(c + 1)/2.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import islice

from splc.goals.logic import (
    Both,
    Condition,
    Either,
    Exists,
    Goal,
    No,
    Outnumber,
    Producible,
    Same,
    atoms,
)
from splc.replay.trace import towers
from splc.spec.scenario import Scenario
from splc.spec.terms import AGENT, MSG, NONCE, Name, Term, Var, variables
from splc.spec.values import invented

MAX_VALUES = 3


class Supply:
    def __init__(self, scenario: Scenario, goals: Sequence[Goal]) -> None:
        self._scenario, self._goals = scenario, goals
        received = [var for a in scenario.actors for action in a.actions for var in action.pat]
        chosen = received + [var for goal in goals for var in goal.variables]
        self._chosen = [var for var in chosen if var.sort != AGENT]

    @cached_property
    def asks_ignorance(self) -> bool:
        """Whether some goal needs the spies not to have a message."""
        found = (pair for goal in self._goals for pair in atoms(goal.condition))
        return any(isinstance(atom, Producible) and not positive for atom, positive in found)

    def _needed(self, counts: Callable[[Term, Term], bool], others: int = 0) -> float:
        runs = self._scenario.bound or 1
        most = max((_inequalities(g.condition, True, counts, runs) for g in self._goals), default=0)
        return most if math.isinf(most) else (1 + math.isqrt(1 + 8 * int(most + others))) // 2

    @cached_property
    def _values(self) -> float:
        needed = self._needed(lambda a, b: all(_has(t, lambda v: v.sort != AGENT) for t in (a, b)))
        repeats = any(actor.kind in ("open", "loop") for actor in self._scenario.actors)
        return needed if repeats and self._chosen else min(needed, max(1, len(self._chosen)))

    @cached_property
    def _agents(self) -> float:
        apart = max(sum(not c.equal for c in actor.where) for actor in self._scenario.actors)
        asked = apart * (self._scenario.bound or 0)
        return self._needed(lambda a, b: not a.ground and not b.ground, asked)

    @property
    def values(self) -> int:
        return int(min(self._values, MAX_VALUES))

    @property
    def agents(self) -> int:
        """How many honest agents stand for all the unnamed ones, where they must be listed."""
        picky = (len(actor.parameters) for actor in self._scenario.actors if actor.where)
        return int(min(self._agents, max([MAX_VALUES, *picky])))

    @cached_property
    def invented(self) -> tuple[Name, ...]:
        if not self._scenario.has("SpyFresh"):
            return ()
        sorts = dict.fromkeys(NONCE if var.sort == MSG else var.sort for var in self._chosen)
        return tuple(invented(sort, n + 1) for sort in sorts for n in range(self.values))

    @cached_property
    def _evades(self) -> bool:
        """Whether junk may have to fit no pattern of a user's spy, which an invented nonce can."""
        return self.asks_ignorance and any(a.kind == "loop" for a in self._scenario.actors)

    @cached_property
    def picky(self) -> bool:
        """Whether invented nonces are not all the junk that a message variable needs."""
        if all(var.sort != MSG for var in self._chosen):
            return False
        if self._scenario.has("SpyFresh"):
            return self._evades
        return self._needed(lambda a, b: any(_has(t, lambda v: v.sort == MSG) for t in (a, b))) > 1

    @cached_property
    def towers(self) -> tuple[Term, ...]:
        if not self.picky:
            return ()
        return tuple(islice(towers(self._scenario.spec), max(2, self.values)))

    @property
    def lacks_junk(self) -> bool:
        """With nothing to make junk from, any message at hand may be needed in its place."""
        return self.picky and not self.towers

    def junk(self, agents: Sequence[Name]) -> tuple[Term, ...]:
        """What a message variable gets when nothing looks inside it."""
        if self.picky:
            return (*self.invented, *agents, *self.towers)
        return tuple(value for value in self.invented if value.sort == NONCE) or (agents[0],)

    def cuts(self, enumerated: bool) -> list[str]:
        """What cannot be shown complete. A symbolic search needs no list of values."""
        found = []
        if self.picky and (self.towers or self._evades or self._scenario.has("SpySign")):
            found.append("a message variable takes the protocol's own forms and a few made-up ones")
        if enumerated and self._scenario.has("SpyFresh") and self._values > MAX_VALUES:
            found.append(f"the spies invent at most {MAX_VALUES} values of a sort")
        if enumerated and self._scenario.bound and self._agents > self.agents:
            found.append(f"at most {self.agents} honest agents besides the named ones")
        return found


def _has(term: Term, test: Callable[[Var], bool]) -> bool:
    return any(map(test, variables(term)))


def _inequalities(
    condition: Condition, truth: bool, counts: Callable[[Term, Term], bool], runs: int
) -> float:
    """How many inequalities it can take to give the condition this truth value."""
    match condition:
        case Both(operands) | Either(operands):
            each = [_inequalities(operand, truth, counts, runs) for operand in operands]
            return sum(each) if isinstance(condition, Both) == truth else max(each, default=0)
        case No(operand):
            return _inequalities(operand, not truth, counts, runs)
        case Exists(body=body):
            return _inequalities(body, truth, counts, runs) * (1 if truth else runs)
        case Outnumber(more, fewer):
            return _inequalities(Both((*more, No(Either(fewer)))), truth, counts, runs)
        case Same(left, right):
            return not truth and counts(left.term, right.term)
        case Producible():
            return 0 if truth else math.inf
    return 0
