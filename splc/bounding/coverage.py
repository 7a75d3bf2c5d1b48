"""All that a net must cover: what can occur in any one of its scenarios, less the dead ends.

Guarantees: if some execution of one of the scenarios reaches a goal, then one does whose steps are
all among the firings here. Each scenario has a fixpoint of its own, which is far smaller than one
over runs that never meet. A scenario in which no goal has a chance is left out.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from splc.bounding.instances import Instance
from splc.bounding.knowledge import Knowledge
from splc.bounding.occurrences import Fixpoint, Occurrence, Occurrences
from splc.bounding.relevance import MayTake, may_reach
from splc.bounding.scenarios import Choices
from splc.snet.goals.logic import Before, Fired, Goal
from splc.snet.translate import ProtocolNet
from splc.spec.scenario import Actor
from splc.terms import Term


@dataclass(frozen=True)
class Coverage:
    """A binding in `runs` sets just the variables that its step uses, but in a looping spy.

    `scenarios` are those in which a goal has a chance, and the smaller ones that lead to them.
    """

    scenarios: list[Choices]
    runs: dict[Instance, Occurrences]
    knowledge: Knowledge


def cover(
    net: ProtocolNet, fixpoint: Fixpoint, scenarios: Sequence[Choices], goals: Sequence[Goal]
) -> Coverage:
    """Each scenario must come after the one that lacks its last run."""
    numbered = {(i.actor, i.number): i for i in fixpoint.instances}
    always = [(instance, ()) for instance in fixpoint.instances if not instance.number]
    wanted, dishonest = _wanted_steps(net, goals), fixpoint.population.dishonest

    def by_arguments(run: Occurrences, _: Sequence[int], honest: Sequence[Term]) -> bool:
        return run.may_take((), honest, dishonest)

    def by_steps(run: Occurrences, steps: Sequence[int], honest: Sequence[Term]) -> bool:
        return run.may_take(steps, honest, dishonest)

    def has_chance(runs: Sequence[Occurrences], may_take: MayTake) -> bool:
        """With no goal, the net is there to be looked at, and keeps every scenario."""
        return not goals or any(may_reach(goal, runs, may_take) for goal in goals)

    union = _Union(fixpoint.instances)
    knowledge = fixpoint.certain.copy()
    known: dict[Choices, Knowledge] = {}
    kept: set[Choices] = set()
    for choices in ((), *scenarios):
        chosen = [(numbered[c.actor, n], c.arguments) for n, c in enumerate(choices, 1)]
        starts = [*chosen, *always]
        is_full = len(choices) == net.scenario.bound
        if is_full and not has_chance([Occurrences.starting(*s) for s in starts], by_arguments):
            continue
        runs, found = fixpoint.solve(starts, known.get(choices[:-1]))
        if not is_full:
            known[choices] = found
        if choices and not has_chance(runs, by_steps):
            continue
        kept.update(choices[:size] for size in range(len(choices) + 1))
        knowledge.learn(found.held)
        for run in runs:
            _drop_dead_ends(run, wanted)
            union.add(run)
    return Coverage([choices for choices in scenarios if choices in kept], union.runs, knowledge)


class _Union:
    def __init__(self, instances: Iterable[Instance]) -> None:
        self.runs = {instance: Occurrences.none(instance) for instance in instances}
        self._seen: set[tuple[Instance, int, int, tuple[Term | None, ...]]] = set()

    def add(self, run: Occurrences) -> None:
        instance = run.instance
        whole = self.runs[instance]
        for var in instance.actor.owned(instance.actor.parameters):
            whole.values.setdefault(var, {}).update(run.values[var])
        for transition, firings in zip(instance.transitions, run.firings, strict=True):
            kept = instance.used[transition.step]
            if instance.actor.kind == "loop":
                kept = instance.needed_after[transition.step]
            for binding, way in firings:
                key = (instance, transition.step, way, tuple(map(binding.get, kept)))
                if key not in self._seen:
                    self._seen.add(key)
                    own = {var: binding[var] for var in kept if var in binding}
                    whole.firings[transition.step].append(Occurrence(own, way))
                    whole.note(own, transition.binds)


def _wanted_steps(net: ProtocolNet, goals: Sequence[Goal]) -> set[tuple[Actor, int]]:
    """The steps that a goal or a leak may need to have been taken. Order may need any."""
    found = [pair for goal in goals for pair in goal.atoms]
    if any(isinstance(atom, Before) for atom, _ in found):
        return {(transition.actor, transition.step) for transition in net.all_transitions()}
    asked = {(a.actor, a.step) for a, positive in found if positive and isinstance(a, Fired)}
    return asked | {(reveal.actor, step) for reveal in net.reveals for step in reveal.after}


def _drop_dead_ends(run: Occurrences, wanted: Collection[tuple[Actor, int]]) -> None:
    """An input after which its run is stuck changes nothing, so an attack can do without it.

    A run with branches is left alone: another branch might need a key that the input brings.
    """
    instance, actor = run.instance, run.instance.actor
    if not actor.is_run or len(actor.steps.last) != 1:
        return
    for transition in reversed(instance.transitions[:-1]):
        if transition.sends is None and (actor, transition.step) not in wanted:
            firings, needed = run.firings[transition.step], instance.needed_after[transition.step]
            carried = [var for var in needed if firings and var in firings[0].binding]
            going_on = {
                tuple(b[var] for var in carried) for b, _ in run.firings[transition.step + 1]
            }
            firings[:] = [f for f in firings if tuple(f.binding[v] for v in carried) in going_on]
