"""`--despite` and `--passive`: the same threats on every claim."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from splc.errors import Diagnostic, InputError
from splc.spec.claims import Claim, Leak, Never, Secret, Subject, Threat
from splc.spec.model import Specification
from splc.spec.process import written_actions
from splc.spec.rewrites import Rewrites
from splc.spec.terms import AGENT, Term, variables


def with_threats(spec: Specification, rewrites: Rewrites) -> Specification:
    """Each claim keeps the threats that it has. A `never` is left to `refuse_unfit`."""
    if not rewrites.despite and not rewrites.passive:
        return spec
    claims = tuple(_threatened(spec, claim, rewrites) for claim in spec.claims)
    warnings = _nothing_old(spec) if "old-secrets" in rewrites.despite else ()
    return replace(spec, claims=claims, warnings=(*spec.warnings, *warnings))


def refuse_unfit(claims: Iterable[Claim], rewrites: Rewrites) -> None:
    """Raise `InputError` if one of the claims to be checked cannot take these threats."""
    flags = rewrites.threat_flags
    errors = [
        Diagnostic(
            f"{flags[0]} does not fit the claim `{claim.name}`: a threat is against"
            " the runs of one role, and a `never` belongs to no role",
            claim.span,
            "choose other claims with --claim, or write this one with `secret` or `agree`",
        )
        for claim in claims
        if flags and isinstance(claim.property, Never)
    ]
    if errors:
        raise InputError(errors)


def _threatened(spec: Specification, claim: Claim, rewrites: Rewrites) -> Claim:
    asked = claim.property
    if isinstance(asked, Never):
        return claim
    subject, own = asked.subject, asked.subject.threat
    leaks = dict.fromkeys([*own.leaks, *_leaks(spec, subject, rewrites)])
    threat = Threat(tuple(leaks), own.passive or rewrites.passive)
    return replace(claim, property=replace(asked, subject=replace(subject, threat=threat)))


def _leaks(spec: Specification, subject: Subject, rewrites: Rewrites) -> Iterator[Leak]:
    role = spec.role(subject.role)
    if "own-keys" in rewrites.despite:
        yield Leak(role.parameters[0], keys=True)
    if "later-keys" in rewrites.despite:
        taken = written_actions(role.process)[: subject.after]
        for var in (*role.parameters, *(var for action in taken for var in action.pat)):
            if var.sort == AGENT:
                yield Leak(var, keys=True, when="later")
    if "old-secrets" in rewrites.despite:
        yield from (Leak(secret, when="old") for secret in _run_secrets(spec, subject.role))


def _run_secrets(spec: Specification, role: str) -> list[Term]:
    """What the role claims secret and each run makes or receives anew; no long-term key is."""
    actions = written_actions(spec.role(role).process)
    own = {var for action in actions for var in action.new + action.pat if var.sort != AGENT}
    return [
        asked.message
        for asked in (claim.property for claim in spec.claims)
        if isinstance(asked, Secret) and asked.subject.role == role
        if not own.isdisjoint(variables(asked.message))
    ]


def _nothing_old(spec: Specification) -> Iterator[Diagnostic]:
    protected = [c.property.subject.role for c in spec.claims if not isinstance(c.property, Never)]
    for role in dict.fromkeys(protected):
        if not _run_secrets(spec, role):
            yield Diagnostic(
                f"--despite old-secrets leaks nothing against role `{role}`,"
                " which claims no fresh or received value secret",
                spec.role(role).span,
                "claim its session key secret, or add --auto-claims",
            )
