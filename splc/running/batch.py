"""Feeds the tasks of many files to a pool, and holds each file to its time limit."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count

from splc.errors import LimitError
from splc.running.merging import Ledger, News, Outcome
from splc.running.tasks import Ended, Message, Pool, Started

_TICK = 0.1
# A checker that sees the time limit itself can say better how far it got.
_SLACK = 0.3


@dataclass(eq=False)
class _File:
    index: int
    ledger: Ledger
    open: dict[int, int]
    """The number of each part that is queued or at work, by its task's key."""
    due: float | None = None


def run_batch(files: Iterable[Ledger | Outcome], pool: Pool) -> Iterator[tuple[int, News] | None]:
    """Yield news with its file's position, and an `Outcome` last for each file.

    Files are taken only as workers fall free; one that is already an `Outcome` is passed on.
    None is yielded whenever a moment has passed, for a display to move on.
    """
    waiting, keys = enumerate(files), count()
    owners: dict[int, _File] = {}
    queued: deque[int] = deque()

    def enter(key: int, message: Message) -> Iterator[tuple[int, News]]:
        file = owners[key]
        timeout = file.ledger.options.timeout
        if isinstance(message, Started) and timeout and file.due is None:
            file.due = time.monotonic() + timeout + _SLACK
        for news in file.ledger.enter(file.open[key], message):
            yield file.index, news
        for spare in [k for k, number in file.open.items() if not file.ledger.needs(number)]:
            pool.cancel(spare)
            del owners[spare], file.open[spare]
        if not file.open:
            yield file.index, file.ledger.outcome()

    while True:
        while pool.has_room():
            if queued:
                if file := owners.get(key := queued.popleft()):
                    pool.submit(key, file.ledger.parts[file.open[key]].task)
                continue
            index, ledger = next(waiting, (0, None))
            if ledger is None:
                break
            if isinstance(ledger, Outcome):
                yield index, ledger
                continue
            file = _File(index, ledger, {next(keys): n for n in range(len(ledger.parts))})
            owners.update(dict.fromkeys(file.open, file))
            queued.extend(file.open)
        if not owners:
            return
        # Taken before polling, so that a verdict that came in time is never counted as late.
        now = time.monotonic()
        messages = pool.poll(_TICK)
        for key, message in messages:
            if key in owners:
                yield from enter(key, message)
        for key, file in list(owners.items()):
            if key in owners and file.due is not None and file.due <= now:
                limit = f"the time limit of {file.ledger.options.timeout:g} s was reached"
                yield from enter(key, Ended(LimitError(limit)))
        yield None
