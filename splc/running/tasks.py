"""What a worker is given, what it sends back, and what a pool of workers offers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePath
from typing import Any, Protocol, TypeAlias

from splc.checking.export import Exported
from splc.checking.updates import Update
from splc.errors import InputError, LimitError, SplcError

# An embedded checker has nothing to clean up, and hears no signal while it solves.
SHORTEST_GRACE = 0.2
LONGEST_GRACE = 5.0


class InternalError(SplcError):
    """A bug in splc. It is never a verdict: what is undecided becomes `unknown`."""


Failure: TypeAlias = InputError | LimitError | InternalError


def as_failure(error: Exception) -> Failure:
    """Any exception in words for the user, in a form that can be sent to another process."""
    if isinstance(error, InputError | LimitError | InternalError):
        return error
    if isinstance(error, MemoryError):
        return LimitError("the machine ran out of memory")
    if isinstance(error, RecursionError):
        return LimitError("a message or a process is nested too deeply")
    place, trace = "", error.__traceback__
    while trace:
        place = f" at {PurePath(trace.tb_frame.f_code.co_filename).name}:{trace.tb_lineno}"
        trace = trace.tb_next
    return InternalError(
        f"internal error, a bug in splc and not in your file: {type(error).__name__}{place}"
        + (f": {error}" if str(error) else "")
    )


@dataclass(frozen=True)
class Task:
    """Work for one process. `work` must pickle.

    Asked to stop, the process has `grace` seconds to clean up. A `local` task touches the user's
    files, and so runs on the user's machine. However low the memory limit, it may add `headroom`
    MB to what its worker held before, until it has `Returned` a value.
    """

    work: Callable[..., Iterator[Message]]
    grace: float
    local: bool = False
    headroom: int = 0

    @classmethod
    def returning(
        cls, function: Callable[[], object], headroom: int, sequel: Task | None = None
    ) -> Task:
        """A call on the user's machine, whose value comes back as `Returned`.

        The same worker then does the `sequel`, which is given that value.
        """
        work = partial(_returned, function, sequel)
        return cls(work, sequel.grace if sequel else 0, local=True, headroom=headroom)

    def given(self, value: object) -> Task:
        return replace(self, work=partial(self.work, value))


@dataclass(frozen=True)
class Returned:
    value: Any


def _returned(function: Callable[[], object], sequel: Task | None) -> Iterator[Message]:
    value = function()
    yield Returned(value)
    if sequel:
        yield from sequel.work(value)


@dataclass(frozen=True)
class Started:
    """A worker has taken the task. On a cluster that loses the worker, this comes again."""


@dataclass(frozen=True)
class Ended:
    """A task's last message."""

    failure: Failure | None = None


Message: TypeAlias = Started | Update | Exported | Returned | Ended


class Pool(Protocol):
    """Workers. Each task is known by a key that the caller chooses."""

    @property
    def size(self) -> int:
        """How many tasks can run at once."""

    def has_room(self) -> bool: ...

    def submit(self, key: int, task: Task) -> None: ...

    def cancel(self, key: int) -> None:
        """Stop a task. Nothing more is heard of it."""

    def poll(self, seconds: float) -> list[tuple[int, Message]]:
        """The messages that have come, waiting at most so long for the first."""

    def close(self) -> None:
        """Stop every task, and return when the workers have cleaned up."""
