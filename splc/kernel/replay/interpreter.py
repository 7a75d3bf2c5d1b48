"""SPL's transition rules (Crazzolara and Winskel, "Events in Security Protocols", Figure 5).

A configuration is the processes, the names in use and the messages sent. An input takes any
message that the built-in spies can produce: that stands for their steps, which `attack` restores.
Anything may be revealed at any time: `threats` says which executions then count against a claim.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

from splc.errors import ReplayError
from splc.kernel.replay.key_place import missing_key
from splc.kernel.replay.knowledge import Knowledge
from splc.spec.events import Event
from splc.spec.model import Specification
from splc.spec.process import Step
from splc.spec.scenario import Actor, Scenario
from splc.terms import Term, Var, substitute
from splc.terms.matching import match

REVEAL = "reveal"


@dataclass(frozen=True)
class Reveal:
    """A leak gives this ground message to the spies."""

    message: Term


Move: TypeAlias = Event | Reveal


@dataclass(frozen=True)
class Process:
    """A run, or a round of a user's spy: its steps so far, and what it has received."""

    actor: Actor
    taken: tuple[int, ...] = ()
    received: Mapping[Var, Term] = field(default_factory=dict)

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
        """The process's own half of a rule, which asks nothing of Ω. Raises `ReplayError`."""
        if event not in self._after:
            self._after[event] = self._take(event)
        return self._after[event]

    @cached_property
    def _after(self) -> dict[Event, Process]:
        """Cutting an attack down takes the same steps many times."""
        return {}

    @cached_property
    def key_lacked(self) -> Term | None:
        """A key that a run's last step needed and did not have."""
        return missing_key(self.actor, self.taken, self.value) if self.actor.is_run else None

    def _take(self, event: Event) -> Process:
        message, where = event.message, _where(event)
        step = next((step for step in self.next_steps() if step.index == event.step), None)
        if step is None:
            raise ReplayError(f"{where} cannot be next")
        action = step.action
        pattern = self.value(action.message)
        found = match(pattern, message) if message.ground else None
        if found is None:
            raise ReplayError(f"{where} has the form {pattern}, which {message} does not match")
        if action.value is not None and self.value(action.value) is not message:
            raise ReplayError(f"{where} looks at {self.value(action.value)}, not at {message}")
        return Process(self.actor, (*self.taken, step.index), {**self.received, **found})


def _where(event: Event) -> str:
    return f"step {event.step + 1} of {event.actor}"


@dataclass(frozen=True)
class Configuration:
    """`processes` is keyed by actor and round; a run's round is 0.

    `sent` has the messages that runs have sent. `forged` says that a run has read another one.
    """

    scenario: Scenario
    processes: Mapping[tuple[str, int], Process]
    knowledge: Knowledge
    moves: tuple[Move, ...] = ()
    sent: frozenset[Term] = frozenset()
    forged: bool = False

    @cached_property
    def events(self) -> tuple[Event, ...]:
        return tuple(move for move in self.moves if isinstance(move, Event))

    @property
    def runs(self) -> list[Process]:
        return [process for process in self.processes.values() if process.actor.is_run]

    def next_steps(self) -> Iterator[tuple[str, Step, dict[Var, Term]]]:
        """Each step that is next in its run, with the values of the role's variables so far."""
        for run in self.runs:
            for step in run.next_steps():
                yield run.actor.label, step, run.binding

    def process(self, event: Event) -> Process:
        if process := self.processes.get((event.actor, event.round)):
            return process
        for actor in self.scenario.actors:
            spy = not actor.is_run and actor.role == event.actor and event.round > 0
            if spy and actor.round in (0, event.round):
                return Process(actor)
        raise ReplayError(f"{event.actor} is no run or spy of this scenario")

    def is_forgery(self, event: Event) -> bool:
        """Whether a run would read a message that no run has sent whole."""
        return self._run_does(event) == "in" and event.message not in self.sent

    def _run_does(self, event: Event) -> str | None:
        actor = self.process(event).actor
        is_step = actor.is_run and 0 <= event.step < len(actor.steps)
        return actor.steps[event.step].action.kind if is_step else None

    def take(self, move: Move) -> Configuration:
        """Apply the output or the input rule. Raises `ReplayError` if it does not apply."""
        message, moves = move.message, (*self.moves, move)
        if isinstance(move, Reveal):
            return replace(self, knowledge=self.knowledge.learn(message, REVEAL), moves=moves)
        after, where = self.process(move).take(move), _where(move)
        kind = after.actor.steps[move.step].action.kind
        if kind == "in" and not self.knowledge.can_produce(message):
            raise ReplayError(f"{where} reads {message}, which nobody has sent or can make")
        if key := after.key_lacked:
            raise ReplayError(f"{where} needs the key {key}, which the run does not have")
        return Configuration(
            self.scenario,
            {**self.processes, (move.actor, move.round): after},
            self.knowledge.learn(message) if kind == "out" else self.knowledge,
            moves,
            self.sent | {message} if self._run_does(move) == "out" else self.sent,
            self.forged or self.is_forgery(move),
        )


def start(spec: Specification, copies: int = 2) -> Configuration:
    """The configuration in which no listed run has taken a step."""
    scenario = Scenario.of(spec, None, copies)
    runs = {(actor.label, 0): Process(actor) for actor in scenario.actors if actor.is_run}
    return Configuration(scenario, runs, Knowledge.initial(spec))
