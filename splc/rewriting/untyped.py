"""`--untyped`: a variable that an `in` or a `match` binds takes any message."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from splc.spec import claims as c
from splc.spec.model import Specification, Spy
from splc.spec.process import Process, written_actions
from splc.spec.terms import AGENT, Var, substitute, variables
from splc.spec.widening import Wider, widened, widened_process, wider


def untyped(spec: Specification) -> Specification:
    """Every execution of `spec` is one of the result, so no attack is lost."""
    spec = widened(spec, {role.name: wider(_received(role.process)) for role in spec.roles})
    return replace(spec, spies=tuple(map(_spy, spec.spies)), claims=tuple(map(_claim, spec.claims)))


def _received(process: Process) -> Iterator[Var]:
    return (var for action in written_actions(process) for var in action.pat)


def _spy(spy: Spy) -> Spy:
    """A spy reads an agent's name to choose whom it acts for. That is no run's confusion."""
    change = wider(var for var in _received(spy.process) if var.sort != AGENT)
    return replace(spy, process=widened_process(spy.process, change))


def _claim(claim: c.Claim) -> c.Claim:
    """The `exists` of a `never` must range over what the runs now send and receive.

    A variable that a run's `knows` holds keeps its sort, as that cannot hold a `msg`.
    """
    asked = claim.property
    if not isinstance(asked, c.Never):
        return claim
    local = [part for at in c.parts(asked.formula) if isinstance(at, c.At) for part in c.parts(at)]
    passed = variables(*(p.message for p in local if isinstance(p, c.Sends | c.Receives)))
    known = variables(*(p.message for p in local if isinstance(p, c.Knows)))
    change = wider(var for var in passed if var not in known)
    exists = tuple(change.get(var, var) for var in asked.exists)
    return replace(claim, property=c.Never(_formula(asked.formula, change), exists))


def _formula(formula: c.Formula, change: Wider) -> c.Formula:
    match formula:
        case c.Knows(message) | c.Sends(message) | c.Receives(message):
            return replace(formula, message=substitute(message, change))
        case c.Honest(agent):
            return c.Honest(substitute(agent, change))
        case c.And(operands) | c.Or(operands):
            return replace(formula, operands=tuple(_formula(each, change) for each in operands))
        case c.Not(operand) | c.Prefixed(operand):
            return replace(formula, operand=_formula(operand, change))
        case c.Since(left, right) | c.Until(left, right):
            return type(formula)(_formula(left, change), _formula(right, change))
        case c.At(who, local):
            return c.At(who, _formula(local, change))
    return formula
