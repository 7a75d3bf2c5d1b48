"""The variables of clauses: what values they take, and their numbering."""

from __future__ import annotations

from functools import cache

from splc.snet.unbounded.clauses import lies_in, sort_of
from splc.terms import Binding, Term, Var


def takes(variable: Var, value: Term) -> bool:
    return lies_in(sort_of(value), variable.sort)


@cache
def _numbered(number: int, sort: str, pool: str) -> Var:
    return Var(str(number), sort, pool)


class Renaming:
    """Applies a unifier, and numbers the variables that are left, in the order of their meeting.

    Terms from different pools share no variable. `done` has every part that was visited.
    """

    def __init__(self, unifier: Binding, pool: str) -> None:
        self._unifier, self._pool, self._count = unifier, pool, 0
        self.done: dict[Term, Term] = {}

    def __call__(self, term: Term) -> Term:
        if term.ground:
            return term
        result = self.done.get(term)
        if result is None:
            if type(term) is not Var:
                result = term.rebuild(tuple(map(self, term.args)))
            elif term in self._unifier:
                result = self(self._unifier[term])
            else:
                result = _numbered(self._count, term.sort, self._pool)
                self._count += 1
            self.done[term] = result
        return result
