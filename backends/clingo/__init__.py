"""The clingo back end: the net as an answer-set program, grounded once for all goals."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from weakref import WeakKeyDictionary

from splc.backend import Model, Progress, Reached, Unreachable
from splc.compilation import Compilation
from splc.goals.logic import Goal
from splc.options import Deadline, Options

from .decode import Answer, Decoder
from .program import Program

POLL_SECONDS = 0.1
ARGUMENTS = ["--warn=none"]


class _Solver:
    def __init__(self, program: Program, deadline: Deadline) -> None:
        import clingo

        self.program, self._deadline, self._clingo = program, deadline, clingo
        self._control = clingo.Control(ARGUMENTS)
        self._parts = 0
        bound = program.scenario.bound
        self._doing = "during the search" + (f" with {bound} runs" if bound else "")
        self.ground(program.text)

    def ground(self, text: str) -> None:
        self._deadline.check(self._doing)
        self._parts += 1
        self._control.add(f"part{self._parts}", [], text)
        self._control.ground([(f"part{self._parts}", [])])

    def solve(self, goal: Goal, plain: Sequence[int] = ()) -> Answer | None:
        """An answer set with the goal, in which no run of the `plain` slots repeats an agent."""
        self._deadline.check(self._doing)

        def literal(name: str, number: int) -> int:
            symbol = self._clingo.Function(name, [self._clingo.Number(number)])
            atom = self._control.symbolic_atoms[symbol]
            return atom.literal if atom else 0

        if not (wanted := literal("goal", self.program.goals[goal])):
            return None
        assumed = [wanted, *filter(None, (-literal("repeats", slot) for slot in plain))]
        found: list[str] = []
        with self._control.solve(
            assumed, on_model=lambda model: found.extend(str(model).split()), async_=True
        ) as handle:
            # Waiting in slices lets the deadline and signals through; leaving cancels the search.
            while not handle.wait(POLL_SECONDS):
                self._deadline.check(self._doing)
            return None if handle.get().unsatisfiable else Answer(found)

    def natural(self, goal: Goal, answer: Answer) -> Answer:
        """An attack reads best when nobody talks to themselves, or at least not its victim."""
        slots = range(1, (self.program.scenario.bound or 0) + 1)
        for plain in (slots, slots[:1]):
            if answer.repeats.isdisjoint(plain):
                break
            if better := self.solve(goal, plain):
                return better
        return answer


_SOLVERS: WeakKeyDictionary[Compilation, _Solver] = WeakKeyDictionary()


class Clingo:
    takes_runs = True
    embedded = True

    def missing(self, options: Options) -> str | None:
        return None

    def model(self, compilation: Compilation) -> Model:
        return Model({"model.lp": Program(compilation, compilation.goals).text})

    def search(
        self, compilation: Compilation, goals: Sequence[Goal]
    ) -> Iterator[Reached | Unreachable | Progress]:
        solver = _SOLVERS.get(compilation)
        new = [goal for goal in goals if not solver or goal not in solver.program.goals]
        if solver is None or any(goal in compilation.goals for goal in new):
            solver = _Solver(Program(compilation, goals), compilation.deadline)
            _SOLVERS[compilation] = solver
        elif new:
            solver.ground(solver.program.extend(new))
        answers: list[Answer] = []
        for goal in goals:
            number = solver.program.goals[goal]
            answer = next((a for a in answers if number in a.goals), None) or solver.solve(goal)
            if answer is None:
                yield Unreachable(goal)
                continue
            if goal in compilation.goals:
                answer = solver.natural(goal, answer)
            answers.insert(0, answer)
            yield Decoder(solver.program, answer).reached(goal)
