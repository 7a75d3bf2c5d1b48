"""Answers many goals with few calls of a checker that finds one trace at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from splc.backend import Progress, Reached, Unreachable
from splc.bounding.net import Firing, Net, Predicate, events_of, satisfies
from splc.errors import LimitError
from splc.goals.logic import Goal

Ask = Callable[[Mapping[str, Predicate]], Sequence[Firing] | None]
"""A trace to a marking that meets any of the goals, or None after a complete search."""


def answers(
    checker: str, net: Net, goals: Sequence[Goal], ask: Ask
) -> Iterator[Reached | Unreachable | Progress]:
    """Ask whether any goal is reachable, credit the trace to those it meets, and ask again."""
    left = {goal.name: goal for goal in goals}
    while left:
        yield Progress(f"{checker} is searching")
        firings = ask({name: net.goals[name] for name in left})
        if firings is None:
            yield from map(Unreachable, left.values())
            return
        marking = net.marking_after(firings)
        if marking is None:
            raise LimitError(f"{checker} gave a trace that the net cannot follow")
        met = [name for name in left if satisfies(marking, net.goals[name])]
        if not met:
            raise LimitError(f"{checker} gave a trace that attacks no claim")
        events = events_of(firings)
        for name in met:
            yield Reached(left.pop(name), events)


def firings_named(
    checker: str, net: Net, steps: Iterable[tuple[str, Sequence[str]]]
) -> list[Firing]:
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
        firings.append(Firing(transition, tuple(values[argument] for argument in arguments)))
    return firings
