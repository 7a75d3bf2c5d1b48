"""Turns a case that stays open into events, which replay may confirm as an attack."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import count

from splc.engines.backward.states import Instance, State
from splc.snet.unbounded.symbolic import Made, Moment
from splc.spec import model
from splc.spec.events import Event, Execution, round_label
from splc.spec.process import Parallel, Prefix, Process, Steps, written_actions
from splc.spec.scenario import Actor, Scenario, unnamed_agents, unused_agents
from splc.terms import AGENT, MSG, NONCE, Exp, Name, Term, Var, subterms
from splc.terms.values import Fresh, fresh_value, invented


class Grounding:
    """Gives the runs of a case their labels, and its free variables values that all differ.

    Each `!` gets so many `copies`.
    """

    def __init__(self, scenario: Scenario, state: State, copies: int) -> None:
        self._scenario, self._state, self._copies = scenario, state, copies
        self._threads: dict[Term, tuple[Instance, tuple[int, ...]]] = {}
        siblings: Counter[tuple[Term, Var]] = Counter()
        for run in state.runs.values():
            self._threads.setdefault(run.root, (run, ()))
            for name, (outer, *_) in run.subnet.threads[1:]:
                thread, parent = run.values[name], run.values[outer]
                if thread in state.taken and thread not in self._threads:
                    self._threads[thread] = run, (*self._threads[parent][1], siblings[parent, name])
                    siblings[parent, name] += 1
        roots = [run for run, within in self._threads.values() if not within]
        self._runs = sorted(roots, key=lambda run: scenario.actors.index(run.subnet.actor))
        numbers: Counter[Actor] = Counter()
        self._numbers: dict[Term, int] = {}
        for run in self._runs:
            numbers[run.subnet.actor] += 1
            self._numbers[run.root] = numbers[run.subnet.actor]
        self._steps: dict[Actor, dict[tuple[int, tuple[int, ...]], int]] = {}
        self._values: dict[Term, Term] = {}
        self._agents = unnamed_agents(scenario)
        self._accomplices = unused_agents(scenario.spec, dishonest=True)
        self._inventions: dict[str, Iterator[int]] = {}

    def execution(self, reads_early: bool) -> Execution:
        """With `reads_early`, each input comes as soon as it can, which breaks claims on order."""
        spec, state = self._scenario.spec, self._state
        runs = [(run, run.subnet.actor) for run in self._runs if run.subnet.actor.is_run]
        listed = tuple(
            model.Run(self._label(run), actor.role, tuple(map(self._of(run), actor.parameters)))
            for run, actor in runs
        )
        events = tuple(map(self._event, self._in_order(reads_early)))
        agents = {v: a for v, a in self._values.items() if isinstance(a, Name) and a.sort == AGENT}
        added = {v: a for v, a in agents.items() if a not in (*spec.agents, *spec.dishonest)}
        honest = tuple(agent for var, agent in added.items() if var not in state.dishonest)
        dishonest = tuple(agent for var, agent in added.items() if var in state.dishonest)
        return Execution(events, listed, honest, dishonest, self._copies)

    def _of(self, run: Instance) -> Callable[[Term], Term]:
        return lambda written: self._value(run.value(run.subnet.actor.close(written)))

    def _label(self, run: Instance) -> str:
        return round_label(run.subnet.actor.role, self._numbers[run.root])

    def _event(self, at: Moment) -> Event:
        run, step = self._threads[at.run][0], int(at.step)
        actor = run.subnet.actor
        message = self._of(run)(actor.steps[step].action.message)
        if actor.is_run:
            return Event(self._label(run), self._index(at.run, step), message)
        return Event(actor.role, self._index(at.run, step), message, self._numbers[run.root])

    def _index(self, thread: Term, step: int) -> int:
        """The step's number once the copies are spelt out."""
        run, within = self._threads[thread]
        if (actor := run.subnet.actor) not in self._steps:
            steps = _spelt_out(actor.process, self._copies, 0, ())
            self._steps[actor] = {each: index for index, each in enumerate(steps)}
        return self._steps[actor][step, within]

    def _value(self, term: Term) -> Term:
        if term not in self._values:
            if isinstance(term, Made):
                self._values[term] = self._fresh(term)
            elif isinstance(term, Var):
                self._values[term] = self._free(term)
            else:
                self._values[term] = term.rebuild(tuple([self._value(arg) for arg in term.args]))
        return self._values[term]

    def _fresh(self, made: Made) -> Fresh:
        run = self._threads[made.run][0]
        actor = run.subnet.actor
        position = [var.name for var in actor.steps[made.step].action.new].index(made.name)
        steps = Steps(actor.process, self._copies) if actor.steps.replicates else actor.steps
        variable = steps[self._index(made.run, made.step)].action.new[position]
        return fresh_value(variable, self._label(run))

    def _free(self, var: Var) -> Term:
        """The spies gain most from a half key that is the bare generator."""
        spec, state = self._scenario.spec, self._state
        if var in state.dishonest:
            differs = any(var in pair and state.dishonest >= set(pair) for pair in state.apart)
            return next(self._accomplices) if differs else spec.dishonest[0]
        if var.sort == AGENT:
            return next(self._agents)
        held = [value for run in state.runs.values() for value in run.values.values()]
        if any(isinstance(p, Exp) and p.base is var for p in subterms(*held, *state.needs)):
            sent = (t.sends for run in self._runs for t in run.subnet.transitions if t.sends)
            bases = (p.base for p in subterms(*held, *sent, *spec.public) if isinstance(p, Exp))
            if generator := next((b for b in bases if b.ground and type(b) is not Fresh), None):
                return generator
        sort = NONCE if var.sort == MSG else var.sort
        return invented(sort, next(self._inventions.setdefault(sort, count(1))))

    def _in_order(self, reads_early: bool) -> Iterator[Moment]:
        earlier, taken = self._state.earlier(), self._state.taken
        steps = [
            (reads_early and run.subnet.transitions[step].receives is None, Moment(thread, step))
            for thread, (run, _) in self._threads.items()
            for step in sorted(step for step in taken.get(thread, ()) if isinstance(step, int))
        ]
        steps.sort(key=lambda pair: pair[0])
        moments = {moment for _, moment in steps}
        waiting: list[Term] = [moment for _, moment in reversed(steps)]
        done: set[Term] = set()
        while waiting:
            time = waiting[-1]
            if before := [other for other in earlier.get(time, ()) if other not in done]:
                waiting += sorted(before, key=lambda other: other.rank)
                continue
            waiting.pop()
            if time not in done and isinstance(time, Moment) and time in moments:
                yield time
            done.add(time)


def _spelt_out(
    process: Process, copies: int, step: int, within: tuple[int, ...]
) -> Iterator[tuple[int, tuple[int, ...]]]:
    """In reading order, each step's number among the written ones, and the copies that it is in."""
    while isinstance(process, Prefix):
        yield step, within
        step, process = step + 1, process.then
    if isinstance(process, Parallel):
        for branch in process.branches:
            yield from _spelt_out(branch, copies, step, within)
            step += len(written_actions(branch))
    else:
        for copy in range(copies):
            yield from _spelt_out(process.body, copies, step, (*within, copy))
