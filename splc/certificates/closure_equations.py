"""Solves equations between abstract messages, for the checker of closures.

Guarantees: each way to give the variables values of their sorts, so that all equations
hold, is an instance of one of the `solutions`, and each of those solves them.
The only law is that exponents commute.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from itertools import combinations, permutations, product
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

    @classmethod
    def matched(cls, parts: dict[Term, Term]) -> Values:
        """The substitution that gives these parts of some patterns these values."""
        values = cls({})
        values._known = parts
        return values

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


def _takes(term: Term, sort: str) -> bool:
    return type(term) is Var and lies_in(sort, sort_of(term))


@lru_cache(maxsize=50_000)
def matches(patterns: tuple[Term, ...], terms: tuple[Term, ...]) -> tuple[Values, ...]:
    """Values that make the patterns into the terms, whose own variables count as constants."""
    return tuple(map(Values.matched, _matches(list(zip(patterns, terms, strict=True)), {})))


def _matches(todo: list[Equation], found: dict[Term, Term]) -> Iterator[dict[Term, Term]]:
    """`found` has the value of each part that was met, so a repeated part is compared just once."""
    powers = []
    while todo:
        pattern, term = todo.pop()
        if pattern.ground or pattern in found:
            if found.get(pattern, pattern) is not term:
                return
            continue
        found[pattern] = term
        if type(pattern) is Var:
            if not _takes(pattern, sort_of(term)):
                return
        elif type(pattern) is Exp and type(term) is Exp:
            powers.append((pattern, term))
        elif pattern.size <= term.size and same_constructor(pattern, term):
            todo += zip(pattern.args, term.args, strict=True)
        else:
            return
    if not powers:
        yield found
        return
    for choice in product(*(_power_matches(pattern, term) for pattern, term in powers)):
        yield from _matches([pair for pairs in choice for pair in pairs], dict(found))


def _power_matches(pattern: Term, term: Term) -> Iterator[list[Equation]]:
    """Each exponent of the pattern is one of the term's, and its base has the rest."""
    (base, *wanted), (root, *exponents) = pattern.args, term.args
    for chosen in permutations(range(len(exponents)), len(wanted)):
        rest = [exponent for n, exponent in enumerate(exponents) if n not in chosen]
        pairs = [(exponent, exponents[n]) for exponent, n in zip(wanted, chosen, strict=True)]
        yield [*pairs, (base, power(root, rest))]


def solutions(
    equations: Sequence[Equation], bound: Mapping[Term, Term] = {}
) -> Iterator[dict[Term, Term]]:
    """The solutions that extend `bound`."""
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
            if not _takes(left, sort_of(right)):
                left, right = right, left
                if not _takes(left, sort_of(right)):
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
    for case in _power_cases(left, right, shared, lambda base: _takes(base, SYMMETRIC)):
        yield from solutions(powers + case, found)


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
