"""The agents whom an attack may name."""

from __future__ import annotations

from collections.abc import Iterator

from splc.spec.scenario import Scenario, unused_agents
from splc.spec.terms import Name


def unnamed_agents(scenario: Scenario) -> Iterator[Name]:
    """The interchangeable honest agents, without end, and the declared ones first."""
    yield from (agent for agent in scenario.spec.agents if agent not in scenario.named)
    yield from unused_agents(scenario.spec)
