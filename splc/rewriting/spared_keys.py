"""The long-term secrets that `keys(X)` does not leak.

That leak gives an agent's credentials and no more. A further key that the file does not list among
them stays secret, and forward secrecy would then hold for no good reason.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from splc.errors import Diagnostic
from splc.spec.claims import Claim, Subject, subjects_of
from splc.spec.model import Role, Specification
from splc.spec.process import Action
from splc.spec.reading import is_sealed, owned, sealed
from splc.terms import (
    AGENT,
    VALUED_KEYS,
    Name,
    Term,
    Var,
    contents,
    inverse,
    is_given,
    is_public_key,
    items_of,
    subterms,
    variables,
)
from splc.terms.matching import match, unify

_ANY = "(any)"


def spared_keys(spec: Specification, claims: Iterable[Claim]) -> Iterator[Diagnostic]:
    """One warning for each such secret of a role, at the first step that uses it."""
    seen: set[tuple[str, Term]] = set()
    for subject in dict.fromkeys(subjects_of(claims)):
        owners = {leak.term for leak in subject.threat.leaks if leak.keys}
        for secret, action in unlisted_keys(spec, subject, owners):
            if (subject.role, secret) not in seen:
                seen.add((subject.role, secret))
                yield Diagnostic(
                    f"`{spec.as_written(secret)}` stays secret when an agent's keys leak,"
                    " as the file does not give it to a dishonest agent either",
                    action.span,
                    "list it under `credentials`",
                )


def unlisted_keys(
    spec: Specification, subject: Subject, owners: set[Term]
) -> Iterator[tuple[Term, Action]]:
    """Each such secret of the subject's role that names one of the `owners`, and its step."""
    actions = spec.role(subject.role).actions if owners else []
    bound = {var for action in actions for var in action.new + action.pat if var.sort != AGENT}
    for action in actions:
        for part in subterms(*action.terms):
            secret = inverse(part) if is_public_key(part) else part
            if (
                _is_long_term(spec, secret, bound)
                and not owners.isdisjoint(subterms(secret))
                and not _leaks(spec, subject, secret)
            ):
                yield secret, action


def unowned_keys(spec: Specification, roles: Iterable[Role]) -> list[Term]:
    """The secret constants with which these roles seal or hash, such as a pre-shared key.

    They name no agent, so they are nobody's credentials, yet whoever plays the role stores them.
    One that only ever makes an agent's key, as in `h(X, master)`, is not among them.
    """
    known = set(contents(*spec.public, *spec.credentials))
    issued = [owned(term, _ANY) for term in sealed(known)]
    found: dict[Term, None] = {}
    for role in (role for role in roles if not role.helper):
        parts = [(term, False) for term in role.terms]
        parts += ((key, True) for key in role.keys if key.symbol.whole)
        seen: set[tuple[Term, bool]] = set()
        while parts:
            part, keys = entry = parts.pop()
            if entry in seen:
                continue
            seen.add(entry)
            names_agent = any(getattr(p, "sort", None) == AGENT for p in subterms(part))
            if part.symbol.whole or isinstance(part, Name):
                is_open = is_given(part) or is_public_key(part) or part in known
                if keys and part.ground and not (names_agent or is_open):
                    found[part] = None
            elif (names_agent and _is_long_term(spec, part, set())) or any(
                unify(held, part) is not None for held in issued
            ):
                continue
            else:
                parts += ((arg, keys) for arg in part.content)
                unread = (arg for at, arg in enumerate(part.args) if at not in part.symbol.reads)
                parts += ((a, True) for a in unread if not (a is part.lock and a.symbol.whole))
    return list(found)


def _is_long_term(spec: Specification, term: Term, bound: set[Var]) -> bool:
    """A key whose value no step binds, or a function of agents and a secret constant."""
    if term.symbol.whole:
        is_honest = set(term.args).isdisjoint(spec.dishonest)
        return term.head in VALUED_KEYS and is_honest and bound.isdisjoint(variables(term))
    if not is_sealed(term):
        return False
    items = [item for arg in term.args for item in items_of(arg)]
    others = [item for item in items if item.args or not is_given(item)]
    constants = [item for item in others if isinstance(item, Name)]
    return others == constants and not set(constants) <= {*contents(*spec.context)}


def _leaks(spec: Specification, subject: Subject, secret: Term) -> bool:
    return (
        any(leak.term is secret for leak in subject.threat.leaks)
        or any(unify(owned(held, _ANY), secret) is not None for held in contents(*spec.credentials))
        or any(match(owned(held, _ANY), secret) is not None for held in contents(*spec.public))
    )
