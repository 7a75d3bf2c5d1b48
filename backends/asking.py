"""Answers many goals with few calls of a checker that finds one trace at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from splc.backend import Progress, Reached, Unreachable
from splc.bounding.net import BoundedFiring, Net, satisfies
from splc.compilation import Compilation
from splc.errors import LimitError
from splc.snet.goals.logic import Goal

from .walking import net_for, reached, unreachable

Ask = Callable[[Net], Sequence[BoundedFiring] | None]
"""A trace to a marking that meets any of the net's goals, or None after a complete search."""


def answers(
    checker: str, compilation: Compilation, goals: Sequence[Goal], ask: Ask
) -> Iterator[Reached | Unreachable | Progress]:
    """Ask whether any goal is reachable, credit the trace to those it meets, and ask again."""
    left = list(goals)
    while left:
        net = net_for(compilation, left)
        yield Progress(f"{checker} is searching")
        firings = ask(net)
        if firings is None:
            yield from unreachable(net, left)
            return
        marking = net.marking_after(firings)
        if marking is None:
            raise LimitError(f"{checker} gave a trace that the net cannot follow")
        met = [goal for goal in left if satisfies(marking, net.goals[goal.name])]
        if not met:
            raise LimitError(f"{checker} gave a trace that attacks no claim")
        for goal in met:
            left.remove(goal)
            yield reached(compilation, goal, firings)


def firings_named(
    checker: str, net: Net, steps: Iterable[tuple[str, Sequence[str]]]
) -> list[BoundedFiring]:
    """The firings that a checker gives as the name of a transition and those of its values."""
    transitions = {transition.name: transition for transition in net.transitions}
    values = {name: value for value, name in net.names.items()}
    firings = []
    for name, arguments in steps:
        transition = transitions.get(name)
        if (
            transition is None
            or len(arguments) != len(transition.variables)
            or any(argument not in values for argument in arguments)
        ):
            raise LimitError(f"{checker} gave a trace with a step that is not in the net: {name!r}")
        firings.append(BoundedFiring(transition, tuple(values[argument] for argument in arguments)))
    return firings
