"""The values that no file declares: fresh ones, invented ones, and those that nobody has.

No declared name holds an `@`, so these are spelt apart from all others.
"""

from __future__ import annotations

from splc.terms.core import MSG, Name, Term, Var

# A sort of its own lets a pattern ask for a fresh `msg` without asking for any message.
_FRESH_MSG = "msg atom"


class Fresh(Name):
    """The value that `new` gives a variable in the run, or the spy's round, labelled `maker`."""

    __slots__ = ()

    def __new__(cls, name: str, sort: str, maker: str) -> Fresh:
        return cls._intern((name, sort, maker), name, ())

    @property
    def maker(self) -> str:
        return str(self._fields[2])


class Invented(Name):
    """A value that the spies made up."""

    __slots__ = ()


def fresh_value(variable: Var, actor: str) -> Fresh:
    sort = _FRESH_MSG if variable.sort == MSG else variable.sort
    return Fresh(f"{variable.name}@{actor}", sort, actor)


def invented(sort: str, number: int) -> Invented:
    return Invented(f"{sort}{number}@SpyFresh", sort)


def is_invented(term: Term) -> bool:
    return isinstance(term, Invented)


def unused_value(sort: str, number: int) -> Name:
    """A value that occurs in no message; a variable of `exists` may take it."""
    return Name(f"{sort}{number}@nobody", sort)
