"""The connection to a Dask scheduler. Nothing here waits for it without a limit.

A frozen scheduler keeps its connections open and never answers, and most of Dask's calls then wait
for ever. So each is made in a thread that may be left behind.
"""

from __future__ import annotations

import logging
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import Any

from splc.errors import InputError
from splc.running.versions import other_libraries, refuse_other_versions

_CONNECT_SECONDS = 10.0
_SILENT_SECONDS = 60.0
# However short the time limit is, a busy scheduler is given this long.
_LEAST_SECONDS = 3.0
_CLOSE_SECONDS = 1.0
_ASK_EVERY = 0.5


def in_background(job: Callable[[], object]) -> None:
    Thread(target=job, daemon=True).start()


def _within(seconds: float, job: Callable[[], Any]) -> Any:
    """What the job returns or raises, or else `TimeoutError`."""
    outcome: SimpleQueue[tuple[Any, Exception | None]] = SimpleQueue()

    def perform() -> None:
        try:
            outcome.put((job(), None))
        except Exception as error:
            outcome.put((None, error))

    in_background(perform)
    try:
        value, error = outcome.get(timeout=seconds)
    except Empty:
        raise TimeoutError(f"it has not answered for {seconds:g} s") from None
    if error:
        raise error
    return value


class Scheduler:
    """`threads` follows the size of the cluster. `timeout` is the user's limit for each file.

    Raises `InputError` if Dask is missing, no scheduler answers, or the cluster has another splc.
    """

    def __init__(self, address: str, timeout: float | None) -> None:
        dask, distributed = _dask()
        patience = _SILENT_SECONDS if timeout is None else max(timeout, _LEAST_SECONDS)
        self._patience = min(patience, _SILENT_SECONDS)
        self._closed = Event()
        self.differences = ""
        seconds = min(patience, _CONNECT_SECONDS)
        dask.config.set({"distributed.comm.timeouts.connect": f"{seconds}s"})
        try:
            self.client = _within(
                seconds + 1,
                lambda: distributed.Client(address, timeout=seconds, set_as_default=False),
            )
        except Exception as error:
            raise InputError.of(
                f"no Dask scheduler answers at {address}: {str(error) or type(error).__name__}",
                hint="start one with `dask scheduler`, and give the address that it prints",
            ) from None
        self.threads: int = self.ask(self._size)
        # A worker that is slow to answer is not waited for. It checks the version with each task.
        with suppress(TimeoutError):
            self.differences = self.ask(lambda: other_libraries(self.client.get_versions()), True)
            self.ask(lambda: refuse_other_versions(self.client), True)
        self._answered = time.monotonic()
        in_background(self._follow)

    def ask(self, question: Callable[[], Any], may_be_late: bool = False) -> Any:
        """A call that is needed before any work can start. Its failure ends the connection."""
        try:
            return _within(min(self._patience, _CONNECT_SECONDS), question)
        except Exception as error:
            if may_be_late and isinstance(error, TimeoutError):
                raise
            self.close()
            if isinstance(error, InputError):
                raise
            raise InputError.of(f"the cluster cannot be used: {self.explain(error)}") from None

    def explain(self, error: BaseException) -> str:
        """Dask says no more than that it cancelled a task which its scheduler could not read."""
        if type(error).__name__.endswith("CancelledError"):
            said = "its scheduler dropped the task; the scheduler's log says why"
        elif isinstance(error, ImportError):
            said = f"a machine has no splc, or an older one: {error}"
        else:
            said = str(error) or type(error).__name__
        return "; ".join(filter(None, (said, self.differences)))

    def trouble(self) -> str | None:
        """Why no more can be expected of the cluster, if that is so."""
        if self.client.status != "running":
            return "the connection to the cluster's scheduler was lost"
        if time.monotonic() > self._answered + _ASK_EVERY + self._patience:
            return f"the cluster's scheduler has not answered for {self._patience:g} s"
        return None

    def close(self) -> None:
        self._closed.set()
        with suppress(Exception):
            _within(_CLOSE_SECONDS, lambda: self.client.close(timeout=_CLOSE_SECONDS))

    def _size(self) -> int:
        return sum(self.client.nthreads().values())

    def _follow(self) -> None:
        while not self._closed.wait(_ASK_EVERY):
            with suppress(Exception):
                self.threads = self._size()
                self._answered = time.monotonic()


def _dask() -> tuple[Any, Any]:
    try:
        import dask.config
        import distributed
    except ImportError:
        raise InputError.of(
            "--scheduler needs Dask, which is not installed",
            hint="install splc with its `cluster` extra, as in: pip install '.[cluster]'",
        ) from None
    # Dask logs a traceback, or prints a table, for every failure that is reported here in words.
    logging.disable()
    warnings.filterwarnings("ignore", module=r"distributed\.")
    return dask, distributed
