"""Turns a case that stays open into events, which replay may confirm as an attack."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import count

from splc.backend import Reached
from splc.goals.logic import Goal
from splc.prover.states import State
from splc.spec.events import Event, round_label
from splc.spec.model import Run, Specification
from splc.spec.proofs import Made, Moment
from splc.spec.scenario import unused_agents
from splc.spec.terms import AGENT, MSG, NONCE, Exp, Name, Term, Var, replace_parts, subterms
from splc.spec.values import fresh_value, invented


def suspect(spec: Specification, state: State, goal: Goal) -> Reached:
    """Variables that the case leaves free get values that differ from all others."""
    runs = {name: run for name, run in state.runs.items() if run.template.actor and run.taken}
    numbers: Counter[str] = Counter()
    rounds = {}
    for name, run in state.runs.items():
        numbers[run.template.name] += 1
        rounds[name] = numbers[run.template.name]
    labels = {name: round_label(state.runs[name].template.name, n) for name, n in rounds.items()}
    held = [value for run in runs.values() for value in run.values.values()]
    values = _values(spec, state, held)
    for value in subterms(*held):
        if isinstance(value, Made):
            values[value] = fresh_value(Var(value.name, value.sort), labels[value.run])

    listed, events = [], []
    for name, run in runs.items():
        actor = run.template.actor
        if actor is not None and actor.is_run:
            arguments = tuple(replace_parts(run.values[p], values) for p in actor.parameters)
            listed.append(Run(labels[name], actor.role, arguments))
    for moment in _in_order(state):
        if moment.run in runs and isinstance(moment.step, int):
            run = runs[moment.run]
            actor = run.template.actor
            if actor is not None and moment.step in run.taken:
                message = replace_parts(run.value(actor.steps[moment.step].action.message), values)
                who = (labels[moment.run], 0) if actor.is_run else (actor.role, rounds[moment.run])
                events.append(Event(who[0], moment.step, message, who[1]))
    agents = {v: a for v, a in values.items() if isinstance(a, Name) and a.sort == AGENT}
    added = {var: agent for var, agent in agents.items() if agent not in spec.dishonest}
    honest = tuple(agent for var, agent in added.items() if var not in state.dishonest)
    dishonest = tuple(agent for var, agent in added.items() if var in state.dishonest)
    return Reached(goal, tuple(events), None, tuple(listed), honest, dishonest)


def _values(spec: Specification, state: State, held: list[Term]) -> dict[Term, Term]:
    """The spies gain most from a half key that is the bare generator."""
    steps = [step for run in state.runs.values() for step in run.template.steps]
    sent = [step.sends for step in steps if step.sends is not None]
    powers = [
        part for part in subterms(*held, *state.goals, *sent, *spec.public) if isinstance(part, Exp)
    ]
    bases = {part.base for part in subterms(*held, *state.goals) if isinstance(part, Exp)}
    generator = next((power.base for power in powers if power.base.ground), None)
    agents, numbers = unused_agents(spec), count(1)
    accomplices = unused_agents(spec, dishonest=True)
    kept_apart = {agent for pair in state.apart if state.dishonest >= set(pair) for agent in pair}
    values: dict[Term, Term] = {}
    for var in subterms(*held):
        if not isinstance(var, Var):
            continue
        if var in kept_apart:
            values[var] = next(accomplices)
        elif var.sort == AGENT:
            values[var] = spec.dishonest[0] if var in state.dishonest else next(agents)
        elif var not in bases or generator is None:
            values[var] = invented(NONCE if var.sort == MSG else var.sort, next(numbers))
        else:
            values[var] = generator
    return values


def _in_order(state: State) -> Iterator[Moment]:
    """Reads go as early as the order allows, which is what breaks a claim about order."""
    earlier = state.earlier()
    steps = [
        (run.template.steps[step].receives is None, Moment(name, step))
        for name, run in state.runs.items()
        for step in sorted(run.taken)
    ]
    steps.sort(key=lambda pair: pair[0])
    waiting: list[Term] = [moment for _, moment in reversed(steps)]
    done: set[Term] = set()
    while waiting:
        time = waiting[-1]
        if before := [other for other in earlier.get(time, ()) if other not in done]:
            waiting += sorted(before, key=lambda other: other.rank)
            continue
        waiting.pop()
        if time not in done and isinstance(time, Moment):
            yield time
        done.add(time)
