"""SPL's transition rules (Crazzolara and Winskel, "Events in Security Protocols", Figure 5).

A configuration is the processes, the names in use and the messages sent. An input takes any
message that the built-in spies can produce: that stands for their steps, which `attack` restores.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from splc.errors import ReplayError
from splc.replay.key_place import missing_key
from splc.replay.knowledge import Knowledge
from splc.spec.events import Event
from splc.spec.matching import match
from splc.spec.model import Specification
from splc.spec.process import Step
from splc.spec.scenario import Actor, Scenario
from splc.spec.terms import Term, Var, substitute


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


@dataclass(frozen=True)
class Configuration:
    """`processes` is keyed by actor and round; a run's round is 0."""

    scenario: Scenario
    processes: Mapping[tuple[str, int], Process]
    knowledge: Knowledge
    events: tuple[Event, ...] = ()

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

    def take(self, event: Event) -> Configuration:
        """Apply the output or the input rule. Raises `ReplayError` if it does not apply."""
        process, message = self.process(event), event.message
        where = f"step {event.step + 1} of {event.actor}"
        step = next((step for step in process.next_steps() if step.index == event.step), None)
        if step is None:
            raise ReplayError(f"{where} cannot be next")
        action = step.action
        pattern = process.value(action.message)
        found = match(pattern, message) if message.ground else None
        if found is None:
            raise ReplayError(f"{where} has the form {pattern}, which {message} does not match")
        if action.value is not None and process.value(action.value) is not message:
            raise ReplayError(f"{where} looks at {process.value(action.value)}, not at {message}")
        if action.kind == "in" and not self.knowledge.can_produce(message):
            raise ReplayError(f"{where} reads {message}, which nobody has sent or can make")
        after = Process(process.actor, (*process.taken, step.index), {**process.received, **found})
        if after.actor.is_run and (key := missing_key(after.actor, after.taken, after.value)):
            raise ReplayError(f"{where} needs the key {key}, which the run does not have")
        knowledge = self.knowledge
        if action.kind == "out":
            knowledge = knowledge.learn(message)
        processes = {**self.processes, (event.actor, event.round): after}
        return replace(self, processes=processes, knowledge=knowledge, events=(*self.events, event))


def start(spec: Specification, copies: int = 2) -> Configuration:
    """The configuration in which no listed run has taken a step."""
    scenario = Scenario.of(spec, None, copies)
    runs = {(actor.label, 0): Process(actor) for actor in scenario.actors if actor.is_run}
    return Configuration(scenario, runs, Knowledge.initial(spec))
