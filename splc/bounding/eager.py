"""The outputs that a search may fire at once, as it does the spies' steps."""

from __future__ import annotations

from collections.abc import Iterable

from splc.bounding.net import Net, Transition
from splc.goals.logic import Before, Fired, Goal, Producible, atoms
from splc.spec.scenario import Scenario


def eager_outputs(scenario: Scenario, net: Net, goals: Iterable[Goal]) -> frozenset[Transition]:
    """An output has no choice and disables nothing, so only a goal can need it to wait."""
    outputs = {
        (actor.label, step.index)
        for actor in scenario.actors
        for step in actor.steps
        if step.action.kind == "out"
    }
    for goal in goals:
        for atom, positive in atoms(goal.condition):
            if isinstance(atom, Before) or (isinstance(atom, Producible) and not positive):
                return frozenset()
            if isinstance(atom, Fired) and not positive:
                outputs.discard((atom.actor.label, atom.step))
    return frozenset(t for t in net.transitions if t.event and (t.owner, t.event.step) in outputs)
