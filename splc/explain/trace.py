"""An attack as it is shown: every step, those of the spies included."""

from __future__ import annotations

from dataclasses import dataclass, replace

from splc.errors import Span
from splc.kernel.replay.interpreter import Leaked, Move
from splc.spec.events import Event
from splc.spec.model import Run, Specification
from splc.terms import Name, Term

PUBLIC, REVEAL = "public", "reveal"


@dataclass(frozen=True)
class TraceStep:
    """One step of a replayed execution.

    For a run, `action` is in, out or match. For the spies, `run` is None and `action` is a spy's
    name, `public` for a message of the public context, or `reveal` for a leak. `how` explains the
    step in words, without the message. `uses` holds the positions (from 0) of the earlier steps
    whose messages it reads, and `follows` the position of the previous step of the same run.
    """

    run: str | None
    action: str
    message: Term
    how: str
    uses: tuple[int, ...] = ()
    follows: int | None = None
    event: Event | None = None
    span: Span | None = None

    @property
    def move(self) -> Move | None:
        """What the interpreter takes for this step. The built-in spies' steps need nothing."""
        if self.event is None and self.action == REVEAL:
            return Leaked(self.message)
        return self.event


@dataclass(frozen=True)
class Attack:
    """A replayed attack: its scenario's runs and agents, its steps, and why it is one."""

    runs: tuple[Run, ...]
    agents: tuple[Name, ...]
    dishonest: tuple[Name, ...]
    steps: tuple[TraceStep, ...]
    wanted: str
    happened: str
    copies: int = 2

    def scenario(self, spec: Specification) -> Specification:
        """The specification with this attack's runs and agents."""
        return replace(spec, runs=self.runs, agents=self.agents, dishonest=self.dishonest)

    @property
    def moves(self) -> list[Move]:
        return [move for step in self.steps if (move := step.move)]
