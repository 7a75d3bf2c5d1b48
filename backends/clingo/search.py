"""Answers goals, with solvers that are kept from one bound and one question to the next."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from splc.backend import Reached, Unreachable
from splc.bounding.shapes import Shapes
from splc.compilation import Compilation
from splc.snet.goals.logic import Goal
from splc.snet.translate import ProtocolNet

from .answers import AnswerSet
from .decode import Decoder
from .program import Program
from .solver import Solver

# Among more listed runs than this, a goal is first looked for with few runs of each role.
_MANY_RUNS = 12
_FEW_OF_EACH = (2, 5)
# Up to this bound, writing and reading the rules costs more than their ground instances do.
_SHARED_BOUND = 3
_FEW_VARIABLES = 12


def search(compilation: Compilation, goals: Sequence[Goal]) -> Iterator[Reached | Unreachable]:
    slots, searches = compilation.kept.get(__name__, (0, ()))
    if slots != _slots(compilation):
        slots = _slots(compilation)
        searches = [_Search(part, slots) for part in (*_fewer_runs(compilation.snet), None)]
        compilation.kept[__name__] = slots, searches
    *partial, whole = searches
    left = list(goals)
    for each in partial:
        for answer in each.answers(compilation, list(left)):
            if isinstance(answer, Reached):
                left.remove(answer.goal)
                yield answer
    yield from whole.answers(compilation, left)


class _Search:
    """The search of one compilation's net, or of a `part` of it, which keeps its solver.

    Under `--runs` its program has so many `slots`, and a lower bound leaves the last ones empty.
    """

    def __init__(self, part: ProtocolNet | None, slots: int | None) -> None:
        self._part, self._slots = part, slots
        self._shapes: Shapes | None = None
        self._solver: Solver | None = None

    def answers(
        self, compilation: Compilation, goals: Sequence[Goal]
    ) -> Iterator[Reached | Unreachable]:
        if not goals:
            return
        solver, claimed = self._solver_for(compilation, goals), set(compilation.goals)
        solver.bound = compilation.scenario.bound
        found: dict[AnswerSet, Reached] = {}
        for goal in goals:
            number = solver.program.goals[goal]
            earlier = (answer for answer in reversed(found) if number in answer.goals)
            answer = next(earlier, None) or solver.solve(goal)
            if answer is None:
                yield Unreachable(goal)
                continue
            if goal in claimed:
                answer = solver.natural(goal, answer)
            if answer not in found:
                found[answer] = Decoder(solver.program, answer).reached(goal)
            yield replace(found[answer], goal=goal)

    def _solver_for(self, compilation: Compilation, goals: Sequence[Goal]) -> Solver:
        if self._shapes is None:
            self._shapes = compilation.shapes_of(self._part) if self._part else compilation.shapes
        solver, self._solver = self._solver, None
        known = dict(solver.program.goals) if solver else {}
        new = list(dict.fromkeys(goal for goal in goals if goal not in known))
        if solver is None or not solver.extend(new):
            host = compilation.with_bound(self._slots) if self._slots else compilation
            program = Program(host, self._shapes, [*known, *new])
            solver = Solver(program, compilation.deadline)
        self._solver = solver
        return solver


def _slots(compilation: Compilation) -> int | None:
    """The bound of the program that serves this bound. Small programs serve several."""
    scenario, highest = compilation.scenario, compilation.shapes.net.scenario.bound
    if scenario.bound is None or highest is None:
        return None
    if any(a.kind == "loop" or len(a.values) > _FEW_VARIABLES for a in scenario.actors):
        return scenario.bound
    return max(scenario.bound, min(highest, _SHARED_BOUND))


def _fewer_runs(net: ProtocolNet) -> Iterator[ProtocolNet]:
    """The net with most listed runs left idle. Each of its executions is one of the whole net."""
    twins = net.scenario.first_twin
    if len(twins) <= _MANY_RUNS or any(actor.kind == "loop" for actor in net.transitions):
        return
    unlike_first = sorted(twins, key=lambda run: twins[run] is not run)
    for most in _FEW_OF_EACH:
        taken: Counter[str] = Counter()
        idle = set()
        for run in unlike_first:
            taken[run.role] += 1
            if taken[run.role] > most:
                idle.add(run)
        if 2 * len(idle) >= len(twins):
            busy = {actor: own for actor, own in net.transitions.items() if actor not in idle}
            yield replace(net, transitions=busy)
