"""An execution as replay confirms and explains it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from splc.errors import Span
from splc.spec.events import Event
from splc.spec.model import Run, Specification
from splc.terms import Enc, Hash, Key, Name, Pair, Term

REVEAL = "reveal"


@dataclass(frozen=True)
class Reveal:
    """A leak gives this ground message to the spies."""

    message: Term


Move: TypeAlias = Event | Reveal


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
            return Reveal(self.message)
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


def towers(spec: Specification) -> Iterator[Term]:
    """Ever larger junk that the spies can build, nested to the left unlike protocols' tuples."""
    agent = (*spec.agents, *spec.dishonest)[0]
    builders: dict[str, Callable[[Term], Term]] = {
        "Spy1": lambda term: Pair(term, agent),
        "Spy4": lambda term: Enc(term, agent),
        "Spy3": lambda term: Enc(term, Key("pk", agent)),
    }
    if spec.hashes:
        builders["SpyHash"] = lambda term: Hash(spec.hashes[0], term)
    if build := next((f for spy, f in builders.items() if spy in spec.builtin_spies), None):
        tower = build(agent)
        while True:
            yield (tower := build(tower))
