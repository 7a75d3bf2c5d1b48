"""The long-term secrets that are no credentials.

A leak of keys must give them too, or forward secrecy would hold for no good reason.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import product

from splc.spec.model import Role, Specification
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
    is_private_key,
    is_public_key,
    items_of,
    substitute,
    subterms,
    variables,
)
from splc.terms.matching import match, unify

_ANY = "(any)"


def unlisted_keys(spec: Specification, role: Role, owner: Term) -> Iterator[Term]:
    """Each such secret of the role that names the `owner`.

    A private half is its owner's alone, whomever its index names.
    """
    bound = {var for action in role.actions for var in action.new + action.pat if var.sort != AGENT}
    for part in subterms(*role.terms, *role.unsent):
        secret = inverse(part) if is_public_key(part) else part
        owners = secret.args[1:2] if is_private_key(secret) else subterms(secret)
        if _is_long_term(spec, secret, bound) and owner in owners and not _is_listed(spec, secret):
            yield secret


def keys_elsewhere(spec: Specification, role: Role, owner: Term) -> Iterator[Term]:
    """The keys of the `owner` among those of other roles, with this role's agents for theirs."""
    agents = list(dict.fromkeys([owner, *(var for var in role.parameters if var.sort == AGENT)]))
    for other in (other for other in spec.roles if other is not role and not other.helper):
        for key in {k: None for var in other.agents for k in unlisted_keys(spec, other, var)}:
            if key.symbol.whole and all(var.sort == AGENT for var in variables(key)):
                for chosen in product(agents, repeat=len(variables(key))):
                    if owner in (*chosen, *key.args):
                        yield substitute(key, dict(zip(variables(key), chosen, strict=True)))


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


def _is_listed(spec: Specification, secret: Term) -> bool:
    is_held = (unify(owned(held, _ANY), secret) is not None for held in contents(*spec.credentials))
    is_open = (match(owned(held, _ANY), secret) is not None for held in contents(*spec.public))
    return any(is_held) or any(is_open)
