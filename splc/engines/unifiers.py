"""All the ways in which terms with powers can be equal. Sums are not covered."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import TypeAlias, TypeVar

from splc.errors import LimitError
from splc.terms import MSG, Binding, Exp, Term, Var, is_message_variable, power
from splc.terms.matching import admits

Equation: TypeAlias = tuple[Term, Term]
_Pairing: TypeAlias = tuple[list[Equation], list[Term], list[Term]]
_Way = TypeVar("_Way")

_TOO_MANY = "its powers can be equal in too many ways"
_MAX_PAIRINGS, _MAX_BRANCHES = 5000, 200
# Two powers of unknown bases are nearly always equal in two ways, so more are not even tried.
_MAX_UNKNOWN_PAIRS = 5
_NONE: frozenset[Var] = frozenset()
_FREE: dict[Term, frozenset[Var]] = {}


def free(term: Term) -> frozenset[Var]:
    """The term's variables, as a set."""
    found = _FREE.get(term)
    if found is None:
        found = frozenset([term]) if isinstance(term, Var) else _NONE.union(*map(free, term.args))
        _FREE[term] = found
    return found


class Substitution(dict[Term, Term]):
    """A binding as a table from any term to its instance, which works each part out once."""

    def __init__(self, binding: Binding) -> None:
        super().__init__(binding.items())
        self._bound = frozenset(binding)

    def __missing__(self, term: Term) -> Term:
        instance = term
        if not self._bound.isdisjoint(free(term)):
            instance = term.rebuild(tuple([self[arg] for arg in term.args]))
        self[term] = instance
        return instance


def unifiers(
    equations: Iterable[Equation], binding: Binding | None = None
) -> Iterator[dict[Var, Term]]:
    """Idempotent extensions of the idempotent `binding` that solve the equations.

    Guarantees: every solution is an instance of one of them. They do not depend on the order of
    the equations, since of two variables the one with the lower `owner` and name stays. A variable
    that they add is a `base_of` one that they remove. Each pair of powers may double their number,
    so past a limit the rest give way to a `LimitError`.
    """
    return _unifiers(list(equations), dict(binding or {}), count())


def base_of(variable: Term, mark: str) -> Var:
    """A new variable for what is left of this one without some of its exponents."""
    assert isinstance(variable, Var)
    return Var(variable.name + mark, MSG, variable.owner)


def pairings(left: Sequence[Term], right: Sequence[Term]) -> Iterator[_Pairing]:
    """Each way to pair some of the one with some of the other, and what is left of both."""
    return limited(_pairings(left, right), _MAX_PAIRINGS)


def limited(ways: Iterable[_Way], most: int) -> Iterator[_Way]:
    """All the ways in which powers can be equal, or a `LimitError` after so many of them."""
    for number, way in enumerate(ways):
        if number == most:
            raise LimitError(_TOO_MANY)
        yield way


def _pairings(left: Sequence[Term], right: Sequence[Term]) -> Iterator[_Pairing]:
    if not left:
        yield [], [], list(right)
        return
    first, *others = left
    for place, partner in enumerate(right):
        if not clash(first, partner) and partner not in right[:place]:
            for pairs, ours, theirs in _pairings(others, [*right[:place], *right[place + 1 :]]):
                yield [(first, partner), *pairs], ours, theirs
    for pairs, ours, theirs in _pairings(others, right):
        yield pairs, [first, *ours], theirs


def clash(a: Term, b: Term) -> bool:
    """Whether the two differ at the top, whatever their variables stand for."""
    if isinstance(a, Var):
        return not (admits(a, b) or is_message_variable(b))
    if isinstance(b, Var):
        return not admits(b, a)
    if a.ground and b.ground:
        return a is not b
    if a.symbol is not b.symbol or not a.args:
        return True
    return len(a.args) != len(b.args) and not a.has_equations


def _unifiers(
    equations: list[Equation], found: dict[Var, Term], branches: Iterator[int]
) -> Iterator[dict[Var, Term]]:
    powers = _solve_shapes(equations, found)
    if powers is None:
        return
    done: dict[Term, Term] = {}
    if not powers:
        yield {var: _resolved(value, found, done) for var, value in found.items()}
        return
    sides = [[_resolved(side, found, done) for side in equation] for equation in powers]
    bases = {frozenset(side.args[0] for side in pair) for pair in sides}
    unknown = sum(len(pair) == 2 and all(map(is_message_variable, pair)) for pair in bases)
    if unknown > _MAX_UNKNOWN_PAIRS or next(branches) >= _MAX_BRANCHES:
        raise LimitError(_TOO_MANY)
    (a, b), *rest = sorted(
        (sorted(pair, key=lambda side: side.rank) for pair in sides),
        key=lambda pair: (pair[0].rank, pair[1].rank),
    )
    assert isinstance(a, Exp) and isinstance(b, Exp)
    for case in [[]] if a is b else _equal_powers(a, b):
        yield from _unifiers([*case, *((c, d) for c, d in rest)], dict(found), branches)


def _equal_powers(a: Exp, b: Exp) -> Iterator[list[Equation]]:
    """An exponent of the one is an exponent of the other, or lies in the other's unknown base."""
    for pairs, only_a, only_b in pairings(a.exponents, b.exponents):
        if not (only_a or only_b):
            yield [*pairs, (a.base, b.base)]
            continue
        a_can_take = not only_b or is_message_variable(a.base)
        b_can_take = not only_a or is_message_variable(b.base)
        if a.base is b.base or not (a_can_take and b_can_take):
            continue
        if only_a and only_b:
            root = base_of(a.base, "°")
            yield [*pairs, (a.base, power(root, only_b)), (b.base, power(root, only_a))]
        else:
            yield [
                *pairs,
                (power(a.base, only_a), b.base) if only_a else (a.base, power(b.base, only_b)),
            ]


def _solve_shapes(equations: list[Equation], found: dict[Var, Term]) -> list[Equation] | None:
    """Bind what the free primitives force. Returns the equations between powers, or None."""
    powers: list[Equation] = []
    seen: set[Equation] = set()
    for a, b in equations:  # Outer parts go first, so that a clash is met before a long descent.
        while a in found:
            a = found[a]
        while b in found:
            b = found[b]
        if a is b:
            continue
        if clash(a, b):
            return None
        if isinstance(b, Var) and (not isinstance(a, Var) or _generality(b) > _generality(a)):
            a, b = b, a
        if isinstance(a, Var):
            if b.args and a.sort == MSG and a in free(_resolved(b, found, {})):
                return None
            found[a] = b
        elif a.has_equations:
            powers.append((a, b))
        elif (a, b) not in seen:
            seen.add((a, b))
            equations.extend(zip(a.args, b.args, strict=True))
    return powers


def _generality(variable: Var) -> tuple[bool, int, str, str]:
    return variable.sort == MSG, len(variable.owner), variable.owner, variable.name


def _resolved(term: Term, found: dict[Var, Term], done: dict[Term, Term]) -> Term:
    """The term under a binding whose values may hold bound variables, though in no circle."""
    if found.keys().isdisjoint(free(term)):
        return term
    if isinstance(term, Var):
        return _resolved(found[term], found, done)
    if term not in done:
        done[term] = term.rebuild(tuple([_resolved(arg, found, done) for arg in term.args]))
    return done[term]
