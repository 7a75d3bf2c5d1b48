"""A Dask cluster as a pool. Each task runs in a process of its own beside a Dask worker.

A task's messages come twice: early, as events, and for certain, as its result. Dask runs the task
of a lost worker again, so a message may come more often still.
"""

from __future__ import annotations

import multiprocessing
import pickle
import uuid
from contextlib import closing, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from splc.backend import Progress
from splc.errors import LimitError
from splc.running.memory import MB, default_limit
from splc.running.pool import LocalPool
from splc.running.scheduler import Scheduler, in_background
from splc.running.tasks import Ended, Message, Task, as_failure
from splc.running.versions import STAMP

_TICK = 0.05


def connect(
    address: str, memory: int | None, jobs: int | None = None, timeout: float | None = None
) -> ClusterPool:
    """Raises `InputError` if the cluster cannot be used."""
    return ClusterPool(Scheduler(address, timeout), memory, jobs)


class ClusterPool:
    """`local` tasks stay on this machine. At most `jobs` others are sent at once."""

    def __init__(self, scheduler: Scheduler, memory: int | None, jobs: int | None) -> None:
        self._scheduler, self._memory, self._jobs = scheduler, memory, jobs
        self._home = LocalPool(1, memory or default_limit(1))
        self._topic = f"splc-{uuid.uuid4().hex}"
        self._futures: dict[int, Any] = {}
        self._events: SimpleQueue[tuple[int, bytes]] = SimpleQueue()
        scheduler.ask(partial(scheduler.client.subscribe_topic, self._topic, self._hear))

    @property
    def size(self) -> int:
        return self._jobs or max(1, self._scheduler.threads)

    def has_room(self) -> bool:
        # With tasks waiting, no worker idles, and a cluster that adapts to its load grows.
        return len(self._futures) < (self._jobs or 2 * self.size) and self._home.has_room()

    def submit(self, key: int, task: Task) -> None:
        if task.local:
            self._home.submit(key, task)
            return
        self._futures[key] = None
        try:
            call = pickle.dumps(_Relay(pickle.dumps(task), STAMP, self._memory, self._topic, key))
            future = self._scheduler.client.submit(pickle.loads, call, key=f"{self._topic}-{key}")
        except Exception as error:
            self._fail(key, error)
        else:
            self._futures[key] = future
            future.add_done_callback(lambda _: in_background(partial(self._fetch, key, future)))

    def cancel(self, key: int) -> None:
        self._home.cancel(key)
        if (future := self._futures.pop(key, None)) is not None:
            future.release()

    def poll(self, seconds: float) -> list[tuple[int, Message]]:
        messages = self._home.poll(0)
        with suppress(Empty):
            wait = 0 if messages else min(seconds, _TICK)
            while True:
                key, data = self._events.get(timeout=wait)
                wait = 0
                if key in self._futures:
                    messages.append((key, pickle.loads(data)))
        if trouble := self._scheduler.trouble():
            messages += [(key, Ended(LimitError(trouble))) for key in self._futures]
        elif not self._scheduler.threads:
            waiting = Progress("waiting for a worker to join the cluster")
            messages += [(key, waiting) for key in self._futures]
        return messages

    def close(self) -> None:
        self._home.close()
        self._scheduler.close()

    def _hear(self, event: tuple[float, tuple[int, bytes]]) -> None:
        _, (key, data) = event
        self._events.put((key, data))

    def _fetch(self, key: int, future: Any) -> None:
        """If the worker was lost with the result, this waits while the task runs again."""
        try:
            for data in future.result():
                self._events.put((key, data))
        except BaseException as error:
            self._fail(key, error)

    def _fail(self, key: int, error: BaseException) -> None:
        cause = f"the cluster could not run the check: {self._scheduler.explain(error)}"
        ended = Ended(LimitError(self._scheduler.trouble() or cause))
        self._events.put((key, pickle.dumps(ended)))


class _Relay:
    """A call of `_relay` that is made by unpickling it.

    A Dask worker dies of a task that names a function which it cannot import, and the task then
    waits for ever. This way the import is part of the task, and its failure is the task's result.
    """

    def __init__(self, *arguments: object) -> None:
        self._arguments = arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return _relay, self._arguments


def _relay(task: bytes, version: str, memory: int | None, topic: str, key: int) -> list[bytes]:
    """On a Dask worker: run a task, until it ends or the client no longer wants it."""
    import distributed

    if version != STAMP:
        raise RuntimeError(f"a worker has splc {STAMP}, but this machine has {version}")
    # A nanny marks its worker as a daemon, which may have no children. Ours end with their parent.
    multiprocessing.current_process().daemon = False
    library: Any = distributed
    worker = library.get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    share = (worker.memory_manager.memory_limit or 0) // worker.state.nthreads // MB
    kept: list[bytes] = []
    with closing(LocalPool(1, memory or share or default_limit(worker.state.nthreads))) as pool:
        try:
            pool.submit(key, pickle.loads(task))
        except RecursionError as error:
            return [pickle.dumps(Ended(as_failure(error)))]
        while state.state != "cancelled" and worker.status.name in ("running", "paused"):
            for _, message in pool.poll(_TICK):
                data = pickle.dumps(message)
                if not isinstance(message, Progress):
                    kept.append(data)
                # The end comes with the result alone, so that nothing before it can be missing.
                if isinstance(message, Ended):
                    return kept
                worker.log_event(topic, (key, data))
    raise library.Reschedule
