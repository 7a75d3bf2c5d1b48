"""All the ways in which terms with powers can be equal. Sums are not covered."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import TypeAlias, TypeVar

from splc.errors import LimitError
from splc.terms import MSG, Binding, Exp, Term, Var, power
from splc.terms.matching import Admits, admits, free, idempotent, resolved, unify_shapes
from splc.terms.matching import Equation as Equation

_Pairing: TypeAlias = tuple[list[Equation], list[Term], list[Term]]
_Way = TypeVar("_Way")

_MAX_PAIRINGS, _MAX_BRANCHES = 5000, 200
# Two powers of unknown bases are nearly always equal in two ways, so more are not even tried.
_MAX_UNKNOWN_PAIRS = 5


class TooManyWaysError(LimitError):
    def __init__(self, message: str = "its powers can be equal in too many ways") -> None:
        super().__init__(message)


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
    found = _solutions(list(equations), dict(binding or {}), _gives_way, count())
    return map(idempotent, found)


def solutions(equations: Iterable[Equation], admits: Admits) -> Iterator[dict[Var, Term]]:
    """`unifiers` under other sorts, and quicker: a value may hold variables that have values."""
    return _solutions(list(equations), {}, admits, count())


def _gives_way(variable: Var, value: Term) -> bool:
    if type(value) is Var and value.sort == variable.sort:
        ours, theirs = variable.owner, value.owner
        return (len(ours), ours, variable.name) > (len(theirs), theirs, value.name)
    return admits(variable, value)


def base_of(variable: Term, mark: str) -> Var:
    """A new variable for what is left of this one without some of its exponents."""
    assert isinstance(variable, Var)
    return Var(variable.name + mark, MSG, variable.owner)


def pairings(
    left: Sequence[Term], right: Sequence[Term], admits: Admits = admits
) -> Iterator[_Pairing]:
    """Each way to pair some of the one with some of the other, and what is left of both."""
    return limited(_pairings(left, right, admits), _MAX_PAIRINGS)


def limited(ways: Iterable[_Way], most: int) -> Iterator[_Way]:
    """All the ways in which powers can be equal, or a `LimitError` after so many of them."""
    for number, way in enumerate(ways):
        if number == most:
            raise TooManyWaysError
        yield way


def _pairings(left: Sequence[Term], right: Sequence[Term], admits: Admits) -> Iterator[_Pairing]:
    if not left:
        yield [], [], list(right)
        return
    first, *others = left
    for place, partner in enumerate(right):
        if not clash(first, partner, admits) and partner not in right[:place]:
            remaining = [*right[:place], *right[place + 1 :]]
            for pairs, ours, theirs in _pairings(others, remaining, admits):
                yield [(first, partner), *pairs], ours, theirs
    for pairs, ours, theirs in _pairings(others, right, admits):
        yield pairs, [first, *ours], theirs


def clash(a: Term, b: Term, admits: Admits = admits) -> bool:
    """Whether the two differ at the top, whatever their variables stand for."""
    if a is b or (type(a) is Var and admits(a, b)) or (type(b) is Var and admits(b, a)):
        return False
    if (a.ground and b.ground) or a.symbol is not b.symbol or not a.args:
        return True
    return len(a.args) != len(b.args) and not a.has_equations


def has_open_base(term: Term, admits: Admits) -> bool:
    """Whether it is a power whose base may turn out to be a power itself."""
    return type(term) is Exp and type(term.base) is Var and admits(term.base, term)


def _solutions(
    equations: list[Equation], found: dict[Var, Term], admits: Admits, branches: Iterator[int]
) -> Iterator[dict[Var, Term]]:
    powers = unify_shapes(equations, found, admits)
    if powers is None:
        return
    if not powers:
        yield found
        return
    done: dict[Term, Term] = {}
    sides = [[resolved(side, found, done) for side in equation] for equation in powers]
    bases = {frozenset(s.args[0] for s in pair if has_open_base(s, admits)) for pair in sides}
    unknown = sum(len(pair) == 2 for pair in bases)
    if unknown > _MAX_UNKNOWN_PAIRS or next(branches) >= _MAX_BRANCHES:
        raise TooManyWaysError
    (a, b), *rest = sorted(
        (sorted(pair, key=lambda side: side.rank) for pair in sides),
        key=lambda pair: (pair[0].rank, pair[1].rank),
    )
    assert isinstance(a, Exp) and isinstance(b, Exp)
    for case in [[]] if a is b else _equal_powers(a, b, admits):
        yield from _solutions([*case, *((c, d) for c, d in rest)], dict(found), admits, branches)


def _equal_powers(a: Exp, b: Exp, admits: Admits) -> Iterator[list[Equation]]:
    """An exponent of the one is an exponent of the other, or lies in the other's unknown base."""
    a_takes, b_takes = (a.base is not b.base and has_open_base(each, admits) for each in (a, b))
    for pairs, only_a, only_b in pairings(a.exponents, b.exponents, admits):
        if (only_b and not a_takes) or (only_a and not b_takes):
            continue
        if not (only_a and only_b):
            yield [*pairs, (power(a.base, only_a), power(b.base, only_b))]
        elif set(only_a).isdisjoint(only_b):  # To pair a common exponent is more general.
            root = base_of(a.base, "°")
            yield [*pairs, (a.base, power(root, only_b)), (b.base, power(root, only_a))]
