"""Feeds the tasks of many files to a pool, and holds each file to its time limit."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import TypeAlias

from splc.errors import LimitError
from splc.running.merging import Ledger, News, Outcome
from splc.running.tasks import Ended, Failure, Message, Pool, Returned, Started, Task
from splc.spec.model import Specification

_TICK = 0.1
# A checker that sees the time limit itself can say better how far it got.
_SLACK = 0.3
# Under a very low limit a file is still read, so that its claims can be named as `unknown`.
_LEAST_TO_READ = 2.0
_LEAST_MB_TO_READ = 32


@dataclass(frozen=True)
class Unread:
    """A file for a worker to read. `then` says what is to be done with what comes of it.

    With a `sequel` the worker goes straight on, and `then` must plan that task as the only part.
    """

    read: Callable[[], Specification]
    timeout: float | None
    then: Callable[[Specification | Failure], Ledger | Outcome]
    sequel: Task | None = None


Job: TypeAlias = Unread | Ledger | Outcome


@dataclass(eq=False)
class _File:
    """`open` has the number of each part that is queued or at work, by its task's key."""

    index: int
    job: Unread | Ledger
    spent: float = 0
    open: dict[int, int] = field(default_factory=dict)
    began: float | None = None
    spec: Specification | None = None

    def task(self, key: int) -> Task:
        if isinstance(self.job, Unread):
            return Task.returning(self.job.read, _LEAST_MB_TO_READ, self.job.sequel)
        return self.job.parts[self.open[key]].task

    def overdue(self, now: float) -> LimitError | None:
        """The time spent on reading counts, and the time spent waiting for a worker does not."""
        reading = isinstance(self.job, Unread)
        timeout = self.job.timeout if isinstance(self.job, Unread) else self.job.options.timeout
        if not timeout or self.began is None:
            return None
        allowed = max(timeout, _LEAST_TO_READ) if reading else max(timeout - self.spent, 0) + _SLACK
        if now < self.began + allowed:
            return None
        doing = " while the file was being read" if reading else ""
        return LimitError(f"the time limit of {timeout:g} s was reached{doing}")


def run_batch(jobs: Iterable[Job], pool: Pool) -> Iterator[tuple[int, News] | None]:
    """Yield news with its file's position, and an `Outcome` last for each file.

    Files are taken only as workers fall free; one that is already an `Outcome` is passed on.
    None is yielded whenever a moment has passed, for a display to move on.
    """
    return _Batch(pool).run(jobs)


class _Batch:
    def __init__(self, pool: Pool) -> None:
        self._pool, self._keys = pool, count()
        self._owners: dict[int, _File] = {}
        self._queued: deque[int] = deque()

    def run(self, jobs: Iterable[Job]) -> Iterator[tuple[int, News] | None]:
        waiting = enumerate(jobs)
        while True:
            yield from self._fill(waiting)
            if not self._owners:
                return
            # Taken before polling, so that a verdict that came in time is never counted as late.
            now = time.monotonic()
            for key, message in self._pool.poll(_TICK):
                if key in self._owners:
                    yield from self._enter(key, message)
            for key, file in list(self._owners.items()):
                if key in self._owners and (limit := file.overdue(now)):
                    if isinstance(file.job, Ledger):
                        file.job.end_turns()
                    yield from self._enter(key, Ended(limit))
            for file in dict.fromkeys(self._owners.values()):
                if isinstance(file.job, Ledger):
                    yield from self._move_on(file, file.job)
            yield None

    def _fill(self, waiting: Iterator[tuple[int, Job]]) -> Iterator[tuple[int, News]]:
        while self._pool.has_room():
            if self._queued:
                if file := self._owners.get(key := self._queued.popleft()):
                    self._pool.submit(key, file.task(key))
            elif following := next(waiting, None):
                yield from self._admit(*following)
            else:
                return

    def _admit(self, index: int, job: Job, spent: float = 0) -> Iterator[tuple[int, News]]:
        if isinstance(job, Outcome):
            yield index, job
            return
        tasks = 1 if isinstance(job, Unread) else len(job.parts)
        file = _File(index, job, spent, {next(self._keys): number for number in range(tasks)})
        self._owners.update(dict.fromkeys(file.open, file))
        self._queued.extend(file.open)

    def _drop(self, key: int) -> None:
        self._pool.cancel(key)
        del self._owners.pop(key).open[key]

    def _move_on(self, file: _File, ledger: Ledger) -> Iterator[tuple[int, News]]:
        """A turn starts even if the pool is full, since what fills it may never end."""
        turn = ledger.next_turn(time.monotonic())
        for spare in [key for key, number in file.open.items() if not ledger.needs(number)]:
            self._drop(spare)
        if turn is not None:
            key = next(self._keys)
            file.open[key], self._owners[key] = turn, file
            self._pool.submit(key, file.task(key))
        if not file.open:
            yield from ((file.index, news) for news in ledger.last_news())
            yield file.index, ledger.outcome()

    def _go_on(self, key: int, job: Ledger | Outcome, now: float) -> Iterator[tuple[int, News]]:
        """The task that has read a file is now its ledger's only part."""
        file = self._owners[key]
        if isinstance(job, Outcome):
            self._drop(key)
            yield file.index, job
        else:
            file.job, file.spent, file.began = job, now - (file.began or now), None
            yield from self._enter(key, Started())

    def _enter(self, key: int, message: Message) -> Iterator[tuple[int, News]]:
        file = self._owners[key]
        job, now = file.job, time.monotonic()
        if isinstance(message, Started) and file.began is None:
            file.began = now
        if isinstance(job, Ledger):
            for news in job.enter(file.open[key], message, now):
                yield file.index, news
            yield from self._move_on(file, job)
        elif isinstance(message, Returned):
            file.spec = message.value
            if job.sequel:
                yield from self._go_on(key, job.then(message.value), now)
        elif isinstance(message, Ended):
            self._drop(key)
            content = file.spec or message.failure
            assert content
            yield from self._admit(file.index, job.then(content), now - (file.began or now))
