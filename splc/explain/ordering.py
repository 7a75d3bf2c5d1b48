"""Makes an execution of a checker's events: puts them in order, and adds the leaks between them.

Nothing here is trusted. Whatever it builds, the interpreter takes and the judge accepts or rejects.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from operator import attrgetter

from splc.errors import ReplayError
from splc.kernel.replay.interpreter import Configuration, Leaked, Process, play, where
from splc.kernel.replay.judge import is_protected, verdict
from splc.kernel.replay.threats import losses
from splc.spec.claims import Claim, Never, Subject
from splc.spec.events import Event

Order = Sequence[tuple[Event, Event]]


@dataclass(frozen=True)
class Targeting:
    """A threat against one run, which ends up as `victim`. With none, nothing leaks."""

    subject: Subject | None = None
    victim: Process | None = None

    def leak(self, state: Configuration) -> Configuration:
        """With everything revealed that is due by now."""
        if self.subject is None or self.victim is None:
            return state
        due = losses(state, self.subject, self.victim.actor.label, self.victim)
        new = (Leaked(message) for message in due if message not in state.knowledge.held)
        return play(state, new)

    def in_order(self, state: Configuration, events: Sequence[Event]) -> Configuration:
        """Take the events as they come, and each leak at its earliest moment."""
        state = self.leak(state)
        for event in events:
            state = self.leak(state.take(event))
        return state

    def in_any_order(
        self, state: Configuration, events: Sequence[Event], order: Order
    ) -> Configuration:
        """Take a causally closed set of events, the first of each pair in `order` first.

        No event disables another, so taking any that is possible never leads astray. The one
        exception is the victim's first step, after which no further run becomes old: it waits
        until nothing else can happen. Messages that are read as they were sent go first, which
        keeps the trace close to an honest one.
        """
        state, waiting = self.leak(state), dict.fromkeys(events)

        def attempt(event: Event) -> bool:
            nonlocal state
            if any(first in waiting and second == event for first, second in order):
                return False
            with suppress(ReplayError):
                state = self.leak(self._take(state, event))
                del waiting[event]
            return event not in waiting

        while waiting:
            seen = {event.message for event in state.events}
            of_runs = sorted(
                (e for e in waiting if not e.round), key=lambda e: e.message not in seen
            )
            last = [event for event in of_runs if self._ends_the_past(state, event)]
            if any(attempt(event) for event in of_runs if event not in last):
                continue
            if sum(attempt(event) for event in list(waiting) if event.round):
                continue
            if not any(map(attempt, last)):
                stuck = next(iter(waiting))
                self._take(state, stuck)
                raise ReplayError(f"{where(stuck)} waits for itself")
        return state

    def _ends_the_past(self, state: Configuration, event: Event) -> bool:
        if self.subject is None or self.victim is None or event.actor != self.victim.actor.label:
            return False
        has_old = any(leak.when == "old" for leak in self.subject.threat.leaks)
        return has_old and not state.process(event).taken

    def _take(self, state: Configuration, event: Event) -> Configuration:
        after = state.take(event)
        if self.subject is not None and self.subject.threat.passive and after.forged:
            raise ReplayError(f"{where(event)} reads {event.message}, which no run has sent whole")
        return after


def attacking(
    first: Configuration, claim: Claim, events: Sequence[Event], order: Order | None = None
) -> Configuration:
    """Where the events end under the first aim that attacks the claim. Raises `ReplayError`.

    With an `order`, the events are a set.
    """
    error = ReplayError(f"the execution does not attack {claim.name}")
    errors = []
    for aim in _aims(first, claim, events):
        try:
            if order is None:
                last = aim.in_order(first, events)
            else:
                last = aim.in_any_order(first, events, order)
        except ReplayError as refusal:
            errors.append(refusal)
            continue
        if verdict(last, claim):
            return last
        errors.insert(0, error)
    raise errors[0] if errors else error


def _aims(first: Configuration, claim: Claim, events: Sequence[Event]) -> Iterator[Targeting]:
    """A checker does not say which run it attacked, so each protected one is tried."""
    if isinstance(claim.property, Never) or not claim.property.subject.threat:
        yield Targeting()
        return
    subject = claim.property.subject
    for run in first.runs:
        own = [event for event in events if (event.actor, event.round) == (run.actor.label, 0)]
        victim = reduce(Process.take, sorted(own, key=attrgetter("step")), run)
        if is_protected(first.scenario.spec, subject, victim):
            yield Targeting(subject, victim)
