"""Matching, and unification by shape. `engines.unifiers` adds the ways for powers to be equal."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import combinations
from typing import TypeAlias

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
    substitute,
    subterms,
    summands,
    variables,
)

Equation: TypeAlias = tuple[Term, Term]
Admits: TypeAlias = Callable[[Var, Term], bool]
"""Whether a variable may be bound to a term. Of two variables with a common value, one must admit
the other."""


def admits(variable: Var, value: Term) -> bool:
    """Only a `msg` variable takes a compound message."""
    return variable.sort == MSG or (isinstance(value, Atom) and value.sort == variable.sort)


@cache
def free(term: Term) -> frozenset[Var]:
    """The term's variables, as a set."""
    if isinstance(term, Var):
        return frozenset([term])
    return frozenset[Var]().union(*[free(arg) for arg in term.args if not arg.ground])


def match(pattern: Term, message: Term, binding: Binding | None = None) -> dict[Var, Term] | None:
    """Extend `binding` so that `pattern` becomes `message`, or return None.

    A pattern that a run can solve has at most one match. For others this is the first of `matches`.
    """
    return next(matches(pattern, message, binding), None)


def matches(
    pattern: Term, message: Term, binding: Binding | None = None
) -> Iterator[dict[Var, Term]]:
    """The extensions of `binding` under which `pattern` has the normal form `message`.

    Variables of `message` count as constants. All matches are given, unless a sum keeps two unknown
    terms: those have endless matches, and are tried only as terms of the message's sum.
    """
    return matchings([(pattern, message)], dict(binding or {}), admits)


def matchings(
    problems: list[Equation], found: dict[Var, Term], admits: Admits
) -> Iterator[dict[Var, Term]]:
    """`matches` for several pairs of a pattern and a message. It uses up the list and `found`."""
    left = _match_shapes(problems, found, admits)
    if left is None:
        return iter(())
    return _match_theories(left, found, admits) if left else iter((found,))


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


def _match_shapes(
    problems: list[Equation], found: dict[Var, Term], admits: Admits
) -> list[Equation] | None:
    """Bind what the free primitives force. Returns the problems that need equations, or None."""
    left: list[Equation] = []
    seen: set[Equation] = set()
    while problems:
        part, value = problem = problems.pop()
        if part.ground:
            if part is not value:
                return None
        elif type(part) is Var:
            if found.setdefault(part, value) is not value or not admits(part, value):
                return None
        elif part.symbol is not value.symbol and type(part) is not Xor:
            return None
        elif part.has_equations:
            left.append(problem)
        elif len(part.args) != len(value.args) or (part.free and part.size > value.size):
            return None
        elif problem not in seen:
            seen.add(problem)
            problems += zip(part.args, value.args, strict=True)
    return left


def _match_theories(
    problems: list[Equation], found: dict[Var, Term], admits: Admits
) -> Iterator[dict[Var, Term]]:
    def is_open(term: Term) -> bool:
        return not found.keys() >= free(term)

    # What has the fewest unknowns goes first: it may bind a variable that another sum needs.
    (part, value), *rest = sorted(problems, key=lambda each: sum(map(is_open, each[0].args)))
    cases: Iterable[list[Equation]]
    if not is_open(part):
        cases = [[]] if substitute(part, found) is value else []
    elif isinstance(part, Exp):
        cases = _power_cases(part, value)
    else:
        known = [substitute(arg, found) for arg in part.args if not is_open(arg)]
        cases = _sum_cases(list(filter(is_open, part.args)), Xor(value, *known))
    for case in cases:
        yield from matchings(rest + case, dict(found), admits)


def _sum_cases(unknown: list[Term], total: Term) -> Iterator[list[Equation]]:
    """The ways in which the unknown terms add up to `total`."""
    first, *others = sorted(unknown, key=is_message_variable)
    if not others:
        yield [(first, total)]
        return
    for term in summands(total):
        yield [(first, term), (Xor(*others), Xor(total, term))]


