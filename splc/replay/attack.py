"""Confirms an attack, and cuts it to the steps that matter."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from itertools import accumulate

from splc.errors import ReplayError
from splc.replay.arguments import check_arguments
from splc.replay.interpreter import Configuration, start
from splc.replay.judge import verdict
from splc.replay.narration import narrate
from splc.replay.trace import Attack, TraceStep
from splc.spec.claims import Claim
from splc.spec.events import Event
from splc.spec.model import Specification
from splc.spec.terms import Name, Term


def play(state: Configuration, events: Iterable[Event]) -> Configuration:
    return reduce(Configuration.take, events, state)


def explain(
    spec: Specification, events: Iterable[Event], copies: int = 2, shown: Iterable[Term] = ()
) -> tuple[TraceStep, ...]:
    """An execution with the spies' steps restored, ending with how they get `shown`.

    Raises `ReplayError` if it is no execution.
    """
    return narrate(start(spec, copies), events, shown)


def confirm(
    spec: Specification,
    claim: Claim,
    events: Sequence[Event],
    copies: int = 2,
    added: Collection[Name] = (),
) -> Attack:
    """Raises `ReplayError` unless the events are an execution that attacks the claim.

    `added` are those of `spec.dishonest` whom the file does not declare.
    """
    check_arguments(spec, added)
    first = start(spec, copies)
    last = play(first, events)
    finding = verdict(last, claim)
    if finding is None:
        raise ReplayError(f"the execution does not attack {claim.name}")
    fewer = _used(narrate(first, events, finding.shown), finding.shown)
    events = _shortest(first, fewer if verdict(play(first, fewer), claim) else events, claim)
    finding = verdict(play(first, events), claim) or finding
    steps = narrate(first, _renumbered(first, events), finding.shown)
    cast = spec.runs, spec.agents, spec.dishonest
    return Attack(*cast, steps, finding.wanted, finding.happened, copies)


def _shortest(first: Configuration, events: Sequence[Event], claim: Claim) -> Sequence[Event]:
    """An attack from which no single event can be left out."""
    size = -1
    while size != (size := len(events)):
        states = list(accumulate(events, Configuration.take, initial=first))
        for position in reversed(range(size)):
            event, rest = events[position], events[position + 1 :]
            steps = states[position].process(event).actor.steps
            own = (e for e in rest if (e.actor, e.round) == (event.actor, event.round))
            with suppress(ReplayError):
                if all(steps[later.step].parent != event.step for later in own) and verdict(
                    play(states[position], rest), claim
                ):
                    events = [*events[:position], *rest]
    return events


def _used(steps: Sequence[TraceStep], shown: Sequence[Term]) -> list[Event]:
    """Without the many rounds of the user's spies that lead to no run's step and to no secret."""
    kept = {n for n, step in enumerate(steps) if step.run or step.message in shown}
    for number, step in reversed(list(enumerate(steps))):
        if number in kept:
            kept.update(step.uses, () if step.follows is None else (step.follows,))
    return [step.event for n, step in enumerate(steps) if n in kept and step.event]


def _renumbered(state: Configuration, events: Sequence[Event]) -> list[Event]:
    """Cutting leaves gaps among the rounds of a looping spy."""
    loops = {actor.role for actor in state.scenario.actors if actor.kind == "loop"}
    rounds: dict[str, list[int]] = {}
    found = []
    for event in events:
        seen = rounds.setdefault(event.actor, [])
        if event.round not in seen:
            seen.append(event.round)
        number = seen.index(event.round) + 1 if event.actor in loops else event.round
        found.append(replace(event, round=number))
    return found


def linearise(
    spec: Specification,
    events: Sequence[Event],
    order: Sequence[tuple[Event, Event]],
    copies: int = 2,
) -> list[Event]:
    """Put a causally closed set of events in an order that SPL's rules allow.

    No event disables another, so taking any that is possible never leads astray. Messages that
    are read as they were sent go first, which keeps the trace close to an honest one.
    """
    state, waiting = start(spec, copies), dict.fromkeys(events)

    def attempt(event: Event) -> bool:
        nonlocal state
        if any(first in waiting and second == event for first, second in order):
            return False
        with suppress(ReplayError):
            state = state.take(event)
            del waiting[event]
        return event not in waiting

    while waiting:
        sent = {event.message for event in state.events}
        of_runs = sorted((e for e in waiting if not e.round), key=lambda e: e.message not in sent)
        if not any(map(attempt, of_runs)) and not sum(attempt(e) for e in list(waiting) if e.round):
            stuck = next(iter(waiting))
            state.take(stuck)
            raise ReplayError(f"step {stuck.step + 1} of {stuck.actor} waits for itself")
    return list(state.events)
