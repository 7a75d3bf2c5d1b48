"""Solves equations between abstract messages, for the checker of closures.

Guarantees: each way to give the flexible variables values of their sorts, so that all equations
hold, is an instance of one of the `solutions`, and each of those solves them.
The only law is that exponents commute.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations, permutations
from typing import TypeAlias

from splc.spec.clauses import SYMMETRIC, lies_in, sort_of
from splc.spec.terms import MSG, Exp, Term, Var, power, same_constructor

Equation: TypeAlias = tuple[Term, Term]


class Values:
    """A substitution, whose values may hold variables that it binds too.

    Given an `owner`, it also renames the variables that are left to 0, 1, 2... of that owner.
    """

    def __init__(self, bound: Mapping[Term, Term], owner: str | None = None) -> None:
        self._bound, self._owner = bound, owner
        self._known: dict[Term, Term] = {}
        self._renamed = 0

    def of(self, term: Term) -> Term:
        if term.ground:
            return term
        if term not in self._known:
            if term in self._bound:
                self._known[term] = self.of(self._bound[term])
            elif isinstance(term, Var) and self._owner is not None:
                self._known[term] = Var(str(self._renamed), term.sort, self._owner)
                self._renamed += 1
            else:
                self._known[term] = term.rebuild(tuple(map(self.of, term.args)))
        return self._known[term]


def solutions(
    equations: Sequence[Equation], fixed: str | None = None, bound: Mapping[Term, Term] = {}
) -> Iterator[dict[Term, Term]]:
    """The solutions that extend `bound`. Variables whose owner is `fixed` count as constants."""

    def flexible(term: Term, sort: str) -> bool:
        return isinstance(term, Var) and term.owner != fixed and lies_in(sort, sort_of(term))

    found, todo, powers, met = dict(bound), list(reversed(equations)), [], set()
    while todo:
        left, right = todo.pop()
        while left in found:
            left = found[left]
        while right in found:
            right = found[right]
        if left is right:
            continue
        if type(left) is Var or type(right) is Var:
            if not flexible(left, sort_of(right)):
                left, right = right, left
                if not flexible(left, sort_of(right)):
                    return
            if right.args and _holds(right, left, found):
                return
            found[left] = right
        elif type(left) is Exp and type(right) is Exp:
            powers.append((left, right))
        elif not same_constructor(left, right):
            return
        elif (left, right) not in met:
            met.add((left, right))
            todo += zip(left.args[::-1], right.args[::-1], strict=True)
    if not powers:
        yield found
        return
    left, right = map(Values(found).of, powers.pop())
    # Whichever case uses this variable binds another, so no later call makes the same one.
    shared = Var(str(len(found)), MSG, "shared base")
    for case in _power_cases(left, right, shared, lambda base: flexible(base, SYMMETRIC)):
        yield from solutions(powers + case, fixed, found)


@cache
def variables_of(term: Term) -> frozenset[Term]:
    inside = (variables_of(arg) for arg in term.args)
    return frozenset([term]) if isinstance(term, Var) else frozenset[Term]().union(*inside)


def _holds(term: Term, variable: Term, found: Mapping[Term, Term]) -> bool:
    """No message is a proper part of itself."""
    inside = new = variables_of(term)
    while values := [found[var] for var in new if var in found]:
        new = frozenset[Term]().union(*map(variables_of, values)) - inside
        inside |= new
    return variable in inside


def _power_cases(
    left: Term, right: Term, shared: Var, may_be_power: Callable[[Term], bool]
) -> Iterator[list[Equation]]:
    """Pair off equal exponents while there are any. Each other one lies inside the far base."""
    (left_base, *on_left), (right_base, *on_right) = left.args, right.args
    left_takes = may_be_power(left_base) and left_base is not right_base
    right_takes = may_be_power(right_base) and left_base is not right_base
    for count in range(min(len(on_left), len(on_right)) + 1):
        if (count < len(on_left) and not right_takes) or (count < len(on_right) and not left_takes):
            continue
        for these in combinations(range(len(on_left)), count):
            for those in permutations(range(len(on_right)), count):
                case = [(on_left[i], on_right[j]) for i, j in zip(these, those, strict=True)]
                left_over = [e for i, e in enumerate(on_left) if i not in these]
                right_over = [e for j, e in enumerate(on_right) if j not in those]
                if not set(left_over).isdisjoint(right_over):
                    continue
                if left_over and right_over:
                    case.append((left_base, power(shared, right_over)))
                    case.append((right_base, power(shared, left_over)))
                else:
                    case.append((power(left_base, left_over), power(right_base, right_over)))
                yield case
