"""Unifies and matches abstract messages, up to the order of exponents. Each part is met once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import TypeAlias

from splc.snet.unbounded.clauses import SYMMETRIC, lies_in, sort_of
from splc.terms import MSG, Exp, Term, Var, power

Equation: TypeAlias = tuple[Term, Term]
Solution: TypeAlias = dict[Term, Term]
"""Values for variables. In a unifier, a value may hold variables that have values themselves."""


@cache
def variables_in(term: Term) -> frozenset[Term]:
    if isinstance(term, Var):
        return frozenset((term,))
    return frozenset[Term]().union(*[variables_in(arg) for arg in term.args if not arg.ground])


def takes(variable: Term, value: Term) -> bool:
    return lies_in(sort_of(value), sort_of(variable))


@cache
def _numbered(number: int, sort: str, pool: str) -> Var:
    return Var(str(number), sort, pool)


class Renaming:
    """Applies a unifier, and numbers the variables that are left, in the order of their meeting.

    Terms from different pools share no variable. `done` has every part that was visited.
    """

    def __init__(self, unifier: Solution, pool: str | None) -> None:
        self._unifier, self._pool, self._count = unifier, pool, 0
        self.done: dict[Term, Term] = {}

    def __call__(self, term: Term) -> Term:
        if term.ground:
            return term
        result = self.done.get(term)
        if result is None:
            if term.args:
                result = term.rebuild(tuple(map(self, term.args)))
            elif term in self._unifier:
                result = self(self._unifier[term])
            elif self._pool is None:
                result = term
            else:
                result = _numbered(self._count, sort_of(term), self._pool)
                self._count += 1
            self.done[term] = result
        return result


def unifiers(equations: Iterable[Equation], found: Solution | None = None) -> list[Solution]:
    """Every solution of the equations is an instance of one of these."""
    found = dict(found) if found else {}
    todo = list(equations)[::-1]
    powers: list[Equation] = []
    seen: set[Equation] = set()
    while todo:
        a, b = todo.pop()
        while a in found:
            a = found[a]
        while b in found:
            b = found[b]
        if a is b:
            continue
        kind = type(a)
        if kind is not Var or (type(b) is Var and not takes(a, b)):
            if type(b) is not Var:
                if a.symbol is not b.symbol or (a.ground and b.ground):
                    return []
                if kind is Exp:
                    powers.append((a, b))
                elif len(a.args) != len(b.args):
                    return []
                elif (a, b) not in seen:
                    seen.add((a, b))
                    todo += zip(a.args[::-1], b.args[::-1], strict=True)
                continue
            a, b = b, a
        if not takes(a, b) or (b.args and _occurs(a, b, found)):
            return []
        found[a] = b
    if not powers:
        return [found]
    left, right = map(Renaming(found, None), powers.pop())
    rest = _numbered(len(found), MSG, "rest")
    cases = [[]] if left is right else _power_cases(left, right, rest)
    return [solution for case in cases for solution in unifiers(powers + case, found)]


def _occurs(variable: Term, term: Term, found: Solution) -> bool:
    todo, seen = [term], set()
    while todo:
        inside = variables_in(todo.pop())
        if variable in inside:
            return True
        for other in inside:
            if other in found and other not in seen:
                seen.add(other)
                todo.append(found[other])
    return False


def is_open_base(base: Term) -> bool:
    """Whether the base of a power may turn out to be a power itself."""
    return type(base) is Var and lies_in(SYMMETRIC, sort_of(base))


def _power_cases(left: Term, right: Term, rest: Var) -> Iterator[list[Equation]]:
    """Some exponents pair off. Those left on one side lie inside the base of the other."""
    (a, *mine), (b, *theirs) = left.args, right.args
    spare = a is not b and is_open_base(b)
    for paired, my_own, their_own in _pairings(mine, theirs, spare):
        if their_own and (a is b or not is_open_base(a)):
            continue
        if my_own and their_own:
            yield [*paired, (a, power(rest, their_own)), (b, power(rest, my_own))]
        else:
            yield [*paired, (power(a, my_own), power(b, their_own))]


def _pairings(
    mine: Sequence[Term], theirs: Sequence[Term], spare: bool
) -> Iterator[tuple[list[Equation], list[Term], Sequence[Term]]]:
    """The pairs, and what is left of each side. Only with `spare` may any of mine be left."""
    if not mine:
        yield [], [], theirs
        return
    first, *others = mine
    for position, partner in enumerate(theirs):
        if partner not in theirs[:position]:
            remaining = [*theirs[:position], *theirs[position + 1 :]]
            for paired, my_own, their_own in _pairings(others, remaining, spare):
                yield [(first, partner), *paired], my_own, their_own
    if spare and first not in theirs:
        for paired, my_own, their_own in _pairings(others, theirs, spare):
            yield paired, [first, *my_own], their_own


def matchings(equations: Iterable[Equation], found: Solution | None = None) -> list[Solution]:
    """The ways to make each pattern, on the left, into the term on its right."""
    found = dict(found) if found else {}
    todo = list(equations)[::-1]
    powers: list[Equation] = []
    while todo:
        pattern, value = todo.pop()
        if pattern.ground:
            if pattern is not value:
                return []
        elif pattern in found:
            if found[pattern] is not value:
                return []
        else:
            kind = type(pattern)
            if kind is Var:
                if not takes(pattern, value):
                    return []
                found[pattern] = value
            elif pattern.symbol is not value.symbol or pattern.size > value.size:
                return []
            elif kind is Exp:
                powers.append((pattern, value))
            elif len(pattern.args) != len(value.args):
                return []
            else:
                found[pattern] = value
                todo += zip(pattern.args[::-1], value.args[::-1], strict=True)
    if not powers:
        return [found]
    pattern, value = powers.pop()
    return [
        solution
        for paired, _, left in _pairings(pattern.args[1:], value.args[1:], spare=False)
        for solution in matchings(
            [*powers, *paired, (pattern.args[0], power(value.args[0], left))], found
        )
    ]
