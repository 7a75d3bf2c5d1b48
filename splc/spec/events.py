"""Events: what a checker reports of an execution, and what replay takes."""

from __future__ import annotations

from splc.records import dataclass
from splc.spec.terms import Term


@dataclass(frozen=True)
class Event:
    """`actor` takes its step number `step` (from 0), with this ground message.

    The actor is a run's label, or one of the user's spies in its round number `round` (from 1).
    """

    actor: str
    step: int
    message: Term
    round: int = 0


def round_label(spy: str, number: int) -> str:
    """The actor to whom the fresh values of one round of a user's spy belong."""
    return f"{spy}#{number}"
