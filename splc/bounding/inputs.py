"""The bindings under which the spies can produce a pattern.

Guarantees: every such binding is found whose `msg` variables have admitted values, and no other.
An instance of a pattern is held, or one of the spies' rules builds it, or it is a sum of such
messages, and these are the three cases here. The only exceptions concern sums, and each is noted
by `Budget.leave_out`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import combinations, product
from typing import TypeAlias

from splc.bounding.budget import Budget
from splc.bounding.knowledge import Knowledge
from splc.bounding.message_values import MessageValues, Nesting
from splc.terms import (
    MSG,
    Exp,
    Term,
    Var,
    Xor,
    is_message_variable,
    substitute,
    subterms,
    summands,
    variables,
)
from splc.terms.matching import matches
from splc.terms.sums import SumSpace

Values: TypeAlias = dict[Var, Term]


class Inputs:
    """The `knowledge` may grow through `learn` only.

    `names` gives all the names of a variable's sort, secret ones included.
    """

    def __init__(
        self,
        knowledge: Knowledge,
        values: MessageValues,
        names: Callable[[Var], Iterable[Term]],
        budget: Budget,
    ) -> None:
        self._knowledge, self._values, self._names = knowledge, values, names
        self._spies, self._shapes, self._budget = knowledge.spies, values.shapes, budget
        self._found: dict[tuple[Term, Nesting], list[Values]] = {}

    def learn(self, messages: Iterable[Term]) -> None:
        before = len(self._knowledge.held)
        self._knowledge.learn(messages)
        if len(self._knowledge.held) != before:
            self._found.clear()

    def matching(self, pattern: Term, message: Term, around: Nesting = ()) -> Iterator[Values]:
        return (found for found in matches(pattern, message) if self._values.admits(found, around))

    def producible(self, pattern: Term, around: Nesting = ()) -> list[Values]:
        if pattern.ground:
            return [{}] if self._knowledge.can_produce(pattern) else []
        if (pattern, around) not in self._found:
            free = variables(pattern)
            distinct: dict[tuple[Term, ...], None] = {}
            for found in self._producible(pattern, around):
                # A variable is not set if it lies in terms of a sum that have cancelled.
                values = ([found[v]] if v in found else self._any_value(v, around) for v in free)
                distinct.update(dict.fromkeys(product(*values)))
            self._found[pattern, around] = [dict(zip(free, row, strict=True)) for row in distinct]
        return self._found[pattern, around]

    def _producible(self, pattern: Term, around: Nesting) -> Iterator[Values]:
        if isinstance(pattern, Var):
            yield from ({pattern: value} for value in self._values_of(pattern, around))
        elif isinstance(pattern, Xor):
            yield from self._sums_for(pattern, around)
        elif self._pieces(pattern) != (pattern,):
            yield from self._all([pattern], around)
        else:
            for message in self._knowledge.candidates(pattern):
                yield from self.matching(pattern, message, around)
            yield from self._built(pattern, around)

    def _built(self, pattern: Term, around: Nesting) -> Iterator[Values]:
        for derivation in self._spies.building(pattern):
            for binding in self._all(derivation.needs, around):
                if all(kind.test(substitute(term, binding)) for term, kind in derivation.guards):
                    yield binding
        # The exponent that the spies put on last may be one that lies inside a half key.
        if isinstance(pattern, Exp) and isinstance(half_key := pattern.base, Var):
            for spelling in self._shapes.half_keys.spellings(half_key):
                for found in self.producible(substitute(pattern, {half_key: spelling}), around):
                    yield {half_key: substitute(spelling, found)} | found

    def _all(self, patterns: Sequence[Term], around: Nesting) -> Iterator[Values]:
        """The bindings under which the spies can produce each of the patterns."""
        parts = list(dict.fromkeys(part for pattern in patterns for part in self._pieces(pattern)))
        if not all(self._knowledge.can_produce(part) for part in parts if part.ground):
            return
        parts = sorted((part for part in parts if not part.ground), key=_choices)
        if not parts:
            yield {}
            return
        first, *rest = parts
        for binding in self.producible(first, around):
            for more in self._all([substitute(part, binding) for part in rest], around):
                self._budget.spend(not rest)
                yield binding | more

    def _pieces(self, pattern: Term) -> tuple[Term, ...]:
        return (pattern,) if pattern.ground else self._spies.pieces(pattern)

    def _values_of(self, variable: Var, around: Nesting) -> Iterable[Term]:
        if not is_message_variable(variable):
            return self._knowledge.like(variable)
        if not self._shapes.is_summed(variable):
            return self._instances(variable, around)
        sums = self._sums(variable, around)
        return (total for total in sums if self._values.admits({variable: total}, around))

    def _instances(self, variable: Var, around: Nesting) -> Iterator[Term]:
        """The producible values of a `msg` variable that are no sums."""
        inner = self._values.inside(variable, around)
        if inner is not None:
            for shape in self._values.patterns(variable):
                yield from (substitute(shape, found) for found in self.producible(shape, inner))

    def _sums(self, variable: Var, around: Nesting) -> Iterator[Term]:
        """The producible sums of the terms that a summed variable may have: their span."""
        sources = (*self._instances(variable, around), *self._knowledge.like(_ANY_SUM))
        if self._spies.adding is None:
            yield from sources
            return
        basis = SumSpace({source: summands(source) for source in sources}).basis
        yield from sources
        for size in range(self._budget.sum_size(len(basis)) + 1):
            for chosen in combinations(basis, size):
                self._budget.spend(1)
                yield Xor(*chosen)

    def _sums_for(self, pattern: Xor, around: Nesting) -> Iterator[Values]:
        """With one unknown term, a sum is solved for it. Until then, variables get each value."""
        first, *others = sorted(variables(pattern), key=is_message_variable)
        unknown = [term for term in pattern.args if not term.ground]
        if is_message_variable(first) and not others and unknown == [first]:
            for total in dict.fromkeys(self._sums(first, around)):
                self._budget.spend(1)
                yield from self.matching(pattern, total, around)
            return
        for value in self._any_value(first, around):
            self._budget.spend(1)
            for more in self.producible(substitute(pattern, {first: value}), around):
                yield {first: value} | more

    def _any_value(self, variable: Var, around: Nesting) -> Iterable[Term]:
        """Inside a sum, a variable may hold what the spies cannot produce by itself."""
        if not is_message_variable(variable):
            return self._names(variable)
        self._budget.leave_out(f"the secret values that {variable} may have inside a sum")
        return dict.fromkeys(self._values_of(variable, around))


_ANY_SUM = Xor(Var("a", MSG), Var("b", MSG))


@cache
def _choices(pattern: Term) -> tuple[int, int]:
    """Sorts first the patterns that leave the fewest choices. The order changes no result."""
    under_equations = () if pattern.free else (t for t in subterms(pattern) if t.has_equations)
    unknowns = max((len(variables(term)) for term in under_equations), default=0)
    return unknowns, isinstance(pattern, Var) + is_message_variable(pattern)
