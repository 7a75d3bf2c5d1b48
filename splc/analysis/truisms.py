"""Claims that are true of every protocol, so that their verdicts say nothing about this one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import product

from splc.errors import Diagnostic
from splc.spec import claims as c

# A formula with more distinct atoms than this is not tried under every truth value.
_MOST_ATOMS = 10


def truisms(claims: Iterable[c.Claim]) -> Iterator[Diagnostic]:
    for claim in claims:
        asked = claim.property
        if isinstance(asked, c.Agree) and _is_its_own_partner(asked):
            why, hint = "each run agrees with itself", "name the other role after `with`"
        elif isinstance(asked, c.Never) and _is_contradictory(asked.formula):
            why, hint = "its formula can never be true", "check each `not`, `and` and `or`"
        else:
            continue
        yield _doubt(claim, why, hint)


def empty_requirements(claims: Iterable[c.Claim]) -> Iterator[Diagnostic]:
    """For a language in which the user writes the requirement of an `Authentic`."""
    for claim in claims:
        if isinstance(claim.property, c.Authentic) and is_always_met(claim.property):
            yield _doubt(claim, "each run meets it by itself", "ask something of another run")


def _doubt(claim: c.Claim, why: str, hint: str) -> Diagnostic:
    message = f"claim `{claim.name}` is true of every protocol, as {why}"
    return Diagnostic(message, claim.span, hint, doubt=True)


def is_always_met(asked: c.Authentic) -> bool:
    """Whether it asks for no other run, and for nothing that the subject's could lack."""
    after = asked.subject.after

    def is_met(formula: c.Formula, selves: set[str]) -> bool:
        match formula:
            case c.And(operands):
                return all(is_met(operand, selves) for operand in operands)
            case c.Or(operands):
                return any(is_met(operand, selves) for operand in operands)
            case c.Some(alias, role, body):
                return role == asked.subject.role and is_met(body, {*selves, alias})
            case c.Taken(alias, step):
                return alias in selves and (after is None or step < after)
            case c.Precedes(first, early, second, late):
                return first in selves and early < late and is_met(c.Taken(second, late), selves)
            case c.Equal(left, term, right, other):
                return {left, right} <= selves and term is other and after is None
        return False

    return is_met(asked.requirement, {c.SUBJECT})


def _is_its_own_partner(asked: c.Agree) -> bool:
    taken = asked.subject.after
    is_far_enough = taken is None or taken >= (asked.partner_after or 1)
    is_itself = asked.partner == asked.subject.role and asked.terms == asked.partner_terms
    return is_itself and is_far_enough


def _is_contradictory(formula: c.Formula) -> bool:
    atoms = list(dict.fromkeys(_atoms(formula)))
    if len(atoms) > _MOST_ATOMS:
        return False
    choices = product((True, False), repeat=len(atoms))
    return not any(_is_true(formula, dict(zip(atoms, each, strict=True))) for each in choices)


def _atoms(formula: c.Formula) -> Iterator[c.Formula]:
    if isinstance(formula, c.And | c.Or | c.Not):
        for operand in c.inside(formula):
            yield from _atoms(operand)
    else:
        yield formula


def _is_true(formula: c.Formula, values: Mapping[c.Formula, bool]) -> bool:
    match formula:
        case c.And(operands):
            return all(_is_true(operand, values) for operand in operands)
        case c.Or(operands):
            return any(_is_true(operand, values) for operand in operands)
        case c.Not(operand):
            return not _is_true(operand, values)
        case c.At(local=body) | c.Prefixed(body):
            return values[formula] and not _is_contradictory(body)
        case c.Done(who):
            return values[formula] and values.get(c.Started(who), True)
    return values[formula]
