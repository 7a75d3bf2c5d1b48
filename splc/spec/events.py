"""Events: what a checker reports of an execution, and what replay takes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from splc.spec.model import Run
from splc.terms import Name, Term


@dataclass(frozen=True)
class Event:
    """`actor` takes its step number `step` (from 0), with this ground message.

    The actor is a run's label, or one of the user's spies in its round number `round` (from 1).
    """

    actor: str
    step: int
    message: Term
    round: int = 0


class Execution(NamedTuple):
    """The events of some `runs`, with the honest and dishonest agents whom the file lacks.

    The steps are numbered for so many `copies` of each `!`.
    """

    events: tuple[Event, ...]
    runs: tuple[Run, ...]
    agents: tuple[Name, ...]
    dishonest: tuple[Name, ...]
    copies: int


def round_label(spy: str, number: int) -> str:
    """The actor to whom the fresh values of one round of a user's spy belong."""
    return f"{spy}#{number}"
