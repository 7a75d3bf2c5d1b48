"""Goals: sets of states, in one small logic to which every kind of claim is lowered.

A goal names runs by alias. Its terms are closed (`Actor.close`), and each belongs to one alias.
A goal is about the executions without a threat, unless it asks for one with `Aimed`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias, TypeVar, cast

from splc.spec.claims import Leak, Subject
from splc.spec.scenario import Actor
from splc.terms import Term, Var, Xor, same_constructor
from splc.terms.values import Fresh

CLAIM = "(claim)"
"""The alias, and the owner, of the variables of `exists`."""
COUNTED, ACCEPTING, PLAYING = "other", "first", "playing"
"""The aliases of a partner or a rival, of a run with a `unique` variable, and of a run whose agent
plays one role only."""


@dataclass(frozen=True)
class Ref:
    alias: str
    term: Term


@dataclass(frozen=True)
class Fired:
    alias: str
    actor: Actor
    step: int


@dataclass(frozen=True)
class Before:
    """Both steps were taken, in this order. It occurs only under an even number of `No`."""

    first: Fired
    second: Fired


@dataclass(frozen=True)
class Same:
    """Only meaningful once the variables are bound, so `Fired` goes with it."""

    left: Ref
    right: Ref


@dataclass(frozen=True)
class Producible:
    message: Ref


@dataclass(frozen=True)
class Dishonest:
    """The agent is dishonest. An engine may take a variable that is not yet bound either way."""

    agent: Ref


@dataclass(frozen=True)
class Aimed:
    """The execution is under the threat of `subject`, against this run. It is never negated."""

    alias: str
    actor: Actor
    subject: Subject


@dataclass(frozen=True)
class Revealed:
    """The `leak` of the aim has given `term` away. It occurs only under an odd number of `No`."""

    aim: Aimed
    leak: Leak
    term: Term


@dataclass(frozen=True)
class Apart:
    """Two aliases of one open actor name different runs.

    Where one `!` stands for any number of copies, it is enough that other copies have the `parts`.
    """

    left: str
    right: str
    parts: tuple[Term, ...] = ()


@dataclass(frozen=True)
class Exists:
    """Some run that `actor` stands for. Runs are symmetric, so an `anchor` may be the first."""

    alias: str
    actor: Actor
    body: Condition
    anchor: bool = False


@dataclass(frozen=True)
class Outnumber:
    """More runs witness the conditions in `more` than those in `fewer`."""

    more: tuple[Exists, ...]
    fewer: tuple[Exists, ...]


@dataclass(frozen=True)
class No:
    operand: Condition


@dataclass(frozen=True)
class Both:
    operands: tuple[Condition, ...]


@dataclass(frozen=True)
class Either:
    operands: tuple[Condition, ...]


Condition: TypeAlias = (
    Fired
    | Before
    | Same
    | Producible
    | Dishonest
    | Aimed
    | Revealed
    | Apart
    | Exists
    | Outnumber
    | No
    | Both
    | Either
)
TRUE, FALSE = Both(()), Either(())


@dataclass(frozen=True, eq=False)
class Goal:
    """The states in which `condition` holds for some values of `variables`.

    With `compares_dishonest`, reaching it may take two dishonest agents who differ.
    """

    name: str
    condition: Condition
    variables: tuple[Var, ...] = ()
    compares_dishonest: bool = False

    @cached_property
    def atoms(self) -> tuple[tuple[Condition, bool], ...]:
        """Each atom, and whether its being true helps the goal."""
        return tuple(atoms(self.condition))

    @property
    def is_aimed(self) -> bool:
        return any(isinstance(atom, Aimed) for atom, _ in self.atoms)

    @property
    def asks_difference(self) -> bool:
        """Whether making two values one could spoil it."""
        return any(isinstance(atom, Same | Producible) and not helps for atom, helps in self.atoms)

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """The messages that the goal compares or asks the spies for."""
        return tuple(dict.fromkeys(terms_of(self.condition)))


_F = TypeVar("_F")


def flatten(kind: type[Any], zero: _F, operands: Iterable[_F]) -> _F:
    """A conjunction or disjunction without nesting, repeats or constants; `zero` decides it."""
    flat: dict[_F, None] = {}
    for operand in operands:
        if operand == zero:
            return zero
        flat.update(dict.fromkeys(operand.operands if isinstance(operand, kind) else (operand,)))
    return next(iter(flat)) if len(flat) == 1 else cast(_F, kind(tuple(flat)))


def both(operands: Iterable[Condition]) -> Condition:
    return flatten(Both, FALSE, operands)


def either(operands: Iterable[Condition]) -> Condition:
    return flatten(Either, TRUE, operands)


def same(left: Ref, right: Ref) -> Condition:
    """Equality, taken apart as far as the shapes of the terms decide it."""
    found: list[Condition] = []
    pairs = {(left.term, right.term): None}
    pending = list(pairs)
    for a, b in pending:
        if _undecided(a) or _undecided(b):
            if a.args and b.args and not _may_change_shape(a, b):
                return FALSE
            found.append(Same(Ref(left.alias, a), Ref(right.alias, b)))
        elif same_constructor(a, b):
            pending += [pair for pair in zip(a.args, b.args, strict=True) if pair not in pairs]
            pairs.update(dict.fromkeys(zip(a.args, b.args, strict=True)))
        elif a is not b:
            return FALSE
        elif isinstance(a, Fresh):
            # Under --runs, one fresh name stands for a different value in each run of its role.
            found.append(Same(Ref(left.alias, a), Ref(right.alias, b)))
    return both(found)


def _undecided(term: Term) -> bool:
    return isinstance(term, Var) or term.has_equations


def _may_change_shape(a: Term, b: Term) -> bool:
    """A power stays a power, but the terms of a sum may cancel and leave anything."""
    return a.symbol is b.symbol or isinstance(a, Xor) or isinstance(b, Xor)


def no(operand: Condition) -> Condition:
    if operand in (TRUE, FALSE):
        return FALSE if operand == TRUE else TRUE
    return operand.operand if isinstance(operand, No) else No(operand)


def atoms(condition: Condition, positive: bool = True) -> Iterator[tuple[Condition, bool]]:
    """Each atom, and whether its being true helps the condition."""
    match condition:
        case Both(operands) | Either(operands):
            for operand in operands:
                yield from atoms(operand, positive)
        case No(operand):
            yield from atoms(operand, not positive)
        case Exists(body=body):
            yield from atoms(body, positive)
        case Outnumber(more, fewer):
            yield from atoms(Both((*more, No(Either(fewer)))), positive)
        case _:
            yield condition, positive


def terms_of(condition: Condition) -> Iterator[Term]:
    """The messages that a condition compares or asks the spies for."""
    for atom, _ in atoms(condition):
        if isinstance(atom, Same):
            yield from (atom.left.term, atom.right.term)
        elif isinstance(atom, Producible):
            yield atom.message.term
