"""The language in which a closure certificate is written: Horn clauses over abstract messages.

An abstract message is a message in which each fresh or invented value is replaced by a `Merged`,
and each agent has the sort `HONEST` or `DISHONEST`. A variable in a clause stands for every
abstract message of its sort, so agents stay symbolic, and there may be any number of either kind.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple, Self, TypeAlias

from splc.terms import AGENT, MSG, Atom, Name, Term, Var, is_private_key, is_public_key

# No type of the user's has a space in its name.
HONEST = "honest agent"
DISHONEST = "dishonest agent"
NOT_PUBLIC = "no public key"
SYMMETRIC = "neither half of a key pair"

_WIDER = {NOT_PUBLIC: MSG, SYMMETRIC: NOT_PUBLIC, HONEST: AGENT, DISHONEST: AGENT}


class Merged(Term):
    """All the values that one `new` makes in runs whose chosen variables have the values `args`."""

    __slots__ = ()

    def __new__(cls, name: str, sort: str, *args: Term) -> Self:
        return cls._intern((name, sort, *args), name, args)

    @property
    def sort(self) -> str:
        return str(self._fields[1])

    def rebuild(self, args: tuple[Term, ...]) -> Term:
        return Merged(self.head, self.sort, *args)

    def spelt_out(self) -> str:
        args = ", ".join([arg.spelt_out() for arg in self.args])
        return f"{self.head}[{args}]" if args else self.head


def any_invented(sort: str) -> Merged:
    """All the values of one sort that the spies make up."""
    return Merged(f"{sort}@SpyFresh", sort)


@cache
def sort_of(term: Term) -> str:
    """The narrowest sort that has all instances of the term."""
    if isinstance(term, Atom | Merged):
        return SYMMETRIC if isinstance(term, Name) and term.sort == MSG else term.sort
    return MSG if is_public_key(term) else NOT_PUBLIC if is_private_key(term) else SYMMETRIC


@cache
def lies_in(narrow: str, wide: str) -> bool:
    """The sorts form a tree, so two of them share values only if one lies in the other."""
    while narrow not in (wide, MSG):
        narrow = _WIDER.get(narrow, SYMMETRIC)
    return narrow == wide


@cache
def symbols_in(terms: tuple[Term, ...]) -> frozenset[str]:
    """Their names and functions. Each instance of a pattern has those of the pattern, at least."""
    own = (term.head for term in terms if not isinstance(term, Var))
    return frozenset(own).union(*[symbols_in(term.args) for term in terms])


BEFORE, DURING, AFTER = range(3)
"""The phases of an execution: before the victim of a threat starts, until it reaches the claim, and
from then on. What is true in one phase stays true."""

VICTIM = "*"
"""Ends the label of the one run that a threat aims at, which has fresh values of its own."""


class Point(NamedTuple):
    """A step of an actor, and those of its variables, other than agents, that matter after it."""

    label: str
    step: int
    variables: tuple[Var, ...]


Topic: TypeAlias = str | Point


class Fact(NamedTuple):
    """The spies can produce `terms[0]` (`known`), or it is in the place that `topic` names; or a
    run has passed a `Point`, with `terms` for its agents and the point's variables; or a secret is
    `lost`.

    Under a threat with leaks, the victim's agents follow as further terms. As a premise, the fact
    must have been true already in the phase `by`.
    """

    topic: Topic
    terms: tuple[Term, ...]
    by: int = AFTER


class Clause(NamedTuple):
    """From the phase `since` on, the premises give the conclusion, if each pair `apart` differs."""

    conclusion: Fact
    premises: tuple[Fact, ...] = ()
    apart: frozenset[frozenset[Term]] = frozenset()
    since: int = BEFORE


class HornRule(NamedTuple):
    """The instances of the clause that meet the equations. `what` names the step, in words."""

    what: str
    clause: Clause
    equations: tuple[tuple[Term, Term], ...] = ()

    @property
    def terms(self) -> Iterator[Term]:
        yield from (
            term for fact in (self.clause.conclusion, *self.clause.premises) for term in fact.terms
        )
        yield from (term for equation in self.equations for term in equation)


class Closure(NamedTuple):
    """A certificate: `clauses` from which every fact of every execution follows, and no loss.

    A fresh value is told apart by its run's agents, and by the variables in `naming`.
    """

    clauses: tuple[Clause, ...]
    naming: frozenset[Term]
