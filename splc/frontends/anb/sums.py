"""Which of the sums that a role holds add up to the one that it wants."""

from __future__ import annotations

from collections.abc import Mapping, Set

from splc.terms import Term


def combination(wanted: Set[Term], sums: Mapping[Term, Set[Term]]) -> list[Term] | None:
    """Some of the `sums`, whose terms cancel but for the `wanted` ones. By Gaussian elimination."""
    basis: list[tuple[Term, set[Term], set[Term]]] = []

    def reduced(terms: Set[Term], used: set[Term]) -> tuple[set[Term], set[Term]]:
        left = set(terms)
        for pivot, row, sources in basis:
            if pivot in left:
                left, used = left ^ row, used ^ sources
        return left, used

    for name, terms in sums.items():
        row, sources = reduced(terms, {name})
        if row:
            basis.append((min(row, key=lambda term: term.rank), row, sources))
    left, used = reduced(wanted, set())
    return None if left else [name for name in sums if name in used]
