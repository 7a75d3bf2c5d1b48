"""The scenarios of at most N runs, each once.

Two scenarios are symmetric if one is the other with its runs in another order, or with
interchangeable agents swapped. An attack in one is then an attack in the other.

Guarantees: of each set of symmetric scenarios over the population, `scenarios` gives just one. It
is the least, when runs are numbered and scenarios are compared as sorted lists of those numbers.
Taking the last run from a least scenario leaves a least one, so they form a tree, which is grown
run by run without a look at the others.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from splc.bounding.agents import Population
from splc.bounding.budget import SizeError
from splc.options import Deadline
from splc.spec.scenario import Actor
from splc.terms import Name

MAX_SCENARIOS = 20_000


class Choice(NamedTuple):
    """A run of an open actor, with these agents for its parameters."""

    actor: Actor
    arguments: tuple[Name, ...]


Choices: TypeAlias = tuple[Choice, ...]
"""A scenario. Its runs have the numbers 1, 2 and so on, in this order."""


def scenarios(population: Population, deadline: Deadline) -> list[Choices]:
    """Those of one run come first, then those of two, and so on."""
    scenario = population.scenario
    choices = [
        Choice(actor, arguments)
        for actor in scenario.actors
        if actor.kind == "open"
        for arguments in population.arguments(actor)
    ]
    numbers = {choice: number for number, choice in enumerate(choices)}
    images = [
        [numbers[Choice(actor, tuple(swap.get(a, a) for a in agents))] for actor, agents in choices]
        for swap in population.renamings()
    ]

    def extensions(runs: list[int]) -> Iterator[list[int]]:
        deadline.check("while listing the scenarios")
        for last in range(runs[-1] if runs else 0, len(choices)):
            longer = [*runs, last]
            is_least = all(longer <= sorted(image[run] for run in longer) for image in images)
            if is_least and _allowed([choices[n] for n in longer], scenario.spec.exclusive_roles):
                yield longer

    found: list[list[int]] = [[]]
    for runs in found:
        if len(runs) < (scenario.bound or 0):
            found += extensions(runs)
        if len(found) > MAX_SCENARIOS:
            raise SizeError.of(MAX_SCENARIOS, "scenarios")
    return [tuple(choices[number] for number in runs) for runs in found[1:]]


def _allowed(runs: Sequence[Choice], exclusive_roles: Sequence[Sequence[str]]) -> bool:
    """No agent plays roles of two of the groups."""
    played = {
        (run.arguments[0], number)
        for run in runs
        for number, group in enumerate(exclusive_roles)
        if run.actor.role in group
    }
    return len(played) == len({player for player, _ in played})
