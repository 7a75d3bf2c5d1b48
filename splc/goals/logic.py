"""Goals: sets of states, in one small logic to which every kind of claim is lowered.

A goal names runs by alias. Its terms are closed (`Actor.close`), and each belongs to one alias.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar, cast

from splc.spec.scenario import Actor
from splc.spec.terms import Term, Var

CLAIM = "(claim)"
"""The alias, and the owner, of the variables of `exists`."""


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
class Apart:
    """Two aliases of one open actor name different runs."""

    left: str
    right: str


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
    Fired | Before | Same | Producible | Apart | Exists | Outnumber | No | Both | Either
)
TRUE, FALSE = Both(()), Either(())


@dataclass(frozen=True, eq=False)
class Goal:
    """The states in which `condition` holds for some values of `variables`."""

    name: str
    condition: Condition
    variables: tuple[Var, ...] = ()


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
