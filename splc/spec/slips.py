"""Warnings about slips that leave a verdict true, but empty. They hold for every format."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from splc.errors import Diagnostic, Span
from splc.spec import claims as c
from splc.spec.matching import unify
from splc.spec.model import Role, Specification
from splc.spec.process import written_actions
from splc.spec.rewrites import MEANINGS, Operation
from splc.spec.scenario import terms_in
from splc.spec.senders import unsent_messages
from splc.spec.terms import (
    Enc,
    Hash,
    Name,
    Term,
    Var,
    is_private_key,
    items_of,
    substitute,
    subterms,
)
from splc.spec.truisms import truisms
from splc.spec.values import fresh_value

_NAMED_LIKE: dict[Operation, re.Pattern[str]] = {
    "xor": re.compile(r"xor[-_\d']*", re.IGNORECASE),
    "exp": re.compile(r"((mod[-_]?)?(exp|pow)|power|dh)[-_\d']*", re.IGNORECASE),
    "mul": re.compile(r"((ec|scalar|point)?[-_]?mult?|ecdh)[-_\d']*", re.IGNORECASE),
}


def slips(spec: Specification) -> Iterator[Diagnostic]:
    """Those that depend on no scenario."""
    if not spec.claims:
        yield Diagnostic(
            "the file has no claim, so nothing is checked",
            spec.roles[0].span if spec.roles else None,
            "add a claim, or let --auto-claims add the usual ones",
            doubt=True,
        )
    if spec.own_spies and not spec.builtin_spies:
        names = ", ".join(spy.name for spy in spec.own_spies)
        yield Diagnostic(
            "`environment` lists no built-in spy, so nobody even takes a tuple apart",
            spec.own_spies[0].span,
            f"write `environment all, {names}` to add to the built-in spies",
        )
    yield from _faked_operations(spec)
    yield from unsent_messages(spec, meant_to_stick(spec))


def meant_to_stick(spec: Specification) -> set[str]:
    """The roles and the runs of which a claim says `never done(...)`."""
    formulas = [
        claim.property.formula for claim in spec.claims if isinstance(claim.property, c.Never)
    ]
    cases = (
        case for each in formulas for case in (c.inside(each) if isinstance(each, c.Or) else [each])
    )
    return {case.who for case in cases if isinstance(case, c.Done)}


def _applications(spec: Specification, role: Role) -> Iterator[tuple[str, list[Term], Span | None]]:
    """Each function that the role applies: in a step, a named message or a claim."""
    written = [(action.terms, action.span) for action in written_actions(role.process)]
    written += [((named.message,), named.span or role.span) for named in role.names]
    written += [
        (tuple(terms_in(claim.property)), claim.span)
        for claim in spec.claims
        if not isinstance(claim.property, c.Never) and claim.property.subject.role == role.name
    ]
    seen: set[Term] = set()
    for terms, span in written:
        for part in subterms(*terms):
            if part not in seen and (function := _function(part)):
                seen.add(part)
                yield function, items_of(part.args[0]), span


def _function(term: Term) -> str | None:
    """SPDL's `f(x)` is `{x}f` unless `f` is a hash."""
    if isinstance(term, Hash):
        return term.head
    return term.key.name if isinstance(term, Enc) and isinstance(term.key, Name) else None


def operations_named(functions: Iterable[str]) -> dict[str, Operation]:
    """The functions that are named like a real operation, each with that operation."""
    return {
        name: operation
        for name in functions
        for operation, pattern in _NAMED_LIKE.items()
        if pattern.fullmatch(name)
    }


def _faked_operations(spec: Specification) -> Iterator[Diagnostic]:
    named_like = operations_named([*spec.hashes, *(constant.name for constant in spec.constants)])
    spans: dict[str, Span | None] = {}
    scalars: dict[str, set[int]] = {}
    halves: dict[str, None] = {}
    for role in spec.roles if named_like else ():
        fresh = {var for action in written_actions(role.process) for var in action.new}
        for function, arguments, span in _applications(spec, role):
            spans.setdefault(function, span)
            own = [n for n, term in enumerate(arguments) if term in fresh or is_private_key(term)]
            if len(arguments) == 2 and len(own) == 1:
                scalars.setdefault(function, set()).update(own)
                base = arguments[1 - own[0]]
                is_power = named_like.get(function, "xor") != "xor"
                if is_power and (inner := _function(base)) and not base.args[0].content:
                    halves[inner] = None
    for function, named in named_like.items():
        if function not in spans and function not in spec.hashes:
            continue
        # The flag follows the place in which the roles put their own secrets.
        operation = named
        if named != "xor" and len(scalars.get(function, ())) == 1:
            operation = "mul" if 0 in scalars[function] else "exp"
        # In `exp(g(x), y)`, the half key `g(x)` must become a power too.
        together = [function, *(halves if named != "xor" else ())]
        flags = " ".join(f"--treat {name}={operation}" for name in dict.fromkeys(together))
        yield Diagnostic(
            f"`{function}` is named like {MEANINGS[named]}, but is a free function with no"
            f" equation, so attacks are missed without {flags}",
            spans.get(function),
            "pass that flag to check the real operation, or rename the function",
        )


def empty_claims(
    spec: Specification, claims: Sequence[c.Claim], listed: bool
) -> Iterator[Diagnostic]:
    """The claims that say less than they seem to, of the `listed` runs or of any run."""
    yield from truisms(claims)
    yield from impossible_events(spec, claims, listed)


def impossible_events(
    spec: Specification, claims: Iterable[c.Claim], listed: bool
) -> Iterator[Diagnostic]:
    """The `sends` and `receives` that fit no step, of the `listed` runs or of any run."""
    for claim in claims:
        if not isinstance(claim.property, c.Never):
            continue
        for at in c.parts(claim.property.formula):
            if isinstance(at, c.At):
                yield from _impossible_at(spec, claim, at, listed)


def _impossible_at(
    spec: Specification, claim: c.Claim, at: c.At, listed: bool
) -> Iterator[Diagnostic]:
    runs: list[tuple[Role, dict[Var, Term]]] = [(r, {}) for r in spec.roles if r.name == at.who]
    if listed:
        runs = [
            (role, dict(zip(role.parameters, run.arguments, strict=True)))
            for run in spec.runs
            for role in spec.roles
            if role.name == run.role and at.who in (run.role, run.label)
        ]
    for event in dict.fromkeys(c.parts(at.local)):
        if not runs or not isinstance(event, c.Sends | c.Receives):
            continue
        word, kind = ("sends", "out") if isinstance(event, c.Sends) else ("receives", "in")
        messages = [m for role, given in runs for m in messages_of(role, kind, given)]
        if all(unify(event.message, message) is None for message in messages):
            yield Diagnostic(
                f"`{word}({event.message})` in claim `{claim.name}` fits no step of"
                f" `{at.who}`{' in the listed runs' if listed else ''}, so it is never true",
                claim.span,
                "it must match a whole message: check its keys, its agents and their order",
                doubt=True,
            )


def messages_of(role: Role, kind: str, given: dict[Var, Term]) -> list[Term]:
    """The messages of one run's `in` or `out` steps, with variables that no other term has."""
    actions = written_actions(role.process)
    received = (var for action in actions for var in action.pat)
    values: dict[Var, Term] = {
        var: Var(var.name, var.sort, f"{role.name} {kind}") for var in (*role.parameters, *received)
    }
    values |= {var: fresh_value(var, role.name) for action in actions for var in action.new}
    values |= given
    return [substitute(action.message, values) for action in actions if action.kind == kind]