def _power_cases(pattern: Exp, value: Term) -> Iterator[list[Equation]]:
    """The pattern's last exponent is one of the value's, and what is left of each is the same."""
    *others, last = pattern.exponents
    base, *exponents = value.args
    for kept in dict.fromkeys(combinations(exponents, len(exponents) - 1)):
        taken = list(exponents)
        for exponent in kept:
            taken.remove(exponent)
        yield [(last, taken[0]), (power(pattern.base, others), power(base, kept))]


def unify(a: Term, b: Term, binding: Binding | None = None) -> dict[Var, Term] | None:
    """Extend the idempotent `binding` to a unifier; None only if the terms can never be equal.

    On `free` terms it is the most general one. Two parts that equations might make equal are
    passed over, so with sums and powers every unifier is an instance of the result, but the result
    may be no unifier itself.
    """
    found = dict(binding or {})
    left = unify_shapes([(a, b)], found, admits)
    if left:  # A later part may have bound the variables of an earlier sum.
        left = unify_shapes(left, found, admits)
    return None if left is None else idempotent(found)


def unifiable_apart(a: Term, b: Term) -> bool:
    """Whether two `free` terms have a common instance, if they share no variable."""
    return unify_shapes([(a, _apart(b))], {}, admits) is not None


@cache
def _apart(term: Term) -> Term:
    return substitute(term, {var: Var(var.name, var.sort, var.owner + "'") for var in free(term)})


def unify_shapes(
    equations: list[Equation], found: dict[Var, Term], admits: Admits
) -> list[Equation] | None:
    """Bind what the free primitives force. Returns the equations that need a theory, or None.

    It uses up the list. A value in `found` may hold variables that have values, though in no
    circle. Of two variables that admit each other, the left one is bound.
    """
    left: list[Equation] = []
    seen: set[Equation] = set()
    for a, b in equations:  # Outer parts go first, so that a clash is met before a long descent.
        while a in found:
            a = found[a]
        while b in found:
            b = found[b]
        if a.has_equations or b.has_equations:
            a, b = resolved(a, found, {}), resolved(b, found, {})
        if a is b:
            continue
        if type(b) is Var and not (type(a) is Var and admits(a, b)):
            a, b = b, a
        if type(a) is Var and admits(a, b):
            if not (b.args and _occurs(a, b, found)):
                found[a] = b
            elif any(type(part) is Xor for part in subterms(b, *found.values())):
                left.append((a, b))  # The sum might cancel the variable.
            else:
                return None
        elif a.ground and b.ground:
            return None
        elif (type(a) is Xor and not a.ground) or (type(b) is Xor and not b.ground):
            left.append((a, b))
        elif a.symbol is not b.symbol or not a.args:
            return None
        elif a.has_equations:
            left.append((a, b))
        elif len(a.args) != len(b.args):
            return None
        elif (a, b) not in seen:
            seen.add((a, b))
            equations += zip(a.args, b.args, strict=True)
    return left


def _occurs(variable: Var, term: Term, found: Binding) -> bool:
    inside, seen = [term], set[Var]()
    for part in inside:
        if variable in free(part):
            return True
        for other in free(part):
            if other in found and other not in seen:
                seen.add(other)
                inside.append(found[other])
    return False


def resolved(term: Term, found: Binding, done: dict[Term, Term]) -> Term:
    """The term under a binding whose values may hold bound variables. `done` has the parts met."""
    if found.keys().isdisjoint(free(term)):
        return term
    if isinstance(term, Var):
        return resolved(found[term], found, done)
    if term not in done:
        done[term] = term.rebuild(tuple([resolved(arg, found, done) for arg in term.args]))
    return done[term]


def idempotent(found: Binding) -> dict[Var, Term]:
    done: dict[Term, Term] = {}
    return {var: resolved(value, found, done) for var, value in found.items()}
