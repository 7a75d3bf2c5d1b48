"""The terms in which an argument speaks of an unknown execution.

Each instance of a subnet that it assumes has a number, which owns that instance's variables. Two
numbers may name one run: that comes out when their fresh values turn out to be equal.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import cast

from splc.terms import PAIR, Atom, Name, Term, Var, is_common

START, REACHED = (Name(name, "point in time") for name in ("start", "reached"))
"""Just before the victim of a threat takes a step, and just after it reaches the claim."""


class Numbering(dict[Term, Term]):
    """A table from a term of any subnet to that term in the instance with one number."""

    def __init__(self, number: int) -> None:
        self.owner = str(number)

    def __missing__(self, term: Term) -> Term:
        if isinstance(term, Var):
            value: Term = Var(term.name, term.sort, self.owner)
        else:
            value = term if term.ground else term.rebuild(tuple([self[arg] for arg in term.args]))
        self[term] = value
        return value


numbering = cache(Numbering)


def is_base(variable: Var) -> bool:
    """Whether it is what is left of another variable without some exponents. No run has such."""
    return variable.name.endswith(("°", "†", "‡"))


class Made(Atom):
    """The value that `new` gives a variable of the thread `run`, at its step `step`."""

    __slots__ = ()

    def __new__(cls, name: str, sort: str, step: int, run: Term) -> Made:
        return cls._intern((name, sort, step, run), name, (run,))

    def rebuild(self, args: tuple[Term, ...]) -> Term:
        return Made(self.head, self.sort, self.step, args[0])

    @property
    def step(self) -> int:
        return cast(int, self._fields[2])

    @property
    def run(self) -> Term:
        return self.args[0]


class Moment(Term):
    """When a thread takes a step. A step is known by its number, and a leak by its text."""

    __slots__ = ()

    def __new__(cls, run: Term, step: int | str) -> Moment:
        return cls._intern((run, step), "@", (run,))

    def rebuild(self, args: tuple[Term, ...]) -> Term:
        return Moment(args[0], self.step)

    @property
    def run(self) -> Term:
        return self.args[0]

    @property
    def step(self) -> int | str:
        return cast(int | str, self._fields[1])

    def spelt_out(self) -> str:
        return f"{self.run}@{self.step}"


@cache
def pieces(term: Term) -> tuple[Term, ...]:
    """The items of a tuple, however it is nested, but for those that everybody has."""
    return tuple(dict.fromkeys(_pieces(term, set())))


def _pieces(term: Term, seen: set[Term]) -> Iterator[Term]:
    while term.family == PAIR:
        if term in seen:
            return
        seen.add(term)
        yield from _pieces(term.args[0], seen)
        term = term.args[1]
    if not is_common(term):
        yield term
