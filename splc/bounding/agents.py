"""The agents of every scenario of N runs, where they must be listed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

from splc.spec.scenario import Actor, Scenario, unused_agents
from splc.spec.terms import Name, Term, Var, substitute


def unnamed_agents(scenario: Scenario) -> Iterator[Name]:
    """The interchangeable honest agents, without end, and the declared ones first."""
    yield from (agent for agent in scenario.spec.agents if agent not in scenario.named)
    yield from unused_agents(scenario.spec)


def assignments(
    actor: Actor, agents: Sequence[Name], dishonest: Sequence[Name], many: Name | None = None
) -> Iterator[dict[Var, Term]]:
    """The arguments of an actor's runs. `many` is several agents, so it differs from itself."""
    parameters = actor.owned(actor.parameters)
    for chosen in product(agents, repeat=len(parameters)):
        binding: dict[Var, Term] = dict(zip(parameters, chosen, strict=True))
        sides = [
            (substitute(actor.close(c.left), binding), substitute(actor.close(c.right), binding), c)
            for c in actor.where
        ]
        allowed = all((a is b) == c.equal or a is b is many for a, b, c in sides)
        if allowed and not (chosen and chosen[0] in dishonest):
            yield binding
