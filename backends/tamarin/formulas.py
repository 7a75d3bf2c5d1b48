"""Tamarin's trace formulas, and their layout."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from textwrap import indent
from typing import Literal, Protocol, TypeAlias

_WIDTH = 84


class Guard(Protocol):
    """An action that binds variables. Its arguments are settled only when all lemmas are made."""

    def spelt(self) -> tuple[list[str], str]:
        """The variables that it binds, and the action."""


@dataclass(frozen=True)
class ActionGuard:
    """A guard whose arguments are known from the start."""

    binds: tuple[str, ...]
    text: str

    def spelt(self) -> tuple[list[str], str]:
        return list(self.binds), self.text


@dataclass(frozen=True)
class Junction:
    operator: Literal["&", "|"]
    operands: tuple[Formula, ...]


@dataclass(frozen=True)
class Negation:
    operand: Formula


@dataclass(frozen=True)
class Quantified:
    quantifier: Literal["Ex", "All"]
    guards: tuple[Guard, ...]
    body: Formula


Formula: TypeAlias = str | Junction | Negation | Quantified
TRUE, FALSE = "T", "F"


def _junction(operator: Literal["&", "|"], operands: Iterable[Formula]) -> Formula:
    unit, zero = (TRUE, FALSE) if operator == "&" else (FALSE, TRUE)
    flat: list[Formula] = []
    for operand in operands:
        if isinstance(operand, Junction) and operand.operator == operator:
            flat += operand.operands
        elif operand != unit:
            flat.append(operand)
    if zero in flat:
        return zero
    return Junction(operator, tuple(flat)) if len(flat) > 1 else flat[0] if flat else unit


def all_of(operands: Iterable[Formula]) -> Formula:
    return _junction("&", operands)


def any_of(operands: Iterable[Formula]) -> Formula:
    return _junction("|", operands)


def negated(operand: Formula) -> Formula:
    if operand in (TRUE, FALSE):
        return FALSE if operand == TRUE else TRUE
    return operand.operand if isinstance(operand, Negation) else Negation(operand)


def exists(guards: Sequence[Guard], body: Formula = TRUE) -> Formula:
    return Quantified("Ex", tuple(guards), body) if guards and body != FALSE else body


def for_all(guard: Guard, body: Formula) -> Formula:
    return negated(exists([guard])) if body == FALSE else Quantified("All", (guard,), body)


def laid_out(formula: Formula, room: int = _WIDTH) -> str:
    """The formula on one line if it fits, and else with each operand on a line of its own."""
    if isinstance(formula, str):
        return formula
    if isinstance(formula, Negation):
        return "not " + _hanging(_operand(formula.operand, room - 4, always=True), 4)
    if isinstance(formula, Junction):
        return _joined(formula.operator, formula.operands, room)
    spelt = [guard.spelt() for guard in formula.guards]
    bound = sorted((name for names, _ in spelt for name in names), key=lambda n: n[0] == "#")
    head = f"{formula.quantifier} {' '.join(bound)}."
    actions: list[Formula] = [action for _, action in spelt]
    if formula.quantifier == "All":
        body = _joined("==>", [*actions, formula.body], room - 2)
    else:
        body = laid_out(all_of([*actions, formula.body]), room - 2)
    if "\n" not in body and len(head) + len(body) < room:
        return f"{head} {body}"
    return f"{head}\n{indent(body, '  ')}"


def _hanging(text: str, by: int) -> str:
    return text.replace("\n", "\n" + " " * by)


def _operand(formula: Formula, room: int, always: bool = False) -> str:
    text = laid_out(formula, room - 1)
    return text if isinstance(formula, str | Negation) and not always else f"({_hanging(text, 1)})"


def _joined(operator: str, operands: Sequence[Formula], room: int) -> str:
    margin = len(operator) + 1
    first, *others = (_operand(operand, room - margin) for operand in operands)
    line = f" {operator} ".join((first, *others))
    if "\n" not in line and len(line) <= room:
        return line
    return "\n".join((first, *(f"{operator} {_hanging(other, margin)}" for other in others)))
