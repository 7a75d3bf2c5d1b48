"""Turns a case that stays open into events, which replay may confirm as an attack."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import count

from splc.engines.backward.states import State
from splc.snet.symbolic import Made, Moment
from splc.spec.events import Event, Execution, round_label
from splc.spec.model import Run, Specification
from splc.spec.scenario import unused_agents
from splc.spec.terms import AGENT, MSG, NONCE, Exp, Name, Term, Var, replace_parts, subterms
from splc.spec.values import fresh_value, invented


def copies_in(state: State) -> int:
    """The most copies of one `!` that a run of the case has."""
    copies = {
        (values[own[0]], name, values[name])
        for subnet, values in state.runs.values()
        for name, own in subnet.threads[1:]
        if values[name] in state.taken
    }
    return max(Counter(copy[:2] for copy in copies).values(), default=0)


def suspect(spec: Specification, state: State) -> Execution:
    """For a case in which each instance is a whole run, as no `!` stands for further copies.

    Variables that it leaves free get values that differ from all others.
    """
    numbers: Counter[str] = Counter()
    rounds = {}
    for name in state.runs:
        numbers[name.head] += 1
        rounds[name] = numbers[name.head]
    labels = {name: round_label(name.head, number) for name, number in rounds.items()}
    actors = {name: run.subnet.actor for name, run in state.runs.items() if name in state.taken}
    held = [v for name in actors for v in state.runs[name].values.values() if v is not name]
    values = _values(spec, state, held)

    def value(name: Term, closed: Term) -> Term:
        term = state.runs[name].value(closed)
        for made in (part for part in subterms(term) if isinstance(part, Made)):
            values[made] = fresh_value(Var(made.name, made.sort), labels[made.run])
        return replace_parts(term, values)

    listed = [
        Run(labels[name], actor.role, tuple(value(name, actor.close(p)) for p in actor.parameters))
        for name, actor in actors.items()
        if actor is not None and actor.is_run
    ]
    events = []
    for at in _in_order(state):
        actor = actors.get(at.run)
        if actor is not None and isinstance(at.step, int) and at.step in state.taken[at.run]:
            who = (labels[at.run], 0) if actor.is_run else (actor.role, rounds[at.run])
            message = value(at.run, actor.actions[at.step].message)
            events.append(Event(who[0], at.step, message, who[1]))
    agents = {v: a for v, a in values.items() if isinstance(a, Name) and a.sort == AGENT}
    added = {var: agent for var, agent in agents.items() if agent not in spec.dishonest}
    honest = tuple(agent for var, agent in added.items() if var not in state.dishonest)
    dishonest = tuple(agent for var, agent in added.items() if var in state.dishonest)
    return Execution(tuple(events), tuple(listed), honest, dishonest)


def _values(spec: Specification, state: State, held: list[Term]) -> dict[Term, Term]:
    """The spies gain most from a half key that is the bare generator."""
    steps = [step for run in state.runs.values() for step in run.subnet.transitions]
    sent = [step.sends for step in steps if step.sends is not None]
    written = subterms(*held, *state.needs, *sent, *spec.public)
    powers = [part for part in written if isinstance(part, Exp)]
    bases = {part.base for part in subterms(*held, *state.needs) if isinstance(part, Exp)}
    generator = next((p.base for p in powers if p.base.ground and "@" not in p.base.head), None)
    agents, numbers = unused_agents(spec), count(1)
    accomplices = unused_agents(spec, dishonest=True)
    kept_apart = {agent for pair in state.apart if state.dishonest >= set(pair) for agent in pair}
    values: dict[Term, Term] = {}
    for var in subterms(*held):
        if not isinstance(var, Var) or var in state.runs:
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
        (step.receives is None, Moment(name, step.step))
        for name, run in state.runs.items()
        for step in run.subnet.transitions
        if step.step in state.taken.get(name, ())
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
