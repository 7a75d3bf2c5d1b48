"""Which sums add up to a given one, by Gaussian elimination. The kernel has its own account."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from splc.terms.core import Term

_Terms = frozenset[Term]


class SumSpace:
    """All the sums of some sets of terms. Each set has a name, such as the message it is of."""

    def __init__(self, named: Mapping[Term, Iterable[Term]]) -> None:
        self._rows: dict[Term, tuple[_Terms, _Terms]] = {}
        self.basis: list[Term] = []
        for name, terms in named.items():
            left, used = self._reduced(terms)
            if left:
                self._rows[next(iter(left))] = left, used | {name}
                self.basis.append(name)

    def combination(self, terms: Iterable[Term]) -> list[Term] | None:
        """The names of sets that add up to these terms, or None if none do."""
        left, used = self._reduced(terms)
        return None if left else [name for name in self.basis if name in used]

    def _reduced(self, terms: Iterable[Term]) -> tuple[_Terms, _Terms]:
        left, used = frozenset(terms), _Terms()
        # A row holds the pivot of no earlier row, so one pass clears them all.
        for pivot, (row, names) in self._rows.items():
            if pivot in left:
                left, used = left ^ row, used ^ names
        return left, used
