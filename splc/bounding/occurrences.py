"""What can occur: a least fixpoint, in which every step may be taken with every binding at once.

Assumes: a step needs only that Ω has a message and that terms are equal, and Ω only grows.

Guarantees: take any execution of the given runs, under any of the net's threats, whose `msg`
variables have admitted values. Each of its steps is among the `firings`, each value that a run
binds is among its `values`, and the `knowledge` can produce all that the spies do. So whatever lies
outside can be left out of a net. The proof is by induction on the execution: a step's binding is
found once its parent's is, the spies' messages are, and the values of the other branches are.

One kind of execution is not covered: that with a leak, other than `old`, from a run that has a
dishonest agent where the claim asks for an honest one. No goal of that threat can be met in it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from splc.bounding.agents import Population
from splc.bounding.budget import Budget
from splc.bounding.inputs import Inputs, Values
from splc.bounding.instances import Instance
from splc.bounding.knowledge import Knowledge
from splc.bounding.message_values import MessageValues
from splc.bounding.shapes import Shapes
from splc.snet.leaks import Reveal, honest_variables
from splc.snet.transitions import Transition
from splc.spec.keys import ALWAYS, Proviso
from splc.terms import Name, Term, Var, is_public_key, substitute, subterms, variables
from splc.terms.matching import match
from splc.terms.prelude import KEY_OWNERS


class Occurrence(NamedTuple):
    """A step under a binding, with the number of the way in which it has its keys."""

    binding: Values
    way: int


@dataclass(eq=False)
class Occurrences:
    """What an instance may do: the `firings` of each step, and the `values` of each variable.

    The binding of a firing sets the variables that the step uses, or that a step behind it does.
    """

    instance: Instance
    firings: list[list[Occurrence]]
    values: dict[Var, dict[Term, None]] = field(default_factory=dict)

    @classmethod
    def none(cls, instance: Instance) -> Occurrences:
        return cls(instance, [[] for _ in instance.transitions])

    @classmethod
    def starting(cls, instance: Instance, arguments: Sequence[Term]) -> Occurrences:
        """With values for those of its parameters that are open, and no step yet."""
        parameters = instance.actor.owned(instance.actor.parameters)
        run = cls.none(instance)
        run.note(dict(zip(parameters, arguments, strict=True)), parameters)
        return run

    def may_take(
        self, steps: Iterable[int], honest: Sequence[Term], dishonest: Collection[Term]
    ) -> bool:
        """False only if the run cannot take all the steps with these agents of its own honest."""

        def is_honest(binding: Values) -> bool:
            return not any(substitute(agent, binding) in dishonest for agent in honest)

        parameters = self.instance.actor.owned(self.instance.actor.parameters)
        return any(map(is_honest, bindings(parameters, self.values))) and all(
            any(is_honest(binding) for binding, _ in self.firings[step]) for step in steps
        )

    def note(self, binding: Values, bound: Iterable[Var]) -> None:
        for var in bound:
            self.values.setdefault(var, {})[binding[var]] = None


class Fixpoint:
    """Finds what can occur among some runs, of one net and one population."""

    def __init__(
        self, shapes: Shapes, instances: Sequence[Instance], population: Population, budget: Budget
    ) -> None:
        net = shapes.net
        self.instances, self.population, self._budget = instances, population, budget
        self.message_values = MessageValues(shapes, instances, population.agents)
        self.initial = (*population.context, *shapes.counts.invented)
        self.certain = Knowledge(net.spies, self.initial)
        self._reveals = net.reveals
        made = (
            value for i in instances for transition in i.transitions for value in transition.makes
        )
        written = (
            term for i in instances for transition in i.transitions for term in transition.terms
        )
        parts = subterms(*self.initial, *net.scenario.spec.constants, *made, *written)
        self._names = [part for part in parts if isinstance(part, Name)]

    def solve(
        self, runs: Sequence[tuple[Instance, Sequence[Term]]], known: Knowledge | None = None
    ) -> tuple[list[Occurrences], Knowledge]:
        """Each run is an instance, with values for those of its parameters that are open.

        `known` saves time, if it is the knowledge that was found for some of these runs.
        """
        knowledge = (known or self.certain).copy()
        inputs = Inputs(knowledge, self.message_values, self._names_of, self._budget)
        found = [Occurrences.starting(instance, arguments) for instance, arguments in runs]
        starts = [dict(zip(i.actor.owned(i.actor.parameters), a, strict=True)) for i, a in runs]

        def size() -> tuple[int, int, int]:
            """A pass depends on these three sets alone, and each only grows."""
            steps = sum(bool(firings) for run in found for firings in run.firings)
            values = sum(len(some) for run in found for some in run.values.values())
            return len(knowledge.held), steps, values

        before = None
        while before != size():
            before = size()
            self._budget.restart()
            for run, start in zip(found, starts, strict=True):
                self._follow(run, start, inputs)
                for reveal in self._reveals:
                    if run.instance.actor is reveal.actor and self._may_count(reveal, run):
                        for _, messages in leaks(reveal, run, self.population):
                            inputs.learn(messages)
        return found, knowledge

    def _may_count(self, reveal: Reveal, run: Occurrences) -> bool:
        if reveal.early:
            return True
        honest = [reveal.actor.close(var) for var in honest_variables(reveal.actor, reveal.subject)]
        return run.may_take(reveal.after, honest, self.population.dishonest)

    def _names_of(self, variable: Var) -> list[Name]:
        return [name for name in self._names if name.sort == variable.sort]

    def _follow(self, run: Occurrences, start: Values, inputs: Inputs) -> None:
        """Take each step in turn, from every state that its parent leaves."""
        states: dict[int | None, Iterable[Values]] = {None: [start]}
        for transition, needed in zip(
            run.instance.transitions, run.instance.needed_after, strict=True
        ):
            firings = run.firings[transition.step] = []
            for state in states[transition.parent]:
                for received in _received(transition, state, inputs):
                    self._budget.spend(1)
                    firings += _with_keys(run, transition, state | received)
            after: dict[tuple[Term | None, ...], Values] = {}
            for binding, _ in firings:
                run.note(binding, transition.binds)
                key = tuple(map(binding.get, needed))
                if key not in after:
                    after[key] = {var: binding[var] for var in needed if var in binding}
            states[transition.step] = after.values()
            if transition.sends is not None:
                inputs.learn(substitute(transition.sends, binding) for binding, _ in firings)


def _received(transition: Transition, state: Values, inputs: Inputs) -> Iterable[Values]:
    """The values that the step may give to the variables that it binds."""
    if transition.receives is not None:
        return inputs.producible(substitute(transition.receives, state))
    if transition.compares is not None:
        pattern, message = transition.compares
        return inputs.matching(substitute(pattern, state), substitute(message, state))
    return [{}]


def _with_keys(run: Occurrences, transition: Transition, binding: Values) -> list[Occurrence]:
    """A way may ask for steps of other branches, and for the values that they bind."""
    if transition.ways == ALWAYS:
        return [Occurrence(binding, 0)]
    found = []
    for number, way in enumerate(transition.ways):
        if all(run.firings[other] for other in way.after):
            elsewhere = [v for v in variables(*way.terms) if v not in binding and v not in way.some]
            for values in bindings(elsewhere, run.values):
                if (chosen := _meeting(way, binding | values)) is not None:
                    run.note(chosen, way.some)
                    if not way.after:
                        # It asks for nothing that could be missing, so no other way is needed.
                        return [Occurrence(binding, number)]
                    found.append(Occurrence(binding | values, number))
    return found


def _meeting(way: Proviso, binding: Values) -> Values | None:
    """The values of the way's own variables with which it is met, if it is."""
    if any(is_public_key(substitute(lock, binding)) for lock in way.not_public):
        return None
    chosen: Values | None = {}
    for a, b in way.equal:
        if chosen is not None:
            chosen = match(substitute(b, binding), substitute(a, binding), chosen)
    return chosen


def leaks(
    reveal: Reveal, run: Occurrences, population: Population
) -> Iterator[tuple[Values, list[Term]]]:
    """Each binding under which the leak may fire on the run, with the messages that it gives."""
    if run.instance.actor is not reveal.actor or not all(run.firings[n] for n in reveal.after):
        return
    values: dict[Var, Iterable[Term]] = {**run.values}
    if reveal.guesses is not None:
        values[reveal.guesses] = population.key_owners(reveal.guesses)
    agents = population.agents
    for binding in bindings(variables(reveal.term), values):
        lost = substitute(reveal.term, binding)
        if reveal.leak.keys and not any(kind.test(lost) for kind in KEY_OWNERS):
            continue
        patterns = [substitute(run.instance.own(message), binding) for message in reveal.gives]
        messages = [
            substitute(pattern, anyone)
            for pattern in patterns
            for anyone in bindings(variables(pattern), dict.fromkeys(variables(pattern), agents))
        ]
        yield binding, messages


def bindings(free: Sequence[Var], values: Mapping[Var, Iterable[Term]]) -> Iterator[Values]:
    """Every way to give the variables their listed values."""
    for chosen in product(*(values.get(var, ()) for var in free)):
        yield dict(zip(free, chosen, strict=True))
