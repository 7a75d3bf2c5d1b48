"""Lists every value, for a symbolic search in which the user's own spies take part.

A looping spy has no fixed number of rounds, so its rounds cannot be given variables as runs are.
They are listed instead, over a finite world of agents and values.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

from splc.bounding.agents import assignments, unnamed_agents
from splc.bounding.fixpoint import Reach, Thread, Values
from splc.bounding.omega import Job
from splc.bounding.predicates import ranges
from splc.bounding.shapes import Shapes
from splc.bounding.spy_rounds import own_jobs, spy_thread
from splc.options import Deadline
from splc.snet.loops import Loop
from splc.spec.scenario import Scenario
from splc.spec.terms import Name, Term, Var


@dataclass(frozen=True)
class Listing:
    agents: tuple[Name, ...]
    values: dict[Var, list[Term]]
    rounds: tuple[tuple[Loop, Job], ...]


def list_values(
    scenario: Scenario, shapes: Shapes, fresh: Callable[[Name, int], Name], deadline: Deadline
) -> Listing:
    """`fresh` names an open actor's fresh value in the run with a given number."""
    agents, dishonest = scenario.agents, scenario.spec.dishonest
    if scenario.bound is not None:
        unnamed = islice(unnamed_agents(scenario), shapes.counts.agents)
        agents = (*unnamed, *scenario.named, *dishonest)

    def namer(number: int) -> Callable[[Var, Values], Name]:
        return lambda variable, _: fresh(Name(variable.name, variable.sort), number)

    threads = []
    for actor in scenario.actors:
        if actor.kind != "open":
            threads.append(spy_thread(actor) if actor.kind == "loop" else Thread(actor))
            continue
        for number in range(1, (scenario.bound or 0) + 1):
            starts = assignments(actor, agents, dishonest)
            threads += [Thread(actor, start, name=namer(number)) for start in starts]
    reach = Reach(shapes, threads, agents, deadline)
    values = {var: list(some) for var, some in ranges(shapes, reach).items()}
    return Listing(agents, values, tuple(own_jobs(reach)))
