"""`--untyped`: a variable that an `in` or a `match` binds takes any message."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from splc.analysis.slips import messages_of
from splc.errors import Diagnostic
from splc.rewriting.widening import in_local_knowledge, widened, widened_never, wider
from splc.spec import claims as c
from splc.spec.model import Specification
from splc.spec.process import written_actions
from splc.terms import AGENT, Var, substitute, variables
from splc.terms.matching import unify


def untyped(spec: Specification) -> Specification:
    """Every execution of `spec` is one of the result, so no attack is lost."""
    changes = {role.name: wider(role.received) for role in spec.roles}
    for spy in spec.spies:
        # A spy reads an agent's name to choose whom it acts for. That is no run's confusion.
        received = (var for action in written_actions(spy.process) for var in action.pat)
        changes[spy.name] = wider(var for var in received if var.sort != AGENT)
    spec = widened(spec, changes)
    return replace(
        spec,
        claims=tuple(_claim(spec, claim) for claim in spec.claims),
        warnings=(
            *spec.warnings,
            *(found for claim in spec.claims for found in _kept(spec, claim)),
        ),
    )


def _claim(spec: Specification, claim: c.Claim) -> c.Claim:
    asked = claim.property
    if not isinstance(asked, c.Never):
        return claim
    change = wider(var for var in _confusable(spec, asked) if var not in in_local_knowledge(asked))
    return replace(claim, property=widened_never(asked, change))


def _confusable(spec: Specification, asked: c.Never) -> Iterator[Var]:
    """The variables of `exists` that can stand for a run's received variable in some step.

    They must range over what the runs now take. To widen any other would change the claim:
    `sends(x)`, which says that a nonce goes out in clear, would be true of every output.
    """
    wide = wider(asked.exists)
    for who, kind, said in c.local_events(asked):
        role = spec.role(spec.role_of(who))
        received = {var.name for var in role.received}
        own = [var for var in variables(said) if var in wide]
        for message in messages_of(role, kind, {}):
            taken = [var for var in variables(message) if var.name in received]
            found = unify(substitute(said, wide), message) if taken else None
            if found is not None:
                values = {substitute(var, found) for var in taken}
                is_exact = said.free and message.free
                yield from (v for v in own if not is_exact or substitute(wide[v], found) in values)


def _kept(spec: Specification, claim: c.Claim) -> Iterator[Diagnostic]:
    asked = claim.property
    if isinstance(asked, c.Never):
        for var in (var for var in in_local_knowledge(asked) if var in _confusable(spec, asked)):
            yield Diagnostic(
                f"--untyped leaves `{var}` its sort in claim `{claim.name}`,"
                " as a run's `knows` cannot hold any message",
                claim.span,
                "to find the type flaws too, say it with `once receives(...)`",
            )
