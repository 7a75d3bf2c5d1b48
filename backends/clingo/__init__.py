"""The clingo back end: the S-net as an answer-set program, grounded once for all goals.

`program` puts the rules together. Names are `points`, messages are `parts`, and the other modules
each give the rules for one notion.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from splc.backend import Model, Progress, Reached, Unreachable
from splc.compilation import Compilation
from splc.goals.logic import Goal
from splc.options import Options

from .answers import Answer
from .decode import Decoder
from .program import Program

if TYPE_CHECKING:
    from .solver import Solver

_SOLVERS: WeakKeyDictionary[Compilation, Solver] = WeakKeyDictionary()


class Clingo:
    takes_runs = True
    embedded = True

    def missing(self, options: Options) -> str | None:
        return None

    def model(self, compilation: Compilation) -> Model:
        return Model({"model.lp": Program(compilation, compilation.goals).commented()})

    def search(
        self, compilation: Compilation, goals: Sequence[Goal]
    ) -> Iterator[Reached | Unreachable | Progress]:
        solver = _solver(compilation, goals)
        claimed = set(compilation.goals)
        answers: list[Answer] = []
        for goal in goals:
            number = solver.program.goals[goal]
            answer = next((a for a in answers if number in a.goals), None) or solver.solve(goal)
            if answer is None:
                yield Unreachable(goal)
                continue
            if goal in claimed:
                answer = solver.natural(goal, answer)
            answers.insert(0, answer)
            yield Decoder(solver.program, answer).reached(goal)


def _solver(compilation: Compilation, goals: Sequence[Goal]) -> Solver:
    from .solver import Solver

    solver = _SOLVERS.pop(compilation, None)
    known = list(solver.program.goals) if solver else []
    new = list(dict.fromkeys(goal for goal in goals if goal not in known))
    if solver is None or not solver.extend(new):
        solver = Solver(Program(compilation, known + new), compilation.deadline)
    _SOLVERS[compilation] = solver
    return solver
