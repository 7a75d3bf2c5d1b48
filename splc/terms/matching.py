"""Matching and unification. Both respect sorts: only a `msg` variable takes a compound message."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from splc.terms import (
    MSG,
    Atom,
    Binding,
    Exp,
    Term,
    Var,
    Xor,
    is_message_variable,
    power,
    same_constructor,
    substitute,
    subterms,
    summands,
    variables,
)

_Problem = tuple[Term, Term]


def admits(variable: Var, value: Term) -> bool:
    return variable.sort == MSG or (isinstance(value, Atom) and value.sort == variable.sort)


def match(pattern: Term, message: Term, binding: Binding | None = None) -> dict[Var, Term] | None:
    """Extend `binding` so that `pattern` becomes `message`, or return None.

    A pattern that a run can solve has at most one match. For others this is the first of `matches`.
    """
    if not pattern.free:
        return next(matches(pattern, message, binding), None)
    found = dict(binding or {})
    return None if _match_shapes([(pattern, message)], found) is None else found


def matches(
    pattern: Term, message: Term, binding: Binding | None = None
) -> Iterator[dict[Var, Term]]:
    """The extensions of `binding` under which `pattern` has the normal form `message`.

    Variables of `message` count as constants, and must not be the pattern's. All matches are given,
    unless a sum keeps two unknown terms: those have endless matches, and are tried only as terms
    of the message's sum.
    """
    return _solve([(pattern, message)], dict(binding or {}), frozenset(variables(pattern)))


def solved_values(
    variable: Var, patterns: Iterable[Term], messages: Sequence[Term]
) -> Iterator[Term]:
    """Values that make a sum or a power in the patterns one of the messages, yet may be in none."""
    for part in subterms(*patterns) if variable.sort == MSG else ():
        if part.has_equations and variable in variables(part):
            for message in messages:
                yield from (
                    found[variable] for found in matches(part, message) if variable in found
                )


def _match_shapes(problems: list[_Problem], found: dict[Var, Term]) -> list[_Problem] | None:
    """Bind what the free primitives force. Returns the problems that need equations, or None."""
    left: list[_Problem] = []
    seen: set[_Problem] = set()
    while problems:
        part, value = problem = problems.pop()
        if isinstance(part, Var):
            if found.setdefault(part, value) is not value or not admits(part, value):
                return None
        elif part.ground:
            if part is not value:
                return None
        elif part.has_equations:
            left.append(problem)
        elif not same_constructor(part, value):
            return None
        elif problem not in seen:
            seen.add(problem)
            problems.extend(zip(part.args, value.args, strict=True))
    return left


def _solve(
    problems: list[_Problem], found: dict[Var, Term], own: frozenset[Var]
) -> Iterator[dict[Var, Term]]:
    left = _match_shapes(problems, found)
    if left is None:
        return
    if not left:
        yield found
        return

    def unknowns(term: Term) -> list[Var]:
        return [var for var in variables(term) if var in own and var not in found]

    # What has the fewest unknowns goes first: it may bind a variable that another sum needs.
    left.sort(key=lambda problem: sum(bool(unknowns(arg)) for arg in problem[0].args))
    (part, value), *rest = left
    if not unknowns(part):
        if substitute(part, found) is value:
            yield from _solve(rest, found, own)
        return
    known = [substitute(arg, found) for arg in part.args if not unknowns(arg)]
    unknown = [arg for arg in part.args if unknowns(arg)]
    if isinstance(part, Xor):
        cases = _sum_cases(unknown, Xor(value, *known))
    else:
        assert isinstance(part, Exp)
        cases = _power_cases(part, value)
    for case in cases:
        yield from _solve(rest + case, dict(found), own)


def _sum_cases(unknown: list[Term], total: Term) -> Iterator[list[_Problem]]:
    """The ways in which the unknown terms add up to `total`."""
    first, *others = sorted(unknown, key=is_message_variable)
    if not others:
        yield [(first, total)]
        return
    for term in summands(total):
        yield [(first, term), (Xor(*others), Xor(total, term))]


def _power_cases(pattern: Exp, value: Term) -> Iterator[list[_Problem]]:
    """The pattern's last exponent is one of the value's, and what is left of each is the same."""
    if isinstance(value, Exp):
        *others, last = pattern.exponents
        count = len(value.exponents)
        for kept in dict.fromkeys(combinations(value.exponents, count - 1)):
            taken = list(value.exponents)
            for exponent in kept:
                taken.remove(exponent)
            yield [(last, taken[0]), (power(pattern.base, others), power(value.base, kept))]


def unify(a: Term, b: Term, binding: Binding | None = None) -> dict[Var, Term] | None:
    """Extend the idempotent `binding` to a unifier; None only if the terms can never be equal.

    On `free` terms it is the most general one. Two parts that equations might make equal are
    passed over, so with sums and powers every unifier is an instance of the result, but the result
    may be no unifier itself.
    """
    found = dict(binding or {})
    stack = [(a, b)]
    seen: set[_Problem] = set()
    while stack:
        left, right = problem = (substitute(stack[-1][0], found), substitute(stack[-1][1], found))
        stack.pop()
        if left is right or problem in seen:
            continue
        seen.add(problem)
        if not (isinstance(left, Var) and admits(left, right)):
            left, right = right, left
        if isinstance(left, Var) and admits(left, right) and left not in variables(right):
            found = {var: substitute(value, {left: right}) for var, value in found.items()}
            found[left] = right
        elif _equations_may_apply(left, right):
            continue
        elif same_constructor(left, right):
            stack.extend(zip(left.args, right.args, strict=True))
        else:
            return None
    return found


def unifiable_apart(a: Term, b: Term) -> bool:
    """Whether two `free` terms have a common instance, if they share no variable.

    It builds no term, and so is much quicker than `unify`. A variable is paired with its side.
    """
    bound: dict[tuple[Term, int], tuple[Term, int]] = {}

    def value(part: tuple[Term, int]) -> tuple[Term, int]:
        while part in bound:
            part = bound[part]
        return part

    def occurs(variable: tuple[Term, int], part: tuple[Term, int]) -> bool:
        inner = [value((var, part[1])) for var in variables(part[0])]
        return variable in inner or any(each[0].args and occurs(variable, each) for each in inner)

    pairs = [((a, 0), (b, 1))]
    while pairs:
        left, right = map(value, pairs.pop())
        if left == right or (left[0] is right[0] and left[0].ground):
            continue
        if not (isinstance(left[0], Var) and admits(left[0], right[0])):
            left, right = right, left
        (x, x_side), (y, y_side) = left, right
        if isinstance(x, Var) and admits(x, y) and not (y.args and occurs(left, right)):
            bound[left] = right
        elif same_constructor(x, y):
            pairs += [((p, x_side), (q, y_side)) for p, q in zip(x.args, y.args, strict=True)]
        else:
            return False
    return True


def _equations_may_apply(a: Term, b: Term) -> bool:
    if a.ground and b.ground:
        return False
    if isinstance(a, Exp) and isinstance(b, Exp):
        return True
    if is_message_variable(a) or is_message_variable(b):
        # The variable occurs in the other term, where a sum might cancel it.
        return not (a.free and b.free)
    return any(isinstance(term, Xor) and not term.ground for term in (a, b))
