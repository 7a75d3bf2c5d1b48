"""A pool of worker processes on this machine. A worker that dies costs only its own task."""

from __future__ import annotations

import os
import pickle
import selectors
import signal
import socket
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field

from splc.errors import LimitError
from splc.running.processes import Process, fork, spawn
from splc.running.tasks import Ended, Message, Started, Task, as_failure
from splc.running.worker import HEADER, Retiring, frame


@dataclass(eq=False)
class _Worker:
    process: Process
    channel: socket.socket
    key: int | None = None
    grace: float = 0
    retiring: bool = False
    received: bytearray = field(default_factory=bytearray)


class LocalPool:
    """Up to `size` workers of `memory` MB each. They are kept, so that imports are paid once."""

    def __init__(self, size: int, memory: int) -> None:
        self.size = size
        self._memory = memory
        self._workers: list[_Worker] = []
        self._leaving: list[tuple[float, Process]] = []
        self._ready: list[tuple[int, Message]] = []

    def start_early(self) -> None:
        """A first worker loads its libraries before it has a task."""
        if not self._workers:
            with suppress(OSError):
                self._start()

    def has_room(self) -> bool:
        return sum(worker.key is not None for worker in self._workers) < self.size

    def submit(self, key: int, task: Task) -> None:
        try:
            data = frame(task)
            worker = self._idle() or self._start()
        except OSError as error:
            cause = LimitError(f"no worker process could be started: {error.strerror}")
            self._ready.append((key, Ended(cause)))
        except RecursionError as error:
            self._ready.append((key, Ended(as_failure(error))))
        else:
            worker.key, worker.grace = key, task.grace
            self._ready.append((key, Started()))
            # If the worker has just died, `poll` says so.
            with suppress(OSError):
                worker.channel.sendall(data)

    def cancel(self, key: int) -> None:
        self._ready = [entry for entry in self._ready if entry[0] != key]
        for worker in [worker for worker in self._workers if worker.key == key]:
            self._dismiss(worker)

    def poll(self, seconds: float) -> list[tuple[int, Message]]:
        self._bury()
        if self._workers:
            with selectors.DefaultSelector() as selector:
                for worker in self._workers:
                    selector.register(worker.channel, selectors.EVENT_READ, worker)
                for selected, _ in selector.select(0 if self._ready else seconds):
                    self._read(selected.data)
        ready, self._ready = self._ready, []
        return ready

    def close(self) -> None:
        for worker in list(self._workers):
            self._dismiss(worker)
        while self._leaving:
            time.sleep(0.001)
            self._bury()

    def _idle(self) -> _Worker | None:
        idle = (worker for worker in self._workers if worker.key is None)
        return next((worker for worker in idle if worker.process.poll() is None), None)

    def _start(self) -> _Worker:
        # A copy of a process with threads may inherit a lock that nobody will release.
        start = fork if hasattr(os, "fork") and threading.active_count() == 1 else spawn
        worker = _Worker(*start(self._memory, [other.channel for other in self._workers]))
        self._workers.append(worker)
        return worker

    def _read(self, worker: _Worker) -> None:
        data = b""
        with suppress(OSError):
            data = worker.channel.recv(2**20)
        if not data:
            if worker.key is not None:
                self._ready.append((worker.key, Ended(_death(worker.process.wait()))))
            self._dismiss(worker)
            return
        received = worker.received
        received += data
        while worker.key is not None and len(received) >= HEADER:
            end = HEADER + int.from_bytes(received[:HEADER])
            if len(received) < end:
                break
            message = pickle.loads(received[HEADER:end])
            del received[:end]
            if isinstance(message, Retiring):
                worker.retiring = True
                continue
            self._ready.append((worker.key, message))
            if isinstance(message, Ended):
                worker.key = None
                if worker.retiring:
                    self._dismiss(worker)
                worker.grace = 0

    def _dismiss(self, worker: _Worker) -> None:
        """Hang up, on which the worker sends itself SIGTERM; SIGKILL follows after its grace."""
        self._workers.remove(worker)
        self._leaving.append((time.monotonic() + worker.grace, worker.process))
        worker.channel.close()

    def _bury(self) -> None:
        for due, process in self._leaving:
            if due <= time.monotonic():
                process.kill()
        self._leaving = [entry for entry in self._leaving if entry[1].poll() is None]


def _death(status: int) -> LimitError:
    if status >= 0:
        return LimitError(f"the worker process ended early, with status {status}")
    name = next((each.name for each in signal.Signals if each == -status), f"signal {-status}")
    guess = ", perhaps for lack of memory" if name == "SIGKILL" else ""
    return LimitError(f"the worker process was ended by {name}{guess}")
