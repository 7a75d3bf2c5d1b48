"""Whether a goal has any chance in a scenario: the runs that it asks for must get far enough.

Guarantees: if `may_reach` is false, no execution of the runs reaches the goal. Only the steps that
they can take and the honesty of their agents are judged. The rest is left to the search.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from splc.bounding.occurrences import Occurrences
from splc.snet.goals import logic as g
from splc.terms import Term

MayTake = Callable[[Occurrences, Sequence[int], Sequence[Term]], bool]
"""False only if the run cannot take these steps with these agents honest."""


def may_reach(goal: g.Goal, runs: Sequence[Occurrences], may_take: MayTake) -> bool:
    def may_hold(condition: g.Condition, named: Mapping[str, Occurrences]) -> bool:
        match condition:
            case g.Both(operands):
                return all(may_hold(operand, named) for operand in operands) and all(
                    may_take(run, *_asked_of(alias, operands)) for alias, run in named.items()
                )
            case g.Either(operands):
                return any(may_hold(operand, named) for operand in operands)
            case g.Exists(alias, actor, body):
                fitting = (run for run in runs if run.instance.actor is actor)
                return any(may_hold(body, {**named, alias: run}) for run in fitting)
            case g.Fired(alias=alias, step=step):
                return may_take(named[alias], [step], [])
        return True

    return may_hold(goal.condition, {})


def _asked_of(alias: str, conditions: Sequence[g.Condition]) -> tuple[list[int], list[Term]]:
    """The steps that the run must have taken, and its agents that must be honest."""
    steps, honest = [], []
    for condition in conditions:
        match condition:
            case g.Fired(alias=who, step=step) if who == alias:
                steps.append(step)
            case g.No(g.Dishonest(g.Ref(who, agent))) if who == alias:
                honest.append(agent)
    return steps, honest
