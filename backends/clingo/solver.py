"""One grounded program, which is asked for one goal after another."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import clingo

from splc.options import Deadline
from splc.snet.goals.logic import Goal

from .answers import AnswerSet
from .program import Program

POLL_SECONDS = 0.1
ARGUMENTS = ["--warn=none"]
# Atoms that are true with further dishonest agents, and with several invented values in sums.
_EXTRAS = ("crowd", "lavish")


class Solver:
    """`bound` is the most runs that an answer may have. It can be set below the program's."""

    def __init__(self, program: Program, deadline: Deadline) -> None:
        self.program, self._deadline = program, deadline
        self._control = clingo.Control(ARGUMENTS)
        self._parts = 0
        self.bound = program.scenario.bound
        self._ground("#show.\n" + program.parts.rules.take())

    @property
    def _doing(self) -> str:
        runs = f" with {self.bound} run{'s' * (self.bound > 1)}" if self.bound else ""
        return f"during the search{runs}"

    def extend(self, goals: Sequence[Goal]) -> bool:
        """Add the goals if that leaves the rest as it is. If not, this solver is of no more use."""
        text = self.program.extend(goals)
        if text:
            self._ground(text)
        return text is not None

    def solve(self, goal: Goal, without: Sequence[clingo.Symbol] = ()) -> AnswerSet | None:
        """An answer set with the goal and without these atoms, if there is one."""
        self._deadline.check(self._doing)
        wanted = self._literal(clingo.Function(f"goal_{self.program.goals[goal]}"))
        if not wanted:
            return None
        if self.bound is not None:
            without = (*without, clingo.Function("used", [clingo.Number(self.bound + 1)]))
        assumed = [wanted, *(-literal for literal in map(self._literal, without) if literal)]
        found: list[str] = []
        with self._control.solve(
            assumed, on_model=lambda model: found.extend(str(model).split()), async_=True
        ) as handle:
            # Waiting in slices lets the deadline and signals through; leaving cancels the search.
            while not handle.wait(POLL_SECONDS):
                self._deadline.check(self._doing)
            result = handle.get()
        assert not result.unknown, "a search that was not cancelled ends with an answer"
        return None if result.unsatisfiable else AnswerSet(found)

    def natural(self, goal: Goal, answer: AnswerSet) -> AnswerSet:
        """The attack that reads best: without what it can do without, and with little self-talk."""
        without: list[clingo.Symbol] = []
        for extra in _EXTRAS:
            fewer = [*without, clingo.Function(extra)]
            if plainer := self.solve(goal, fewer) if answer.texts(extra) else answer:
                answer, without = plainer, fewer
        for slots in self._plain_slots():
            if answer.repeats.isdisjoint(slots):
                break
            repeats = [clingo.Function("repeats", [clingo.Number(slot)]) for slot in slots]
            if better := self.solve(goal, without + repeats):
                return better
        return answer

    def _plain_slots(self) -> Iterator[range]:
        """Nobody should talk to themselves; failing that, at least not the victim."""
        bound = self.bound or 0
        yield range(1, bound + 1)
        if bound > 1:
            yield range(1, 2)

    def _literal(self, symbol: clingo.Symbol) -> int:
        """The atom's literal, or 0 if no rule can derive it."""
        atom = self._control.symbolic_atoms[symbol]
        return atom.literal if atom else 0

    def _ground(self, text: str) -> None:
        self._deadline.check(self._doing)
        self._parts += 1
        self._control.add(f"part{self._parts}", [], text)
        self._control.ground([(f"part{self._parts}", [])])
