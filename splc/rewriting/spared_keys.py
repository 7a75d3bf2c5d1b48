"""Warns of an agent's long-term secrets that `keys(X)` does not leak.

That leak gives an agent's credentials and no more. A further key that the file does not list among
them stays secret, and forward secrecy would then hold for no good reason.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from splc.errors import Diagnostic
from splc.spec.claims import Claim, Never, Subject
from splc.spec.matching import match, unify
from splc.spec.model import Specification
from splc.spec.process import written_actions
from splc.spec.terms import (
    AGENT,
    VALUED_KEYS,
    Enc,
    Hash,
    Key,
    Name,
    Term,
    Var,
    contents,
    inverse,
    is_given,
    is_public_key,
    items_of,
    substitute,
    subterms,
    variables,
)


def spared_keys(spec: Specification, claims: Iterable[Claim]) -> Iterator[Diagnostic]:
    """One warning for each such secret of a role, at the first step that uses it."""
    subjects = (claim.property.subject for claim in claims if not isinstance(claim.property, Never))
    seen: set[tuple[str, Term]] = set()
    for subject in dict.fromkeys(subjects):
        owners = {leak.term for leak in subject.threat.leaks if leak.keys}
        actions = written_actions(spec.role(subject.role).process) if owners else []
        bound = {var for action in actions for var in action.new + action.pat if var.sort != AGENT}
        for action in actions:
            for part in subterms(*action.terms):
                secret = inverse(part) if is_public_key(part) else part
                if (
                    (subject.role, secret) not in seen
                    and _is_long_term(spec, secret, bound)
                    and not owners.isdisjoint(subterms(secret))
                    and not _leaks(spec, subject, secret)
                ):
                    seen.add((subject.role, secret))
                    yield Diagnostic(
                        f"`{spec.as_written(secret)}` stays secret when an agent's keys leak,"
                        " as the file does not give it to a dishonest agent either",
                        action.span,
                        "list it under `credentials`",
                    )


def _is_long_term(spec: Specification, term: Term, bound: set[Var]) -> bool:
    """A key whose value no step binds, or a function of agents and a secret constant."""
    if isinstance(term, Key):
        is_honest = set(term.args).isdisjoint(spec.dishonest)
        return term.head in VALUED_KEYS and is_honest and bound.isdisjoint(variables(term))
    if not isinstance(term, Enc | Hash):
        return False
    items = [item for arg in term.args for item in items_of(arg)]
    others = [item for item in items if item.args or not is_given(item)]
    constants = [item for item in others if isinstance(item, Name)]
    return others == constants and not set(constants) <= {*contents(*spec.context)}


def _leaks(spec: Specification, subject: Subject, secret: Term) -> bool:
    return (
        any(leak.term is secret for leak in subject.threat.leaks)
        or any(unify(_apart(held), secret) is not None for held in contents(*spec.credentials))
        or any(match(_apart(held), secret) is not None for held in contents(*spec.public))
    )


def _apart(pattern: Term) -> Term:
    return substitute(pattern, {v: Var(v.name, v.sort, "(any)") for v in variables(pattern)})
