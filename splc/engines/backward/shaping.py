"""Further assumptions that make an open case into an attack that can be shown.

A case has a new run for each source, though one run may serve as several. And it has only the
copies of a `!` that matter, though a run is done only once all its copies are.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import combinations

from splc.engines.backward.states import Instance, State, instance
from splc.engines.unifiers import Substitution
from splc.snet.unbounded.subnets import Thread
from splc.snet.unbounded.symbolic import numbering
from splc.snet.unbounded.violations import Start
from splc.terms import Var


def run_count(state: State) -> int:
    return len({run.root for run in state.runs.values()})


def size(state: State) -> tuple[int, int]:
    return run_count(state), sum(type(name) is Var for name in state.taken)


def merged(state: State) -> Iterator[State]:
    """The cases in which two of its runs, or two copies, are one."""
    threads = [name for name in state.taken if isinstance(name, Var)]
    for first, second in combinations(threads, 2):
        for binding in state.solutions([(first, second)], {}, None):
            case = state.under(Substitution(binding), binding)
            if not case.is_absurd():
                yield case


def copies_needed(state: State) -> int:
    """The most copies of one `!` in a run. A spy that makes values has one round for each copy."""
    runs = state.runs.values()
    copies = {
        (run.values[outer], name, run.values[name])
        for run in runs
        for name, (outer, *_) in run.subnet.threads[1:]
        if run.values[name] in state.taken
    }
    rounds = {r.root for r in runs if r.subnet.actor.kind == "round"}
    counts = Counter[object](copy[:2] for copy in copies) + Counter(root.head for root in rounds)
    return max(counts.values(), default=0)


def with_copies_done(state: State, start: Start, copies: int) -> State | None:
    """The case in which each run that has to be done has so many copies of each `!`, all done."""
    while lacking := next(_lacking(state, copies), None):
        run, thread, known = lacking
        own = instance(run.subnet, state.count + 1)
        steps = [run.subnet.transitions[step] for step in _steps(run, thread)]
        equal = [
            (own.values[known], run.values[known]),
            *(pair for t in steps for pair in own.path(t)[1]),
        ]
        binding = next(state.solutions(equal, {}, own), None)
        if binding is None:
            return None
        of = Substitution(binding)
        state = state.under(of, binding)
        state.add_run(own, of)
        state.taken.setdefault(of[own.values[thread.name]], frozenset())
        for step in steps:
            state.fire(own, own.firing(step), of, 0)
        if run.subnet is start.runs[0][1]:
            state.honest.update(
                of[own.values[v]] for v in thread.variables if numbering(1)[v] in start.honest
            )
    return None if state.is_absurd() else state


def _steps(run: Instance, thread: Thread) -> list[int]:
    parts = run.subnet.thread_of.items()
    return [step for step, name in parts if name is thread.name and isinstance(step, int)]


def _lacking(state: State, copies: int) -> Iterator[tuple[Instance, Thread, Var]]:
    """A `!` of a run with a copy to finish, and that copy's name or that of its outer thread."""
    leaked = (name for name, steps in state.taken.items() if any(type(s) is str for s in steps))
    done = {state.runs[name].root for name in state.cast.values()}
    done.update(state.runs[name].root for name in leaked if name in state.runs)
    for run in (run for run in state.runs.values() if run.root in done):
        for thread in run.subnet.threads[1:]:
            name, (outer, *_) = thread
            steps = set(_steps(run, thread))
            if run.values[outer] not in state.taken and run.values[outer] is not run.root:
                continue
            alike = (o for o in state.runs.values() if o.values.get(outer) is run.values[outer])
            siblings = {o.values[name] for o in alike if o.values[name] in state.taken}
            if run.values[name] in siblings and not steps <= state.taken[run.values[name]]:
                yield run, thread, name
            elif len(siblings) < copies:
                yield run, thread, outer
