"""Short turns for claims that a harder one may be holding up.

The claims of a file share one task, since most of the work is the same for all. Any stage of it
can be hard because of one claim, and some stages cannot be interrupted. So that task is never
disturbed. If it falls silent, or dies, each claim gets a process to itself for a short time, one
after the other, and a longer time in each further round.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence

from splc.running.plans import Part

# Nearly every file is done, or has made headway, within this many seconds.
_PATIENCE = 3.0
_FIRST_TURN = 0.5
_GROWTH = 4
# Beside a shared task that is still at work, a round waits for this many times the last one's time.
_REST = 3


class Turns:
    """Whose turn it is. One part has a turn at a time, until the moment `until`."""

    def __init__(self, parts: Sequence[Part], timeout: float | None) -> None:
        self._round, self._next_round = deque(parts), deque[Part]()
        self._longest_wait = timeout / 8 if timeout else math.inf
        self._patience = min(_PATIENCE, self._longest_wait)
        self._seconds = _FIRST_TURN
        self._due = self._rested = self._began = -math.inf
        self._spent = 0.0
        self._current: Part | None = None
        self.until = math.inf

    def __contains__(self, part: Part) -> bool:
        return part is self._current or part in self._round or part in self._next_round

    def note_headway(self, now: float) -> None:
        self._due = now + self._patience

    def begin(self, now: float, is_wanted: Callable[[Part], bool], alone: bool) -> Part | None:
        """The part whose turn begins now, if any. `alone` says that no shared task is at work."""
        if self._current or not (alone or now >= max(self._due, self._rested) > -math.inf):
            return None
        self._round = deque(filter(is_wanted, self._round))
        self._next_round = deque(filter(is_wanted, self._next_round))
        if not self._round:
            if not self._next_round:
                return None
            self._round, self._next_round = self._next_round, self._round
            self._seconds *= _GROWTH
            self._rested = now + min(_REST * self._spent, self._longest_wait)
            self._spent = 0.0
            return self.begin(now, is_wanted, alone)
        self._current, self._began = self._round.popleft(), now
        is_last = alone and not (self._round or self._next_round)
        self.until = math.inf if is_last else now + _PATIENCE + self._seconds
        return self._current

    def note_start(self, now: float) -> None:
        """The time that a busy machine takes to start a process is no part of a turn."""
        self.until = min(self.until, now + self._seconds) if self.until < math.inf else math.inf

    def end(self, now: float, finished: bool) -> None:
        """A part that has not `finished` gets a turn in the next round."""
        if self._current and not finished:
            self._next_round.append(self._current)
        self._spent += now - self._began
        self._current, self.until = None, math.inf

    def cancel(self) -> None:
        self._round.clear()
        self._next_round.clear()
