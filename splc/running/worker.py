"""The inside of a worker process: it sends a task's messages, and keeps to its limits.

The main thread works. Another watches the memory, and notices when the parent hangs up or dies. An
address-space limit would bind the memory too, but the compilers that an external checker starts
would inherit it, and some systems ignore it.
"""

from __future__ import annotations

import os
import pickle
import signal
import sys
import time
from collections.abc import Generator, Iterable
from contextlib import closing, suppress
from multiprocessing.connection import Connection
from threading import Lock, Thread
from typing import NoReturn

from splc.errors import InputError, LimitError
from splc.running.memory import resident
from splc.running.tasks import Ended, Failure, Message, Returned, Task, as_failure

_WATCH_EVERY = 0.05
# A process does not give back all that it has used, and that must not count against later tasks.
_RETIRE_ABOVE = 250


class _Stopped(BaseException):
    """SIGTERM as an exception, so that a checker's `finally` ends its processes."""


class _Process:
    """Each message goes out with a flag, which says that the worker wants no further task."""

    def __init__(self, pipe: Connection, memory: int) -> None:
        self._pipe, self._memory = pipe, memory
        self._sending = Lock()
        self._task: Task | None = None
        self._headroom = self._held_before = 0

    def perform(self, data: bytes) -> None:
        failure: Failure | None = None
        try:
            self._work(pickle.loads(data))
        except Exception as error:
            failure = as_failure(error)
        finally:
            self._task = None
        spoilt = failure is not None and not isinstance(failure, InputError)
        self._send(Ended(failure), spoilt or resident() > min(_RETIRE_ABOVE, self._memory // 2))

    def _work(self, task: Task) -> None:
        self._headroom, self._held_before = task.headroom, resident()
        self._task = task
        # If SIGTERM comes between two messages, this is what lets the work clean up.
        with closing(_generated(task)) as messages:
            for message in messages:
                self._send(message)
                if isinstance(message, Returned):
                    self._headroom = 0

    def _send(self, message: Message, retires: bool = False) -> None:
        with self._sending, suppress(OSError):
            self._pipe.send((message, retires))

    def _holds_too_much(self) -> bool:
        held = resident()
        is_excused = self._headroom and held <= self._held_before + self._headroom
        return held > self._memory and not is_excused

    def watch(self) -> None:
        # The parent never writes, so there is something to read only once it has hung up.
        with suppress(OSError):
            while not self._pipe.poll(_WATCH_EVERY):
                if self._task and self._holds_too_much():
                    limit = max(self._memory, self._headroom)
                    cause = LimitError(f"the memory limit of {limit} MB was reached")
                    self._send(Ended(cause), retires=True)
                    break
        if task := self._task:
            os.kill(os.getpid(), signal.SIGTERM)
            # While the main thread is inside a solver, no handler runs.
            time.sleep(task.grace)
        os._exit(1)


_process: _Process


def prepare(pipe: Connection, unwanted: Iterable[Connection], memory: int, depth: int) -> None:
    """Make this process a worker with `memory` MB, and `depth` as its limit of recursion."""
    global _process
    for inherited in unwanted:
        inherited.close()
    sys.setrecursionlimit(depth)
    _discard(0, 1)
    _process = _Process(pipe, memory)
    # A checker blocks signals while it cleans up, which works only if no other thread takes them.
    mask_signals(blocked=True)
    Thread(target=_process.watch, daemon=True).start()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    # The terminal signals every process of the job; the parent then stops its workers.
    for name in ("SIGINT", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), _ignore)
    mask_signals(blocked=False)


def perform(task: bytes) -> None:
    """Do a pickled task. SIGTERM lets it clean up, and then ends the process."""
    try:
        signal.signal(signal.SIGTERM, _raise_stopped)
        _process.perform(task)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
    except _Stopped:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        os.kill(os.getpid(), signal.SIGTERM)
    except BaseException:
        # Pebble would live on, and the parent would wait for an end that never comes.
        os._exit(1)


def _generated(task: Task) -> Generator[Message, None, None]:
    yield from task.work()


def mask_signals(*, blocked: bool) -> None:
    """For the calling thread, and for the threads and processes that it then starts."""
    if hasattr(signal, "pthread_sigmask"):
        stops = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
        signal.pthread_sigmask(signal.SIG_BLOCK if blocked else signal.SIG_UNBLOCK, stops)


def _discard(*descriptors: int) -> None:
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in descriptors:
        os.dup2(nowhere, descriptor)


def _ignore(*_: object) -> None:
    """Unlike SIG_IGN, this is not passed on to the programs that a checker starts."""


def _raise_stopped(*_: object) -> NoReturn:
    signal.signal(signal.SIGTERM, _ignore)
    # Raised inside a finaliser or a solver's callback, the exception would be printed.
    _discard(2)
    raise _Stopped
