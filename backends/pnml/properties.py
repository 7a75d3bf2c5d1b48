"""Goals as the contest's reachability queries, which can count only whole places."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from splc.bounding.net import All, AnyOf, BoundedPlace, Marked, Net, Predicate, Unmarked

from ..formulas import Notation

Atom: TypeAlias = Marked | Unmarked
TRUE, FALSE = All(()), AnyOf(())


def joined(kind: type[All | AnyOf], operands: Iterable[Predicate]) -> Predicate:
    """A conjunction or a disjunction, with constants folded away and no lone operand."""
    flat: list[Predicate] = []
    for operand in operands:
        if isinstance(operand, kind):
            flat += operand.operands
        elif operand in (TRUE, FALSE):
            return operand
        else:
            flat.append(operand)
    return flat[0] if len(flat) == 1 else kind(tuple(flat))


def rewritten(predicate: Predicate, replacement: Callable[[Atom], Predicate]) -> Predicate:
    if isinstance(predicate, Marked | Unmarked):
        return replacement(predicate)
    return joined(type(predicate), [rewritten(part, replacement) for part in predicate.operands])


def atoms(predicate: Predicate) -> Iterator[Atom]:
    if isinstance(predicate, Marked | Unmarked):
        yield predicate
    else:
        for operand in predicate.operands:
            yield from atoms(operand)


def counted_in(places: Iterable[BoundedPlace], atom: Atom) -> Predicate:
    """The atom, given places that together hold just the tokens that it speaks of."""
    if isinstance(atom, Marked):
        return joined(AnyOf, map(Marked, places))
    return joined(All, map(Unmarked, places))


@dataclass(frozen=True)
class Element:
    """An element of a contest formula, with either text or children."""

    tag: str
    children: tuple[Element, ...] = ()
    text: str = ""


@dataclass(frozen=True)
class Query:
    """`expression` is the same condition for people, and for LTSmin, which reads no queries."""

    claim: str
    formula: Element
    expression: str


def queries(net: Net) -> list[Query]:
    """One for each goal. The goals must name no token."""
    return [Query(claim, _formula(goal), _expression(goal)) for claim, goal in net.goals.items()]


def _formula(predicate: Predicate) -> Element:
    zero, one = (Element("integer-constant", text=digit) for digit in "01")
    if isinstance(predicate, Marked | Unmarked):
        count = Element("tokens-count", (Element("place", text=predicate.place.name),))
        return Element(
            "integer-le", (one, count) if isinstance(predicate, Marked) else (count, zero)
        )
    if not predicate.operands:
        return Element("integer-le", (zero, one) if predicate == TRUE else (one, zero))
    tag = "conjunction" if isinstance(predicate, All) else "disjunction"
    return Element(tag, tuple(map(_formula, predicate.operands)))


def _test(atom: Atom) -> str:
    return f"{atom.place.name} {'>' if isinstance(atom, Marked) else '=='} 0"


def _expression(predicate: Predicate) -> str:
    return " ".join(map(str.strip, Notation("&&", "||", _test).lines(predicate)))
