"""The passes from the S-net to the bounded net, in order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from splc.bounding.fixpoint import Reach, Thread
from splc.bounding.fold import fold_by_shape, fold_whole
from splc.bounding.net import All, AnyOf, Arc, Net, Place, Predicate
from splc.bounding.omega import Fused, Looped
from splc.bounding.predicates import Predicates, asked_messages, ranges
from splc.bounding.shapes import Shapes
from splc.bounding.spy_rounds import spy_thread, useful_jobs
from splc.bounding.unfold import unfold
from splc.goals.logic import Before, Fired, Goal, atoms
from splc.options import Deadline
from splc.snet.translate import ProtocolNet
from splc.spec.terms import substitute


def bound(
    snet: ProtocolNet, shapes: Shapes, goals: Sequence[Goal], spies: str, deadline: Deadline
) -> Net:
    scenario, fused = shapes.net.scenario, spies == "fused"
    threads = [spy_thread(a) if a.kind == "loop" else Thread(a) for a in scenario.actors]
    reach = Reach(shapes, threads, scenario.agents, deadline)
    drop_dead_ends(threads, goals)
    omega = Fused(scenario, reach) if fused else Looped(scenario, reach)
    values = ranges(shapes, reach)
    inputs = [
        substitute(action.message, binding)
        for thread in threads
        for step, action in enumerate(thread.actor.actions)
        if action.kind == "in" and thread.actor.kind != "loop"
        for binding, _ in thread.taken[step]
    ]
    jobs = useful_jobs(omega, reach, dict.fromkeys((*inputs, *asked_messages(goals, values))))
    orders = [a for goal in goals for a, _ in atoms(goal.condition) if isinstance(a, Before)]
    unfolding = unfold(snet, reach, omega, jobs, orders, fused, deadline)
    folding = fold_by_shape(unfolding) if fused else fold_whole(unfolding)
    predicates = Predicates(snet, folding, omega, values, deadline)
    net = replace(folding.net, goals={goal.name: predicates.of(goal) for goal in goals})
    return drop_unread_places(drop_certain_reads(net))


def drop_dead_ends(threads: Sequence[Thread], goals: Sequence[Goal]) -> None:
    """An input after which its run is stuck changes nothing, unless a goal wants it taken."""
    found = [pair for goal in goals for pair in atoms(goal.condition)]
    wanted = {(a.actor, a.step) for a, positive in found if positive and isinstance(a, Fired)}
    if any(isinstance(atom, Before) for atom, _ in found):
        return
    # Another branch of the same run might need a key that the input brings.
    for thread in (t for t in threads if t.actor.is_run and len(t.actor.steps.last) == 1):
        actor, taken = thread.actor, thread.taken
        for step in reversed(range(len(actor.steps) - 1)):
            if actor.actions[step].kind != "out" and (actor, step) not in wanted and taken[step]:
                later = [binding for binding, _ in taken[step + 1]]
                shared = [var for var in taken[step][0][0] if later and var in later[0]]
                going_on = {tuple(binding[var] for var in shared) for binding in later}
                taken[step] = [
                    (binding, way)
                    for binding, way in taken[step]
                    if tuple(binding[var] for var in shared) in going_on
                ]


def drop_certain_reads(net: Net) -> Net:
    """A token that is in Ω from the start is always there."""

    def uncertain(arc: Arc) -> bool:
        return arc.place.kind != "omega" or arc.terms not in arc.place.initial

    transitions = (replace(t, reads=tuple(filter(uncertain, t.reads))) for t in net.transitions)
    return replace(net, transitions=tuple(transitions))


def drop_unread_places(net: Net) -> Net:
    """A place that no transition or goal looks at only makes markings differ."""
    kept = {arc.place for t in net.transitions for arc in t.takes + t.reads}
    kept.update(place for goal in net.goals.values() for place in _places(goal))
    moved = {t.owner for t in net.transitions}
    kept.update(p for p in net.places if p.kind == "control" and p.owner in moved)
    transitions = [
        replace(t, gives=tuple(arc for arc in t.gives if arc.place in kept))
        for t in net.transitions
    ]
    places = [place for place in net.places if place in kept]
    return replace(net, places=tuple(places), transitions=tuple(transitions))


def _places(predicate: Predicate) -> Iterator[Place]:
    if isinstance(predicate, All | AnyOf):
        for operand in predicate.operands:
            yield from _places(operand)
    else:
        yield predicate.place
