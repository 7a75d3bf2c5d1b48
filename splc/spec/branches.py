"""A variable that several branches bind, and the stand-in that means only some of its binders.

A role's text has one `Var` for all the binders of a name and a sort, and a claim on it covers them
all. A `let` of one branch speaks of that branch alone, so its message holds *pinned* variables.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from splc.terms import Term, Var, substitute, variables

_PIN = "(binders) "


def pinned(var: Var, binders: Iterable[int]) -> Var:
    """The variable as these bind it. The binders of a name count from 0, in reading order."""
    return Var(var.name, var.sort, _PIN + " ".join(map(str, sorted(binders))))


def pins(var: Var) -> frozenset[int]:
    """The binders that a pinned variable means. Any other variable has none."""
    if not var.owner.startswith(_PIN):
        return frozenset()
    return frozenset(map(int, var.owner.removeprefix(_PIN).split()))


def plain(var: Var) -> Var:
    """The variable as the role's steps have it."""
    return Var(var.name, var.sort) if var.owner.startswith(_PIN) else var


def unpinned(term: Term) -> Term:
    """The message as the role's steps have it."""
    change = {var: plain(var) for var in variables(term) if var.owner}
    return substitute(term, change) if change else term


def is_bound(term: Term, binders: Mapping[Var, int]) -> bool:
    """Whether the message has a value in a branch where the variables have these binders."""
    return all(
        binders.get(plain(var)) in pins(var) if pins(var) else var in binders
        for var in variables(term)
    )
