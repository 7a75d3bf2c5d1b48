"""What a back end is: all that one of your own needs to import."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from splc.compilation import Compilation
from splc.options import Options
from splc.plugins import BUILT_IN, load
from splc.snet.goals.logic import Goal
from splc.spec.events import Event
from splc.spec.model import Run
from splc.terms import Name

__all__ = [
    "BUILT_IN",
    "Backend",
    "Checker",
    "Event",
    "Goal",
    "Model",
    "Progress",
    "Reached",
    "Unreachable",
    "find_backend",
]


@dataclass(frozen=True)
class Model:
    """Files by name, and remarks for the user, such as what could not be drawn."""

    files: Mapping[str, str]
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reached:
    """The events of an execution that reaches a goal.

    With `order`, the events are in no order of their own: any causal one will do in which the
    first of each pair comes before the second. `runs` are the runs that the checker chose under
    `--runs`, `agents` the honest agents that it added, and `dishonest` the dishonest ones. Leaks
    are no events: replay finds the victim, and applies the claim's threat itself. `copies` is
    the number of copies of each `!` that the events' steps are numbered for, if not the check's.
    """

    goal: Goal
    events: tuple[Event, ...]
    order: tuple[tuple[Event, Event], ...] | None = None
    runs: tuple[Run, ...] | None = None
    agents: tuple[Name, ...] = ()
    dishonest: tuple[Name, ...] = ()
    copies: int | None = None


@dataclass(frozen=True)
class Unreachable:
    """The whole state space was searched, and no marking meets the goal."""

    goal: Goal


@dataclass(frozen=True)
class Progress:
    """How far a long search has got, in words."""

    text: str


class Backend(Protocol):
    """An exporter. An entry point names a class of these that takes no arguments.

    One that renders the bounded net may also set `lists_values = True`. A file with no `run` line
    then gets one run for each role, and at least two, and a check is not divided among workers.

    One that has a method `file_names(options)`, for all that it may write, is refused before its
    work, and not after it, if a person's file has one of these names.
    """

    takes_runs: bool
    """Whether it works under `--runs`."""

    def model(self, compilation: Compilation) -> Model:
        """Render the net. May raise `InputError` for what it cannot express, or `LimitError`."""


@runtime_checkable
class Checker(Backend, Protocol):
    """A back end that also searches."""

    embedded: bool
    """An embedded checker's model is written only on request."""

    def missing(self, options: Options) -> str | None:
        """Why the checker cannot run on this machine, or None if it can."""

    def search(
        self, compilation: Compilation, goals: Sequence[Goal]
    ) -> Iterator[Reached | Unreachable | Progress]:
        """Answer each goal once, as soon as it is decided.

        Raise `LimitError`, saying why and how far the search got, when the deadline passes or the
        checker fails. Goals that are not answered by then are `unknown`.
        """


def find_backend(name: str) -> Backend:
    backend: Backend = load(name)
    return backend
