"""What the back ends that walk the bounded net's markings share: their net, and their answers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from splc.backend import Reached, Unreachable
from splc.bounding.eager import hurried
from splc.bounding.net import BoundedFiring, Net, events_of
from splc.bounding.unused_parts import drop_idle_aims
from splc.compilation import Compilation
from splc.errors import GapError
from splc.snet.goals.logic import Goal
from splc.spec.events import round_label
from splc.spec.model import Run
from splc.spec.scenario import Scenario
from splc.terms import Term, items_of, replace_parts, substitute, subterms
from splc.terms.values import fresh_value


def net_for(compilation: Compilation, goals: Sequence[Goal]) -> Net:
    """The net in which to search for these goals."""
    net = hurried(compilation.net, compilation.snet, goals)
    return drop_idle_aims(replace(net, goals={goal.name: net.goals[goal.name] for goal in goals}))


def heading(compilation: Compilation) -> list[str]:
    """Sentences for the top of a model: whose net it is, and which executions it has."""
    spec, bound, net = compilation.specification, compilation.scenario.bound, compilation.net
    runs = "its listed runs"
    if bound is not None:
        runs = f"every scenario of at most {bound} {'run' if bound == 1 else 'runs'}"
    lines = [f"The net of protocol {spec.name}, with {runs}."]
    lines += [f"Bound: {cut}." for cut in net.cuts]
    return lines + [f"Left out, so finding no attack proves nothing: {gap}." for gap in net.gaps]


def unreachable(net: Net, goals: Sequence[Goal]) -> Iterator[Unreachable]:
    """The answers after a complete search. They say nothing if the net itself has gaps."""
    if goals and net.gaps:
        raise GapError(
            f"no attack was found, but the net is too large to list {' or '.join(net.gaps)};"
            " lower --runs, or use the default checker"
        )
    return map(Unreachable, goals)


def reached(compilation: Compilation, goal: Goal, firings: Sequence[BoundedFiring]) -> Reached:
    """The execution behind a firing sequence, with the runs that joined its scenario."""
    scenario, events = compilation.scenario, events_of(firings)
    if scenario.bound is None:
        return Reached(goal, events)
    runs, fresh = _joined_runs(scenario, firings)
    events = tuple(
        replace(
            event,
            actor=runs[event.actor].label if event.actor in runs else event.actor,
            message=replace_parts(event.message, fresh),
        )
        for event in events
    )
    population = compilation.population
    added = [agent for agent in population.unnamed if agent not in scenario.agents]
    arguments = (argument for run in runs.values() for argument in run.arguments)
    used = set(subterms(*arguments, *(event.message for event in events)))
    # A claim's own variable may need an agent who occurs nowhere else.
    honest = tuple(agent for agent in added if agent in used or goal.variables)
    further = tuple(agent for agent in population.further if agent in used or goal.variables)
    return Reached(goal, events, runs=tuple(runs.values()), agents=honest, dishonest=further)


def _joined_runs(
    scenario: Scenario, firings: Sequence[BoundedFiring]
) -> tuple[dict[str, Run], dict[Term, Term]]:
    """The net numbers all runs together, and an attack numbers those of each role.

    Returns the runs by their labels in the net, and the new names of their fresh values.
    """
    actors = {actor.label: actor for actor in scenario.actors}
    counts: Counter[str] = Counter()
    runs: dict[str, Run] = {}
    fresh: dict[Term, Term] = {}
    for firing in firings:
        transition = firing.transition
        if transition.kind == "join":
            assert transition.message is not None
            actor = actors[transition.owner]
            counts[actor.role] += 1
            old = round_label(actor.label, counts.total())
            new = round_label(actor.role, counts[actor.role])
            arguments = items_of(substitute(transition.message, firing.binding))
            runs[old] = Run(new, actor.role, tuple(arguments), actor.own_keys)
            fresh |= {fresh_value(var, old): fresh_value(var, new) for var in actor.steps.fresh}
    return runs, fresh
