"""Warnings about slips that leave a verdict true, but empty. They hold for every format."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from splc.analysis.senders import unsent_messages
from splc.analysis.truisms import truisms
from splc.errors import Diagnostic
from splc.spec import claims as c
from splc.spec.model import Role, Specification
from splc.spec.reading import owned
from splc.terms import Term, Var, substitute
from splc.terms.matching import unify
from splc.terms.values import fresh_value


def slips(spec: Specification) -> Iterator[Diagnostic]:
    """Those that depend on no scenario."""
    if not spec.claims:
        yield Diagnostic(
            "the file has no claim, so nothing is checked",
            spec.roles[0].span if spec.roles else None,
            "add a claim, or let --auto-claims add the usual ones",
            doubt=True,
        )
    written = [spy for spy in spec.own_spies if spy.span]
    if written and not spec.builtin_spies:
        names = ", ".join(spy.name for spy in written)
        yield Diagnostic(
            "`environment` lists no built-in spy, so nobody even takes a tuple apart",
            written[0].span,
            f"write `environment all, {names}` to add to the built-in spies",
        )
    yield from unsent_messages(spec, meant_to_stick(spec))


def split_partners(spec: Specification) -> Iterator[Diagnostic]:
    """The agreements that want values together which the partner's branches bind apart."""
    for claim in spec.claims:
        asked = claim.property
        if isinstance(asked, c.Agree):
            names = asked.subject.role, asked.partner
            subject, partner = (spec.role(name).steps(1) for name in names)
            wanted = set(subject.splits(asked.terms).values())
            if not all(partner.offers(asked.partner_terms, splits) for splits in wanted):
                yield Diagnostic(
                    f"no run of `{asked.partner}` can meet claim `{claim.name}`, as its branches"
                    " bind these variables in groups that overlap",
                    claim.span,
                    "rename the variable that two of the branches share",
                )


def meant_to_stick(spec: Specification) -> set[str]:
    """The roles and the runs of which a claim says `never done(...)`."""
    formulas = [each.property.formula for each in spec.claims if isinstance(each.property, c.Never)]
    cases = [*formulas, *(case for f in formulas if isinstance(f, c.Or) for case in f.operands)]
    return {case.who for case in cases if isinstance(case, c.Done)}


def empty_claims(
    spec: Specification, claims: Sequence[c.Claim], listed: bool
) -> Iterator[Diagnostic]:
    """The claims that say less than they seem to, of the `listed` runs or of any run."""
    yield from truisms(claims)
    for claim in claims:
        events = c.local_events(claim.property) if isinstance(claim.property, c.Never) else ()
        for who, kind, said in dict.fromkeys(events):
            runs = _runs_called(spec, who, listed)
            messages = (m for role, given in runs for m in messages_of(role, kind, given))
            if runs and all(unify(said, message) is None for message in messages):
                word = "sends" if kind == "out" else "receives"
                yield Diagnostic(
                    f"`{word}({said})` in claim `{claim.name}` fits no step of"
                    f" `{who}`{' in the listed runs' if listed else ''}, so it is never true",
                    claim.span,
                    "it must match a whole message: check its keys, its agents and their order",
                    doubt=True,
                )


def _runs_called(spec: Specification, who: str, listed: bool) -> list[tuple[Role, dict[Var, Term]]]:
    """The role and the arguments of each."""
    if not listed:
        return [(role, {}) for role in spec.roles if role.name == who]
    runs = ((spec.role(run.role), run) for run in spec.runs if who in (run.role, run.label))
    return [(role, dict(zip(role.parameters, run.arguments, strict=True))) for role, run in runs]


def messages_of(role: Role, kind: str, given: dict[Var, Term]) -> list[Term]:
    """The messages of one run's `in` or `out` steps, with variables that no other term has."""
    actions, chosen = role.actions, (*role.parameters, *role.received)
    values = {var: owned(var, f"{role.name} {kind}") for var in chosen}
    values |= {var: fresh_value(var, role.name) for action in actions for var in action.new}
    values |= given
    return [substitute(action.message, values) for action in actions if action.kind == kind]
