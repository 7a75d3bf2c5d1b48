"""Reads and checks texts in worker processes, so that no text can hang or crash the server."""

from __future__ import annotations

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from threading import Event
from typing import Any, TypeAlias, TypeVar

from splc.backend import Checker, find_backend
from splc.errors import LimitError, Source
from splc.lsp.reading import specification
from splc.options import Options
from splc.running.batch import Unread, run_batch
from splc.running.merging import Ledger, News, Outcome
from splc.running.plans import whole_plan
from splc.running.pool import LocalPool
from splc.running.tasks import Ended, Failure, Returned, Task, as_failure
from splc.spec.model import Specification

Value = TypeVar("Value")
Heard: TypeAlias = Specification | News

_READ_SECONDS = 10
# A worker is replaced once it holds half of this, as it keeps every name that was ever typed.
_READER_MB = 128


class Reader:
    """One worker, which stays ready, for questions that are answered at once."""

    def __init__(self, memory: int) -> None:
        self._memory = memory
        self._pool = LocalPool(1, _READER_MB)
        self._thread = ThreadPoolExecutor(1)
        self._thread.submit(self._pool.start_early)

    async def call(self, function: Callable[[], Value]) -> Value:
        """Raises a `Failure` if the function fails, or takes too long."""
        value: Value = await asyncio.wrap_future(self._thread.submit(self._call, function))
        return value

    def _call(self, function: Callable[[], object]) -> Any:
        self._pool.submit(0, Task.returning(function, self._memory))
        value, end = None, time.monotonic() + _READ_SECONDS
        try:
            while (left := end - time.monotonic()) > 0:
                for _, message in self._pool.poll(left):
                    match message:
                        case Returned():
                            value = message.value
                        case Ended(None):
                            return value
                        case Ended(Exception() as failure):
                            raise failure
            raise LimitError(f"the text could not be read in {_READ_SECONDS} s")
        finally:
            self._pool.cancel(0)
            self._pool.start_early()


class Checks:
    """Checks one text at a time, each in a worker that ends with it."""

    def __init__(self, options: Options, memory: int) -> None:
        self._options, self._memory = options, memory
        self._thread = ThreadPoolExecutor(1)

    async def news(self, source: Source) -> AsyncIterator[Heard]:
        """From the specification to the `Outcome`. To stop listening is to end the worker."""
        loop, unwanted = asyncio.get_running_loop(), Event()
        queue: asyncio.Queue[Heard] = asyncio.Queue()

        def tell(news: Heard) -> None:
            loop.call_soon_threadsafe(queue.put_nowait, news)

        work = self._thread.submit(self._check, source, tell, unwanted)
        try:
            while not isinstance(news := await queue.get(), Outcome):
                yield news
            yield news
        finally:
            unwanted.set()
            work.cancel()

    def _check(self, source: Source, tell: Callable[[Heard], object], unwanted: Event) -> None:
        options = self._options
        read = partial(specification, source, options)
        job = Unread(read, options.timeout, partial(self._planned, tell))
        try:
            with closing(LocalPool(1, self._memory)) as pool:
                for item in run_batch([job], pool):
                    if unwanted.is_set():
                        return
                    if item:
                        tell(item[1])
        except Exception as error:
            tell(Outcome(failure=as_failure(error)))

    def _planned(
        self, tell: Callable[[Heard], object], spec: Specification | Failure
    ) -> Ledger | Outcome:
        if not isinstance(spec, Specification):
            return Outcome(failure=spec)
        tell(spec)
        checker = find_backend(self._options.backend)
        assert isinstance(checker, Checker)
        return Ledger(spec, self._options, whole_plan(spec, self._options, checker))
