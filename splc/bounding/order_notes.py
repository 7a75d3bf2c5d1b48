"""Notes that one step was taken before another, which no later marking would tell.

Assumes: a goal asks for an order, and never for its absence. So a note that is not made hides
nothing for good: another execution makes it.

Guarantees: a note can be made just while the first step is taken and the second is not.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from splc.bounding import firings as f
from splc.bounding.firings import GroundFiring, GroundToken, Site
from splc.bounding.instances import Instance
from splc.snet.goals.logic import Before, Goal


def order_note(
    before: Before, first: Instance, second: Instance, state: str = "seen"
) -> GroundToken:
    later = f"step {before.second.step + 1} of {second.actor.label}"
    label = f"step {before.first.step + 1} before {later}, {state}"
    return Site("history", first.actor.label, label), (*first.key, *second.key)


def note_firings(goals: Iterable[Goal], instances: Sequence[Instance]) -> Iterator[GroundFiring]:
    """Each takes a token that the net must start with, and reads the marks of its two steps."""
    orders = (a for goal in goals for a, _ in goal.atoms if isinstance(a, Before))
    noted = set[GroundToken]()
    for before in dict.fromkeys(orders):
        firsts = [i for i in instances if i.actor is before.first.actor]
        seconds = [i for i in instances if i.actor is before.second.actor]
        for first, second in product(firsts, seconds):
            seen = order_note(before, first, second)
            if seen not in noted:
                noted.add(seen)
                yield GroundFiring(
                    "note",
                    f"note {first.actor.label} {seen[0].label}",
                    first.actor.label,
                    once=seen,
                    takes=(order_note(before, first, second, "unseen"),),
                    reads=(
                        f.taken(first, before.first.step),
                        f.not_taken(second, before.second.step),
                    ),
                    gives=(seen,),
                )
