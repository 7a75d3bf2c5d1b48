"""Makes more transitions urgent, so that a search sees fewer orders of the same steps.

Assumes: an output, a note or a leak involves no choice, and disables no step.

Guarantees: to fire the urgent transitions as soon as they are enabled keeps every goal reachable.
An output that a goal may need to wait is not made urgent. These are the cases: the goal asks that
the output was not sent, or was sent after another step, or that the spies lack a message; or an old
secret leaks only until the victim has taken its first step.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from splc.bounding.net import BoundedTransition, Net
from splc.snet.goals.logic import Before, Fired, Goal, Producible
from splc.snet.translate import ProtocolNet


def hurried(net: Net, snet: ProtocolNet, goals: Iterable[Goal]) -> Net:
    """A net in which just the same of these goals are reachable."""
    outputs = {
        (transition.actor.label, transition.step)
        for transition in snet.all_transitions()
        if transition.sends is not None
    }
    for atom, positive in (pair for goal in goals for pair in goal.atoms):
        if isinstance(atom, Producible) and not positive:
            outputs.clear()
        elif isinstance(atom, Before):
            outputs.discard((atom.second.actor.label, atom.second.step))
        elif isinstance(atom, Fired) and not positive:
            outputs.discard((atom.actor.label, atom.step))
    for aim in snet.aims:
        if any(reveal.early for reveal in aim.reveals):
            outputs -= {(aim.victim.label, step) for step in aim.victim.steps.first}

    def is_eager(t: BoundedTransition) -> bool:
        is_output = t.kind == "step" and t.event and (t.owner, t.event.step) in outputs
        return bool(is_output) or t.kind in ("note", "leak")

    transitions = (replace(t, urgent=True) if is_eager(t) else t for t in net.transitions)
    return replace(net, transitions=tuple(transitions))
