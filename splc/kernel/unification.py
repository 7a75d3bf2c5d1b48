"""The kernel's own unifier.

Guarantees: each way to give the variables values of their sorts, so that all equations
hold, is an instance of one of the `solutions`, and each of those solves them.
The only law there is that exponents commute. Only `matches` knows the laws of sums.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from itertools import combinations, count, permutations, product
from typing import TypeAlias

from splc.snet.unbounded.clauses import SYMMETRIC, lies_in, sort_of
from splc.terms import (
    MSG,
    ZERO,
    Exp,
    Term,
    Var,
    Xor,
    is_message_variable,
    power,
    same_constructor,
    summands,
)

Equation: TypeAlias = tuple[Term, Term]

_FRESH = count()


class Values(dict[Term, Term]):
    """A substitution, as a table from any term to its instance.

    The values in `bound` may hold variables that it binds too. Given an `owner`, it also renames
    the variables that are left to 0, 1, 2... of that owner.
    """

    def __init__(self, bound: Mapping[Term, Term], owner: str | None = None) -> None:
        self.bound, self._owner = bound, owner
        self._renamed = 0

    @classmethod
    def of(cls, parts: Mapping[Term, Term] | Mapping[Var, Term]) -> Values:
        """The substitution that puts these values for these parts, all at once."""
        values = cls(dict(parts.items()))
        values.update(values.bound)
        return values

    def __missing__(self, term: Term) -> Term:
        if term in self.bound:
            value = self[self.bound[term]]
        elif self._owner is None and self.bound.keys().isdisjoint(variables_of(term)):
            value = term
        elif isinstance(term, Var) and self._owner is not None:
            value = Var(str(self._renamed), term.sort, self._owner)
            self._renamed += 1
        else:
            value = term if term.ground else term.rebuild(tuple([self[arg] for arg in term.args]))
        self[term] = value
        return value


def unused_base(base: Term) -> Var:
    """A variable that occurs nowhere yet, for what is left of this one without some exponents."""
    return Var(base.head + "°", MSG, f"root {next(_FRESH)}")


def _takes(term: Term, sort: str) -> bool:
    return type(term) is Var and lies_in(sort, sort_of(term))


def _is_older(left: Term, right: Term) -> bool:
    """Either of two variables of one sort may go. A proof reads best if the earlier one stays."""
    if not (type(left) is Var and type(right) is Var and left.sort == right.sort):
        return False
    return (len(left.owner), left.owner, left.name) < (len(right.owner), right.owner, right.name)


@lru_cache(maxsize=50_000)
def matches(patterns: tuple[Term, ...], terms: tuple[Term, ...]) -> tuple[Values, ...]:
    """Values that make the patterns into the terms, whose own variables count as constants.

    All are given, unless a sum keeps two unknown terms. Those have endless matches, and are tried
    only as terms of the other sum.
    """
    return tuple(map(Values.of, _matches(list(zip(patterns, terms, strict=True)), {})))


def match(pattern: Term, message: Term) -> dict[Var, Term] | None:
    """The values of the variables in the first match. What a run can solve has no second."""
    for found in _matches([(pattern, message)], {}):
        return {part: value for part, value in found.items() if isinstance(part, Var)}
    return None


def _matches(
    todo: list[Equation], found: dict[Term, Term], sums: Sequence[Equation] = ()
) -> Iterator[dict[Term, Term]]:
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
        elif type(pattern) is Xor:
            sums = [*sums, (pattern, term)]
        elif same_constructor(pattern, term) and (pattern.size <= term.size or not pattern.free):
            todo += zip(pattern.args, term.args, strict=True)
        else:
            return
    if powers:
        for choice in product(*(_power_matches(pattern, term) for pattern, term in powers)):
            yield from _matches([pair for pairs in choice for pair in pairs], dict(found), sums)
    elif sums:
        # What has the fewest unknown terms goes first: it may bind a variable of another sum.
        (pattern, term), *rest = sorted(sums, key=lambda pair: len(_unknown(pair[0], found)))
        for case in _sum_matches(pattern, term, found):
            yield from _matches(case, dict(found), rest)
    else:
        yield found


def _unknown(total: Term, found: Mapping[Term, Term]) -> list[Term]:
    return [term for term in total.args if not variables_of(term) <= found.keys()]


def _sum_matches(pattern: Term, term: Term, found: dict[Term, Term]) -> Iterator[list[Equation]]:
    """The unknown terms of the pattern add up to what its known ones leave over."""
    unknown, values = sorted(_unknown(pattern, found), key=is_message_variable), Values.of(found)
    left = Xor(term, *(values[known] for known in pattern.args if known not in unknown))
    first, *others = unknown or [ZERO]
    for part in summands(left) if others else [left]:
        yield [(Xor(*others), Xor(left, part)), (first, part)]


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
            if not _takes(left, sort_of(right)) or _is_older(left, right):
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
    of = Values(found)
    left, right = (of[side] for side in powers.pop())
    for case in _power_cases(left, right):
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


def _power_cases(left: Term, right: Term) -> Iterator[list[Equation]]:
    """Pair off equal exponents while there are any. Each other one lies inside the far base."""
    (left_base, *on_left), (right_base, *on_right) = left.args, right.args
    left_takes = _takes(left_base, SYMMETRIC) and left_base is not right_base
    right_takes = _takes(right_base, SYMMETRIC) and left_base is not right_base
    for paired in range(min(len(on_left), len(on_right)) + 1):
        if (paired < len(on_left) and not right_takes) or (
            paired < len(on_right) and not left_takes
        ):
            continue
        for these in combinations(range(len(on_left)), paired):
            for those in permutations(range(len(on_right)), paired):
                case = [(on_left[i], on_right[j]) for i, j in zip(these, those, strict=True)]
                left_over = [e for i, e in enumerate(on_left) if i not in these]
                right_over = [e for j, e in enumerate(on_right) if j not in those]
                if not set(left_over).isdisjoint(right_over):
                    continue
                if left_over and right_over:
                    shared = unused_base(left_base)
                    case.append((left_base, power(shared, right_over)))
                    case.append((right_base, power(shared, left_over)))
                else:
                    case.append((power(left_base, left_over), power(right_base, right_over)))
                yield case
