"""All that a net must cover: what can occur in any one of its scenarios, less the dead ends.

Guarantees: if some execution of one of the scenarios reaches a goal, then one does whose steps are
all among the firings here. Each scenario has a fixpoint of its own, which is far smaller than one
over runs that never meet.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from splc.bounding.instances import Instance
from splc.bounding.knowledge import Knowledge
from splc.bounding.occurrences import Fixpoint, Occurrences, Taken
from splc.bounding.scenarios import Choices
from splc.goals.logic import Before, Fired, Goal, atoms
from splc.snet.translate import ProtocolNet
from splc.spec.scenario import Actor
from splc.spec.terms import Term


@dataclass(frozen=True)
class Coverage:
    """A binding in `runs` sets just the variables that its step uses, but in a looping spy."""

    runs: dict[Instance, Occurrences]
    knowledge: Knowledge


def cover(
    net: ProtocolNet, fixpoint: Fixpoint, scenarios: Sequence[Choices], goals: Sequence[Goal]
) -> Coverage:
    """Each scenario must come after the one that lacks its last run."""
    numbered = {(i.actor, i.number): i for i in fixpoint.instances}
    always = [(instance, ()) for instance in fixpoint.instances if not instance.number]
    wanted = _wanted_steps(net, goals)
    union = _Union(fixpoint.instances)
    knowledge = fixpoint.certain.copy()
    known: dict[Choices, Knowledge] = {}
    for choices in ((), *scenarios):
        chosen = [(numbered[c.actor, n], c.arguments) for n, c in enumerate(choices, 1)]
        runs, found = fixpoint.solve([*chosen, *always], known.get(choices[:-1]))
        if len(choices) != net.scenario.bound:
            known[choices] = found
        knowledge.learn(found.held)
        for run in runs:
            _drop_dead_ends(run, wanted)
            union.add(run)
    return Coverage(union.runs, knowledge)


class _Union:
    def __init__(self, instances: Iterable[Instance]) -> None:
        self.runs = {instance: Occurrences.none(instance) for instance in instances}
        self._seen: set[tuple[Instance, int, int, tuple[Term | None, ...]]] = set()

    def add(self, run: Occurrences) -> None:
        instance = run.instance
        whole = self.runs[instance]
        for var in instance.actor.owned(instance.actor.parameters):
            whole.values.setdefault(var, {}).update(run.values[var])
        for move, firings in zip(instance.moves, run.firings, strict=True):
            kept = instance.used[move.step]
            if instance.actor.kind == "loop":
                kept = instance.needed_after[move.step]
            for binding, way in firings:
                key = (instance, move.step, way, tuple(map(binding.get, kept)))
                if key not in self._seen:
                    self._seen.add(key)
                    own = {var: binding[var] for var in kept if var in binding}
                    whole.firings[move.step].append(Taken(own, way))
                    whole.note(own, move.binds)


def _wanted_steps(net: ProtocolNet, goals: Sequence[Goal]) -> set[tuple[Actor, int]]:
    """The steps that a goal or a leak may need to have been taken. Order may need any."""
    found = [pair for goal in goals for pair in atoms(goal.condition)]
    if any(isinstance(atom, Before) for atom, _ in found):
        return {(move.actor, move.step) for move in net.all_moves()}
    asked = {(a.actor, a.step) for a, positive in found if positive and isinstance(a, Fired)}
    reveals = [reveal for aim in net.aims for reveal in aim.reveals]
    return asked | {(reveal.actor, step) for reveal in reveals for step in reveal.after}


def _drop_dead_ends(run: Occurrences, wanted: Collection[tuple[Actor, int]]) -> None:
    """An input after which its run is stuck changes nothing, so an attack can do without it.

    A run with branches is left alone: another branch might need a key that the input brings.
    """
    instance, actor = run.instance, run.instance.actor
    if not actor.is_run or len(actor.steps.last) != 1:
        return
    for move in reversed(instance.moves[:-1]):
        if move.sends is None and (actor, move.step) not in wanted:
            firings, needed = run.firings[move.step], instance.needed_after[move.step]
            carried = [var for var in needed if firings and var in firings[0].binding]
            going_on = {tuple(b[var] for var in carried) for b, _ in run.firings[move.step + 1]}
            firings[:] = [f for f in firings if tuple(f.binding[v] for v in carried) in going_on]
