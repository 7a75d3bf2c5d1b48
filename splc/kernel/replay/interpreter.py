"""SPL's transition rules (Crazzolara and Winskel, "Events in Security Protocols", Figure 5).

A configuration is the processes, the names in use and the messages sent. An input takes any
message that the built-in spies can produce: that stands for their steps, which `explain` restores.
Anything may be revealed at any time: `threats` says which executions then count against a claim.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, reduce
from typing import TypeAlias

from splc.errors import ReplayError
from splc.kernel.replay.key_place import missing_key
from splc.kernel.replay.knowledge import Knowledge, initial_knowledge
from splc.kernel.unification import match
from splc.spec.events import Event
from splc.spec.model import Specification
from splc.spec.process import Step
from splc.spec.scenario import Actor, Scenario
from splc.terms import Term, Var, substitute


@dataclass(frozen=True)
class Leaked:
    """A leak gives this ground message to the spies."""

    message: Term


Move: TypeAlias = Event | Leaked


@dataclass(frozen=True)
class Process:
    """A run, or a round of a user's spy: its steps so far, and what it has received."""

    actor: Actor
    taken: tuple[int, ...] = ()
    received: Mapping[Var, Term] = field(default_factory=dict)
    _after: dict[Event, Process] = field(default_factory=dict, init=False, compare=False)

    def value(self, term: Term) -> Term:
        """A term of the role's text, with the values that this process has so far."""
        return substitute(self.actor.close(term), self.received)

    @property
    def binding(self) -> dict[Var, Term]:
        values = {var: self.value(var) for var in self.actor.values}
        return {var: value for var, value in values.items() if value.ground}

    @property
    def done(self) -> bool:
        return len(self.taken) == len(self.actor.steps)

    def next_steps(self) -> Iterator[Step]:
        for step in self.actor.steps:
            if step.index not in self.taken and (step.parent is None or step.parent in self.taken):
                yield step

    def take(self, event: Event) -> Process:
        """The process's own half of a rule, which asks nothing of κ or Ω. Raises `ReplayError`."""
        if event not in self._after:
            self._after[event] = self._take(event)
        return self._after[event]

    @cached_property
    def key_lacked(self) -> Term | None:
        """A key that a run's last step needed and did not have."""
        return missing_key(self.actor, self.taken, self.value) if self.actor.is_run else None

    def _take(self, event: Event) -> Process:
        message = event.message
        step = next((step for step in self.next_steps() if step.index == event.step), None)
        if step is None:
            raise ReplayError(f"{where(event)} cannot be next")
        action = step.action
        pattern = self.value(action.message)
        found = match(pattern, message) if message.ground else None
        if found is None:
            raise ReplayError(
                f"{where(event)} has the form {pattern}, which {message} does not match"
            )
        if action.value is not None and self.value(action.value) is not message:
            raise ReplayError(
                f"{where(event)} looks at {self.value(action.value)}, not at {message}"
            )
        return Process(self.actor, (*self.taken, step.index), {**self.received, **found})


def where(event: Event) -> str:
    return f"step {event.step + 1} of {event.actor}"


@dataclass(frozen=True)
class Configuration:
    """`processes` is keyed by actor and round; a run's round is 0.

    `sent` has the messages that runs have sent. `forged` says that a run has read another one.
    `before` is the configuration in which the last of the `moves` was taken.
    """

    scenario: Scenario
    processes: Mapping[tuple[str, int], Process]
    knowledge: Knowledge
    moves: tuple[Move, ...] = ()
    sent: frozenset[Term] = frozenset()
    forged: bool = False
    before: Configuration | None = field(default=None, compare=False, repr=False)

    @cached_property
    def events(self) -> tuple[Event, ...]:
        return tuple(move for move in self.moves if isinstance(move, Event))

    @property
    def runs(self) -> list[Process]:
        return [process for process in self.processes.values() if process.actor.is_run]

    def process(self, event: Event) -> Process:
        if process := self.processes.get((event.actor, event.round)):
            return process
        for actor in self.scenario.actors:
            spy = not actor.is_run and actor.role == event.actor and event.round > 0
            if spy and actor.round in (0, event.round):
                return Process(actor)
        raise ReplayError(f"{event.actor} is no run or spy of this scenario")

    def take(self, move: Move) -> Configuration:
        """Apply the output or the input rule. Raises `ReplayError` if it does not apply."""
        message, moves = move.message, (*self.moves, move)
        if isinstance(move, Leaked):
            knowledge = self.knowledge.learn(message, "reveal")
            return replace(self, knowledge=knowledge, moves=moves, before=self)
        after = self.process(move).take(move)
        kind, is_run = after.actor.steps[move.step].action.kind, after.actor.is_run
        if kind == "in" and not self.knowledge.can_produce(message):
            raise ReplayError(f"{where(move)} reads {message}, which nobody has sent or can make")
        if key := after.key_lacked:
            raise ReplayError(f"{where(move)} needs the key {key}, which the run does not have")
        return Configuration(
            self.scenario,
            {**self.processes, (move.actor, move.round): after},
            self.knowledge.learn(message) if kind == "out" else self.knowledge,
            moves,
            self.sent | {message} if is_run and kind == "out" else self.sent,
            self.forged or (is_run and kind == "in" and message not in self.sent),
            self,
        )


def play(state: Configuration, moves: Iterable[Move]) -> Configuration:
    return reduce(Configuration.take, moves, state)


def start(spec: Specification, copies: int = 2) -> Configuration:
    """The configuration in which no listed run has taken a step."""
    scenario = Scenario.of(spec, None, copies)
    runs = {(actor.label, 0): _idle(actor) for actor in scenario.actors if actor.is_run}
    return Configuration(scenario, runs, initial_knowledge(spec))


@lru_cache(maxsize=64)
def _idle(actor: Actor) -> Process:
    """One object, so that executions with the same run work each of its steps out once."""
    return Process(actor)
