"""Claims: what a specification says cannot happen."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from splc.errors import Span
from splc.terms import Term, Var


@dataclass(frozen=True)
class Not:
    operand: Formula


@dataclass(frozen=True)
class And:
    """True when it has no operands."""

    operands: tuple[Formula, ...]


@dataclass(frozen=True)
class Or:
    """False when it has no operands."""

    operands: tuple[Formula, ...]


# The atoms of `never`. Their terms hold constants and the variables of its `exists`.


@dataclass(frozen=True)
class Done:
    """`who` is a run's label, or a role (some run of it)."""

    who: str


@dataclass(frozen=True)
class Started:
    who: str


@dataclass(frozen=True)
class Knows:
    """The environment can produce the message; inside `At`, the run can."""

    message: Term


@dataclass(frozen=True)
class Honest:
    agent: Term


@dataclass(frozen=True)
class At:
    """`@who[local]`: true of the history so far of a run of `who`."""

    who: str
    local: Formula


# What only `At` holds. All but `Previously` and `Next` include the present point. The future of a
# point is the rest of the history so far, so the latest point has none.


@dataclass(frozen=True)
class Sends:
    """The run's latest step sent this message."""

    message: Term


@dataclass(frozen=True)
class Receives:
    message: Term


@dataclass(frozen=True)
class Prefixed:
    """A temporal operator that stands before its one operand."""

    operand: Formula


class Previously(Prefixed):
    pass


class Once(Prefixed):
    pass


class Historically(Prefixed):
    pass


class Next(Prefixed):
    pass


class Eventually(Prefixed):
    pass


class Always(Prefixed):
    pass


@dataclass(frozen=True)
class Since:
    """`start` was true at some point, and `kept` at every later one."""

    kept: Formula
    start: Formula


@dataclass(frozen=True)
class Until:
    """`end` is true at some point, and `kept` at every one before it."""

    kept: Formula
    end: Formula


FUTURE = (Next, Eventually, Always, Until)


# The requirement of `Authentic`: `And`, `Or` and the nodes below, with no `Not`.
# They name runs by alias, and count steps from 0 in a role without `||` or `!`.

SUBJECT = "subject"


@dataclass(frozen=True)
class Some:
    """Some started run of `role`, called `alias` in `body`. It may be a run already named."""

    alias: str
    role: str
    body: Formula


@dataclass(frozen=True)
class Other:
    """The two aliases name different runs."""

    left: str
    right: str


@dataclass(frozen=True)
class Taken:
    alias: str
    step: int


@dataclass(frozen=True)
class Equal:
    """Both runs have bound the variables of their term, and the values are equal."""

    left_alias: str
    left: Term
    right_alias: str
    right: Term


@dataclass(frozen=True)
class Precedes:
    """Both steps were taken, the first before the second."""

    first_alias: str
    first: int
    second_alias: str
    second: int


Formula: TypeAlias = (
    Not
    | And
    | Or
    | Done
    | Started
    | Knows
    | Honest
    | At
    | Sends
    | Receives
    | Prefixed
    | Since
    | Until
    | Some
    | Other
    | Taken
    | Equal
    | Precedes
)


def inside(formula: Formula) -> tuple[Formula, ...]:
    """The formulas that stand directly in this one."""
    match formula:
        case And(operands) | Or(operands):
            return operands
        case Not(body) | Prefixed(body) | At(local=body) | Some(body=body):
            return (body,)
        case Since(left, right) | Until(left, right):
            return left, right
    return ()


def parts(formula: Formula) -> Iterator[Formula]:
    """The formula, and every formula inside it."""
    yield formula
    for each in inside(formula):
        yield from parts(each)


@dataclass(frozen=True)
class Leak:
    """One item of `despite`: a message over the role's variables, or an agent's credentials.

    With `keys`, `term` is that agent. `when` is `now` for `keys(X)` and `M`, else the keyword.
    """

    term: Term
    keys: bool = False
    when: Literal["now", "later", "old"] = "now"

    def __str__(self) -> str:
        what = f"keys({self.term})" if self.keys else str(self.term)
        return what if self.when == "now" else f"{self.when} {what}"


@dataclass(frozen=True)
class Threat:
    """What the spies are given, and denied, against one run that a claim protects."""

    leaks: tuple[Leak, ...] = ()
    passive: bool = False

    def __bool__(self) -> bool:
        return bool(self.leaks) or self.passive


@dataclass(frozen=True)
class Subject:
    """The runs that a claim protects: those of `role` that got far enough with honest agents.

    `after` is the number of steps taken, in a role without `||` or `!`; None means done.
    `honest` lists the agent variables that must be honest; None means all of them.
    """

    role: str
    after: int | None = None
    honest: tuple[Var, ...] | None = None
    threat: Threat = Threat()


@dataclass(frozen=True)
class Never:
    formula: Formula
    exists: tuple[Var, ...] = ()


@dataclass(frozen=True)
class Secret:
    subject: Subject
    message: Term


@dataclass(frozen=True)
class Agree:
    """A started run of `partner` has bound `partner_terms` to the subject's `terms`.

    With `partner_after`, that run must also have taken so many steps.
    """

    subject: Subject
    terms: tuple[Term, ...]
    partner: str
    partner_terms: tuple[Term, ...]
    injective: bool = False
    partner_after: int | None = None


@dataclass(frozen=True)
class Authentic:
    """Other runs meet `requirement`. `wanted` and `lacking` say so, and its failure, in words."""

    subject: Subject
    requirement: Formula
    wanted: str
    lacking: str


@dataclass(frozen=True)
class Reachable:
    """Nothing attacks this claim: it holds if the subject exists, and is vacuous if not."""

    subject: Subject


Property: TypeAlias = Never | Secret | Agree | Authentic | Reachable


def local_events(asked: Never) -> Iterator[tuple[str, Literal["out", "in"], Term]]:
    """For each `sends` and `receives`, its run or role, its kind of step and its message."""
    for at in (part for part in parts(asked.formula) if isinstance(part, At)):
        for event in (part for part in parts(at) if isinstance(part, Sends | Receives)):
            yield at.who, "out" if isinstance(event, Sends) else "in", event.message


def messages_in(asked: Property) -> Iterator[Term]:
    """The messages that a property speaks of, whichever role's variables they have."""
    if isinstance(asked, Never):
        said = parts(asked.formula)
        yield from (part.message for part in said if isinstance(part, Knows | Sends | Receives))
        return
    yield from (leak.term for leak in asked.subject.threat.leaks)
    if isinstance(asked, Secret):
        yield asked.message
    elif isinstance(asked, Agree):
        yield from (*asked.terms, *asked.partner_terms)


@dataclass(frozen=True)
class Claim:
    """A named property. `text` is the property as the user wrote it.

    Where the property finds only some of the attacks on what was written, `partial` says why.
    """

    name: str
    property: Property
    text: str
    expect: Literal["attack", "holds", "proved"] | None = None
    span: Span | None = field(default=None, compare=False)
    partial: str = ""


def subjects_of(claims: Iterable[Claim]) -> list[Subject]:
    """Whom these claims protect. A `never` protects nobody."""
    return [claim.property.subject for claim in claims if not isinstance(claim.property, Never)]
