"""`--untyped`: a variable that an `in` or a `match` binds takes any message."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from splc.errors import Diagnostic
from splc.spec import claims as c
from splc.spec.matching import unify
from splc.spec.model import Specification, Spy
from splc.spec.process import Process, written_actions
from splc.spec.slips import messages_of
from splc.spec.terms import AGENT, Var, substitute, variables
from splc.spec.widening import Wider, widened, widened_process, wider


def untyped(spec: Specification) -> Specification:
    """Every execution of `spec` is one of the result, so no attack is lost."""
    spec = widened(spec, {role.name: wider(_received(role.process)) for role in spec.roles})
    return replace(
        spec,
        spies=tuple(map(_spy, spec.spies)),
        claims=tuple(_claim(spec, claim) for claim in spec.claims),
        warnings=(
            *spec.warnings,
            *(found for claim in spec.claims for found in _kept(spec, claim)),
        ),
    )


def _received(process: Process) -> Iterator[Var]:
    return (var for action in written_actions(process) for var in action.pat)


def _spy(spy: Spy) -> Spy:
    """A spy reads an agent's name to choose whom it acts for. That is no run's confusion."""
    change = wider(var for var in _received(spy.process) if var.sort != AGENT)
    return replace(spy, process=widened_process(spy.process, change))


def _claim(spec: Specification, claim: c.Claim) -> c.Claim:
    asked = claim.property
    if not isinstance(asked, c.Never):
        return claim
    change = wider(var for var in _confusable(spec, asked) if var not in _known(asked))
    exists = tuple(change.get(var, var) for var in asked.exists)
    return replace(claim, property=c.Never(_formula(asked.formula, change), exists))


def _confusable(spec: Specification, asked: c.Never) -> Iterator[Var]:
    """The variables of `exists` that can stand for a run's received variable in some step.

    They must range over what the runs now take. To widen any other would change the claim:
    `sends(x)`, which says that a nonce goes out in clear, would be true of every output.
    """
    wide = wider(asked.exists)
    roles = {run.label: run.role for run in spec.runs}
    for at in (part for part in c.parts(asked.formula) if isinstance(part, c.At)):
        role = spec.role(roles.get(at.who, at.who))
        received = {var.name for var in _received(role.process)}
        for event in (part for part in c.parts(at) if isinstance(part, c.Sends | c.Receives)):
            own = [var for var in variables(event.message) if var in wide]
            for message in messages_of(role, "out" if isinstance(event, c.Sends) else "in", {}):
                taken = [var for var in variables(message) if var.name in received]
                found = unify(substitute(event.message, wide), message) if taken else None
                if found is not None:
                    values = {substitute(var, found) for var in taken}
                    is_exact = event.message.free and message.free
                    yield from (
                        v for v in own if not is_exact or substitute(wide[v], found) in values
                    )


def _known(asked: c.Never) -> list[Var]:
    """The variables in a run's `knows`, which cannot hold a `msg`."""
    local = (part for at in c.parts(asked.formula) if isinstance(at, c.At) for part in c.parts(at))
    return list(variables(*(part.message for part in local if isinstance(part, c.Knows))))


def _kept(spec: Specification, claim: c.Claim) -> Iterator[Diagnostic]:
    asked = claim.property
    if isinstance(asked, c.Never):
        for var in (var for var in _known(asked) if var in _confusable(spec, asked)):
            yield Diagnostic(
                f"--untyped leaves `{var}` its sort in claim `{claim.name}`,"
                " as a run's `knows` cannot hold any message",
                claim.span,
                "to find the type flaws too, say it with `once receives(...)`",
            )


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
