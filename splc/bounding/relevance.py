"""Whether a goal has any chance in a scenario: the runs that it asks for must get far enough.

Guarantees: if `may_reach` is false, no execution of the runs reaches the goal. Only the steps that
they can take and the honesty of their arguments are judged. The rest is left to the search.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from splc.goals import logic as g
from splc.spec.scenario import Actor
from splc.spec.terms import Term


class Prospect(NamedTuple):
    """A run, with its parameters that have a dishonest agent and the steps that it never takes."""

    actor: Actor
    dishonest: Collection[Term]
    never_taken: Collection[int] = ()


def may_reach(goal: g.Goal, runs: Sequence[Prospect]) -> bool:
    def may_hold(condition: g.Condition, named: Mapping[str, Prospect]) -> bool:
        match condition:
            case g.Both(operands):
                return all(may_hold(operand, named) for operand in operands)
            case g.Either(operands):
                return any(may_hold(operand, named) for operand in operands)
            case g.Exists(alias, actor, body):
                fitting = (run for run in runs if run.actor is actor)
                return any(may_hold(body, {**named, alias: run}) for run in fitting)
            case g.Fired(alias=alias, step=step):
                return step not in named[alias].never_taken
            case g.No(g.Dishonest(g.Ref(alias, agent))) if alias in named:
                return agent not in named[alias].dishonest
        return True

    return may_hold(goal.condition, {})
