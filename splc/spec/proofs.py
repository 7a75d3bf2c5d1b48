"""Certificates of proofs by events: what the prover writes, and what its checker takes.

A proof speaks of unknown runs. Each has a number, and a variable that stands for the run itself.
Two numbers may name one run: that comes out when their fresh values turn out to be equal.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Literal, NamedTuple, TypeAlias, cast

from splc.spec.claims import Agree, Authentic, Secret
from splc.spec.terms import Atom, Binding, Pair, Term, Var, is_given
from splc.spec.values import fresh_value


def run_variable(role: str, number: int) -> Var:
    """Its sort is its role's own, so that runs of two roles are never equal."""
    return Var(role, f"run of {role}", str(number))


class Made(Atom):
    """The value that `new` gives a variable of the run `run`, at its step `step`."""

    __slots__ = ()

    def __new__(cls, name: str, sort: str, step: int, run: Term) -> Made:
        return cls._intern((name, sort, step, run), name, (run,))

    def rebuild(self, args: tuple[Term, ...]) -> Term:
        return Made(self.head, self.sort, self.step, args[0])

    @property
    def step(self) -> int:
        return cast(int, self._fields[2])

    @property
    def run(self) -> Var:
        return cast(Var, self.args[0])


def made(variable: Var, step: int, run: Var) -> Made:
    return Made(variable.name, fresh_value(variable, "").sort, step, run)


class Moment(Term):
    """When a run takes a step. A step is known by its number, and a leak by its text."""

    __slots__ = ()

    def __new__(cls, run: Term, step: int | str) -> Moment:
        return cls._intern((run, step), "@", (run,))

    def rebuild(self, args: tuple[Term, ...]) -> Term:
        return Moment(args[0], self.step)

    @property
    def run(self) -> Var:
        return cast(Var, self.args[0])

    @property
    def step(self) -> int | str:
        return cast(int | str, self._fields[1])

    def spelt_out(self) -> str:
        return f"{self.run}#{self.run.owner}@{self.step}"


@cache
def pieces(term: Term) -> tuple[Term, ...]:
    """The items of a tuple, however it is nested, but for those that everybody has."""
    return tuple(dict.fromkeys(_pieces(term, set())))


def _pieces(term: Term, seen: set[Term]) -> Iterator[Term]:
    while isinstance(term, Pair):
        if term in seen:
            return
        seen.add(term)
        yield from _pieces(term.args[0], seen)
        term = term.args[1]
    if not is_given(term):
        yield term


class Question(NamedTuple):
    """What a node of a proof asks. The cases are the possible answers.

    `writer`: who first wrote `term`, which the spies have? `source`: how did they first get it?
    `inside`: where in `holder`, which was sent at `sent`, does it lie? `sender`: which run sent
    what is read at the moment `term`, under a passive threat?
    """

    kind: Literal["writer", "source", "inside", "sender"]
    term: Term
    holder: Term | None = None
    sent: Term | None = None


class Answer(NamedTuple):
    """Tells a case from the others of its node, by all that it assumes.

    `sent` is the moment at which a run gives the message away, or None if the spies build it. They
    need `needs` for it, and take the messages in `through` apart on the way. With a `holder`, the
    message is somewhere in that variable's value. `binding` is what must be equal.
    """

    sent: Term | None
    needs: frozenset[Term]
    through: frozenset[Term]
    holder: Term | None
    binding: frozenset[tuple[Var, Term]]

    @classmethod
    def start(cls, binding: Binding) -> Answer:
        """A case of the assumption that there is an attack."""
        return cls(None, frozenset(), frozenset(), None, frozenset(binding.items()))


@dataclass(frozen=True, eq=False)
class Split:
    """A question, and the further split of each case that is not closed as it stands."""

    question: Question
    cases: Cases = field(default_factory=dict)


Cases: TypeAlias = dict[Answer, Split]


@dataclass(frozen=True, eq=False)
class Certificate:
    """The proof of a property. A tree has a case for each way in which an attack can start.

    There is one of `trees` for each copy of the claim's terms. `lemmas` are secrets that close
    cases, each with a proof of its own or by another method.

    An injective agreement also agrees on the two variables in `link`, the subject's and the
    partner's. `rivals` has a tree for each two copies, which shows that no other run or copy that
    the claim protects has the same values.
    """

    property: Secret | Agree | Authentic
    trees: tuple[Cases, ...]
    lemmas: tuple[Certificate | Secret, ...] = ()
    link: tuple[Var, Var] | None = None
    rivals: tuple[Cases, ...] = ()
