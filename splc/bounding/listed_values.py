"""Lists every value, for a symbolic search in which the user's own spies take part.

A looping spy has no fixed number of rounds, so its rounds cannot be given variables as runs are.
They are listed instead, over a finite population of agents and values.

Guarantees: those of the `Fixpoint`, for every scenario at once.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from splc.bounding.agents import Population
from splc.bounding.budget import Budget
from splc.bounding.claim_values import claim_values
from splc.bounding.instances import FreshNamer, Instance, instances_of
from splc.bounding.occurrences import Fixpoint
from splc.bounding.omega import Round
from splc.bounding.shapes import Shapes
from splc.bounding.spy_rounds import own_rounds
from splc.errors import LimitError
from splc.options import Deadline
from splc.snet.loops import Loop
from splc.spec.scenario import Scenario
from splc.terms import Name, Term, Var


@dataclass(frozen=True)
class Listing:
    """`further` are those of the `agents` who are dishonest, though the file does not name them.

    `values` are those of each variable of a run, a spy or a claim.
    """

    agents: tuple[Name, ...]
    values: dict[Var, list[Term]]
    rounds: tuple[tuple[Loop, Round], ...]
    further: tuple[Name, ...] = ()


def list_values(
    scenario: Scenario, shapes: Shapes, fresh: FreshNamer, deadline: Deadline
) -> Listing:
    """`fresh` names an open actor's fresh value in the run with a given number."""
    population, budget = Population.of(scenario, shapes.counts), Budget(deadline)
    instances = instances_of(shapes.net, scenario.bound, fresh)
    starts: list[tuple[Instance, Sequence[Term]]] = []
    for instance in instances:
        choices = population.arguments(instance.actor) if instance.number else [()]
        starts += [(instance, arguments) for arguments in choices]
    fixpoint = Fixpoint(shapes, instances, population, budget)
    runs, _ = fixpoint.solve(starts)
    if budget.gaps:
        raise LimitError(f"splc cannot list {' or '.join(budget.gaps)}")
    found: dict[Var, dict[Term, None]] = {}
    for run in runs:
        for var, some in run.values.items():
            found.setdefault(var, {}).update(some)
    values = {var: list(some) for var, some in found.items()} | claim_values(shapes, fixpoint, runs)
    rounds = tuple((each.loop, each) for each in own_rounds(shapes.net, runs))
    return Listing(population.agents, values, rounds, population.further)
