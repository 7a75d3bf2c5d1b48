"""The limits on the size of a bounded net."""

from __future__ import annotations

from splc.errors import LimitError
from splc.options import Deadline

MAX_BINDINGS = 200_000
MAX_SUM_TERMS = 8
"""The span of more independent terms than this is not listed whole."""


class SizeError(LimitError):
    """The net would have too many of something."""

    @classmethod
    def of(cls, limit: int, what: str) -> SizeError:
        return cls(f"the size limit of {limit:,} {what} was reached")


class Budget:
    """Counts the bindings of one stage of the work, and notes what was left out to save some.

    With a `sum_limit`, the spies make no sum of more messages than that. A net with `gaps` may
    show an attack, but never that there is none.
    """

    def __init__(self, deadline: Deadline, sum_limit: int | None = None) -> None:
        self.deadline, self._sum_limit = deadline, sum_limit
        self.gaps: dict[str, None] = {}
        self._spent = 0

    def restart(self) -> None:
        self._spent = 0

    def spend(self, bindings: int) -> None:
        self._spent += bindings
        self.deadline.check("while bounding the net")
        if self._spent > MAX_BINDINGS:
            raise SizeError.of(MAX_BINDINGS, "bindings")

    def leave_out(self, what: str) -> None:
        self.gaps[what] = None

    def sum_size(self, terms: int) -> int:
        """How many of so many independent terms a listed sum may have."""
        if self._sum_limit is None and terms > MAX_SUM_TERMS:
            raise SizeError.of(MAX_SUM_TERMS, "terms in a span")
        if self._sum_limit is None or terms <= self._sum_limit:
            return terms
        self.leave_out(f"the spies' sums of more than {self._sum_limit} messages")
        return self._sum_limit
