"""The inside of a worker process: it performs tasks until its parent hangs up or dies.

The main thread works. One more thread reads tasks, and so notices when the parent is gone; another
watches the memory. An address-space limit would do that job too, but the compilers that an
external checker starts would inherit it, and some systems ignore it.
"""

from __future__ import annotations

import os
import pickle
import signal
import sys
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from queue import SimpleQueue
from threading import Lock, Thread
from typing import IO, NoReturn

from splc.backend import find_backend
from splc.errors import InputError, LimitError
from splc.running.memory import resident
from splc.running.tasks import Ended, Failure, Message, Task, as_failure

HEADER = 8
_WATCH_EVERY = 0.05
# A process does not give back all that it has used, and that must not count against later tasks.
_RETIRE_ABOVE = 250


@dataclass(frozen=True)
class Retiring:
    """The task that is about to end is this worker's last."""


class _Stopped(BaseException):
    """SIGTERM as an exception, so that a checker's `finally` ends its processes."""


def frame(value: object) -> bytes:
    data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    return len(data).to_bytes(HEADER) + data


class _Worker:
    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes], memory: int) -> None:
        self._incoming, self._outgoing, self._memory = incoming, outgoing, memory
        self._inbox: SimpleQueue[bytes] = SimpleQueue()
        self._sending = Lock()
        self._task: Task | None = None
        self._allowed = memory

    def run(self) -> NoReturn:
        for job in (self._listen, self._watch):
            Thread(target=_without_signals, args=(job,), daemon=True).start()
        # Every check asks the default checker. What fails to load now fails again in a task.
        with suppress(Exception):
            find_backend("clingo")
            import clingo  # noqa: F401
        while True:
            failure = self._perform(self._inbox.get())
            spoilt = failure and not isinstance(failure, InputError)
            if spoilt or resident() > min(_RETIRE_ABOVE, self._memory // 2):
                self._send(Retiring())
            self._send(Ended(failure))

    def _perform(self, data: bytes) -> Failure | None:
        try:
            task = pickle.loads(data)
            self._allowed = max(self._memory, resident() + task.headroom if task.headroom else 0)
            self._task = task
            with closing(task.work()) as messages:
                for message in messages:
                    self._send(message)
        except Exception as error:
            return as_failure(error)
        finally:
            self._task = None
        return None

    def _send(self, *messages: Message | Retiring) -> None:
        data = b"".join(map(frame, messages))
        with self._sending, suppress(OSError):
            self._outgoing.write(data)
            self._outgoing.flush()

    def _listen(self) -> None:
        with suppress(OSError):
            while header := self._incoming.read(HEADER):
                self._inbox.put(self._incoming.read(int.from_bytes(header)))
        self._stop()

    def _watch(self) -> None:
        while not ((task := self._task) and resident() > self._allowed):
            time.sleep(_WATCH_EVERY)
        cause = LimitError(f"the memory limit of {max(self._memory, task.headroom)} MB was reached")
        self._send(Retiring(), Ended(cause))
        self._stop()

    def _stop(self) -> None:
        task = self._task
        os.kill(os.getpid(), signal.SIGTERM)
        # While the main thread is inside a solver, no handler runs.
        time.sleep(task.grace if task else 0)
        os._exit(1)


def _without_signals(job: Callable[[], None]) -> None:
    """A checker blocks signals while it cleans up, which works only if no thread takes them."""
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGINT, signal.SIGTERM))
    job()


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


def serve(incoming: IO[bytes], outgoing: IO[bytes], memory: int) -> NoReturn:
    """Be a worker with a limit of `memory` MB. This never returns into its caller's code."""
    try:
        signal.signal(signal.SIGTERM, _raise_stopped)
        # The terminal signals every process of the job; the parent then stops its workers.
        for name in ("SIGINT", "SIGHUP"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), _ignore)
        _discard(0, 1)
        _Worker(incoming, outgoing, memory).run()
    except _Stopped:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        os.kill(os.getpid(), signal.SIGTERM)
    finally:
        os._exit(1)


def main() -> NoReturn:
    """Be a worker in a new interpreter, on its standard input and output."""
    sys.setrecursionlimit(int(sys.argv[2]))
    serve(open(os.dup(0), "rb"), open(os.dup(1), "wb"), int(sys.argv[1]))  # noqa: SIM115
