"""Goals as the contest's reachability queries, which can count only whole places."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

from splc.bounding.net import (
    TRUE,
    All,
    BoundedPlace,
    Marked,
    Net,
    Predicate,
    Unmarked,
    all_of,
    any_of,
)

from ..formulas import Connectives

Atom: TypeAlias = Marked | Unmarked


def rewritten(predicate: Predicate, replacement: Callable[[Atom], Predicate]) -> Predicate:
    if isinstance(predicate, Marked | Unmarked):
        return replacement(predicate)
    join = all_of if isinstance(predicate, All) else any_of
    return join(rewritten(part, replacement) for part in predicate.operands)


def counted_in(places: Iterable[BoundedPlace], atom: Atom) -> Predicate:
    """The atom, given places that together hold just the tokens that it speaks of."""
    if isinstance(atom, Marked):
        return any_of(map(Marked, places))
    return all_of(map(Unmarked, places))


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
    return " ".join(map(str.strip, Connectives("&&", "||", _test).lines(predicate)))
