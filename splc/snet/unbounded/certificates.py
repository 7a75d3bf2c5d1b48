"""Certificates of proofs by events: what the backward search writes, and what the kernel takes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from splc.snet.transitions import Transition
from splc.spec.claims import Property
from splc.terms import Term, Var


class Question(NamedTuple):
    """What a node of a proof asks. The cases are the possible answers.

    `writer`: who first wrote `term`, which the spies have? `source`: how did they first get it?
    `inside`: where in the value `within`, which was sent at the moment `at`, does it lie?
    `giver`: who gave the token `term`, which is read from the place `within` at the moment `at`?
    """

    kind: Literal["writer", "source", "inside", "giver"]
    term: Term
    within: Term | str | None = None
    at: Term | None = None


class Answer(NamedTuple):
    """One way to a message, in terms of the instance that it adds, which has the next number.

    The `transition` of that instance gives the message away, or with none, the spies build it. They
    need `needs` for it, and take the messages in `through` apart on the way. With a `holder`, the
    message is somewhere in that variable's value.
    """

    transition: Transition | None = None
    needs: frozenset[Term] = frozenset()
    through: frozenset[Term] = frozenset()
    holder: Term | None = None


class Case(NamedTuple):
    """An answer, and values for variables that make its terms equal. They may have new variables.

    The kernel solves the equations itself, and takes these values only if they cover a solution.
    """

    answer: Answer
    values: frozenset[tuple[Var, Term]]


@dataclass(frozen=True, eq=False)
class Split:
    """A question, and the further split of each case that is not closed as it stands."""

    question: Question
    cases: Cases = field(default_factory=dict)


Cases: TypeAlias = dict[Case, Split]
Link: TypeAlias = tuple[Term, Term]
"""A value of a run that an injective claim protects, and the variable in which a partner has it."""


@dataclass(frozen=True, eq=False)
class Certificate:
    """The proof of a property: one of `trees` for each of its violations under the `link`.

    `lemmas` are properties that close cases, each with a proof of its own or by another method.
    """

    property: Property
    trees: tuple[Cases, ...]
    lemmas: tuple[Certificate | Property, ...] = ()
    link: Link | None = None
