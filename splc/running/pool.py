"""Workers on this machine. Pebble starts, feeds and kills them; a pipe carries their messages.

Each worker is a Pebble pool of one process. The processes of a larger pool share a locked channel,
which the death of one can break for all, and a worker that dies must cost only its own task.
"""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from pebble import CONSTS, ProcessExpired, ProcessPool

from splc.errors import LimitError
from splc.running import worker
from splc.running.tasks import LONGEST_GRACE, Ended, Message, Started, Task, as_failure

# The command's exit waits for Pebble's threads, which by default wake ten times a second.
CONSTS.sleep_unit = 0.005
CONSTS.term_timeout = LONGEST_GRACE
_SECONDS_TO_REPORT_DEATH = 2


class _Worker:
    """`key` is that of its task, or None while it is idle."""

    def __init__(self, context: Any, memory: int, inherited: Sequence[Connection]) -> None:
        self.key: int | None = None
        self._future: Future[None] = Future()
        self.pipe, theirs = context.Pipe()
        # A worker learns that its parent has hung up only if nobody else holds the parent's end.
        unwanted = (self.pipe, *inherited) if context.get_start_method() == "fork" else ()
        settings = (theirs, unwanted, memory, sys.getrecursionlimit())
        self._pool = ProcessPool(1, initializer=worker.prepare, initargs=settings, context=context)
        with theirs, _signals_put_off():
            # Asking is what starts the process.
            if not self._pool.active:
                raise OSError("its pool has broken")

    def begin(self, key: int, task: bytes) -> None:
        self._future = self._pool.schedule(worker.perform, [task])
        self.key = key

    def death(self) -> LimitError:
        error = None
        with suppress(TimeoutError):
            error = self._future.exception(_SECONDS_TO_REPORT_DEATH)
        if not isinstance(error, ProcessExpired):
            return LimitError("the worker process ended early")
        if (status := error.exitcode) >= 0:
            return LimitError(f"the worker process ended early, with status {status}")
        name = next((each.name for each in signal.Signals if each == -status), f"signal {-status}")
        guess = ", perhaps for lack of memory" if name == "SIGKILL" else ""
        return LimitError(f"the worker process was ended by {name}{guess}")

    def dismiss(self) -> threading.Thread:
        """The thread ends when the process has, so that others need not wait for that."""
        self._pool.stop()  # type: ignore[no-untyped-call]
        self.pipe.close()
        leaving = threading.Thread(target=self._pool.join)
        leaving.start()
        return leaving


class LocalPool:
    """Up to `size` workers of `memory` MB each. They are kept, so that imports are paid once."""

    def __init__(self, size: int, memory: int) -> None:
        self.size = size
        self._memory = memory
        self._context = _context()
        self._workers: list[_Worker] = []
        self._leaving: list[threading.Thread] = []
        self._ready: list[tuple[int, Message]] = []

    def start_early(self) -> None:
        """Have a worker ready before there is a task."""
        if not self._workers:
            with suppress(OSError, RuntimeError):
                self._start()

    def has_room(self) -> bool:
        return sum(each.key is not None for each in self._workers) < self.size

    def submit(self, key: int, task: Task) -> None:
        message: Message = Started()
        try:
            data = pickle.dumps(task)
            (self._idle() or self._start()).begin(key, data)
        except RecursionError as error:
            message = Ended(as_failure(error))
        except (OSError, RuntimeError) as error:
            cause = error.__cause__ or error
            message = Ended(LimitError(f"no worker process could be started: {cause}"))
        self._ready.append((key, message))

    def cancel(self, key: int) -> None:
        self._ready = [entry for entry in self._ready if entry[0] != key]
        for each in [each for each in self._workers if each.key == key]:
            self._dismiss(each)

    def poll(self, seconds: float) -> list[tuple[int, Message]]:
        if self._workers:
            heard = wait([each.pipe for each in self._workers], 0 if self._ready else seconds)
            for each in [each for each in self._workers if each.pipe in heard]:
                self._read(each)
        ready, self._ready = self._ready, []
        return ready

    def close(self) -> None:
        for each in list(self._workers):
            self._dismiss(each)
        for leaving in self._leaving:
            leaving.join()

    def _idle(self) -> _Worker | None:
        # The pipe of an idle worker has something to read only if the worker has died.
        return next((w for w in self._workers if w.key is None and not w.pipe.poll()), None)

    def _start(self) -> _Worker:
        self._workers.append(_Worker(self._context, self._memory, [w.pipe for w in self._workers]))
        return self._workers[-1]

    def _read(self, speaker: _Worker) -> None:
        """All that has come, so that no verdict waits in the pipe while the time runs out."""
        retires = speaker.key is None
        while (key := speaker.key) is not None and speaker.pipe.poll():
            try:
                message, retires = speaker.pipe.recv()
            except (EOFError, OSError):
                message, retires = Ended(speaker.death()), True
            self._ready.append((key, message))
            if isinstance(message, Ended):
                speaker.key = None
        if retires:
            self._dismiss(speaker)

    def _dismiss(self, dismissed: _Worker) -> None:
        self._workers.remove(dismissed)
        self._leaving = [*filter(threading.Thread.is_alive, self._leaving), dismissed.dismiss()]


def _context() -> Any:
    """A fork is cheap, but may inherit a lock that a thread of the caller's holds for good."""
    if hasattr(os, "fork") and threading.active_count() == 1:
        return multiprocessing.get_context("fork")
    # Or else a new interpreter would look for the standard library in the user's folder first.
    os.environ["PYTHONSAFEPATH"] = "1"
    return multiprocessing.get_context("spawn")


@contextmanager
def _signals_put_off() -> Iterator[None]:
    """A new process and Pebble's threads inherit this, and so never run the command's handlers."""
    worker.mask_signals(blocked=True)
    try:
        yield
    finally:
        worker.mask_signals(blocked=False)
