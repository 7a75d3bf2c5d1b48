"""Which messages are sums of given ones: Gaussian elimination over the field of two elements."""

from __future__ import annotations

from collections.abc import Iterable

from splc.terms import Term, summands


class Span:
    """All that `SpyXor` can make of some messages, its sources.

    Each row is a set of terms, and the sources whose sum that is. A row's pivot is one of its
    terms, and occurs in no later row.
    """

    def __init__(self, sources: Iterable[Term]) -> None:
        self._sources = list(sources)
        self._rows: list[tuple[Term, set[Term], set[Term]]] = []
        for source in self._sources:
            left, used = self._reduce(summands(source))
            if left:
                self._rows.append((next(iter(left)), left, used ^ {source}))

    def _reduce(self, terms: Iterable[Term]) -> tuple[set[Term], set[Term]]:
        """What is left of the terms once no pivot is among them, and the sources that it took."""
        left, used = set(terms), set[Term]()
        for pivot, row, sources in self._rows:
            if pivot in left:
                left ^= row
                used ^= sources
        return left, used

    def sources_of(self, terms: Iterable[Term]) -> list[Term] | None:
        """Sources that add up to the sum of these distinct terms, or None if there are none."""
        left, used = self._reduce(terms)
        return None if left else [source for source in self._sources if source in used]
