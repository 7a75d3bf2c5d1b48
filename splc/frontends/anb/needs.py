"""Finds, from a first derivation of the roles, how much of OFMC's encryption must be encoded."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from splc.frontends.anb.ciphers import Needs
from splc.frontends.anb.narration import Narration
from splc.frontends.anb.roles import DerivedRole
from splc.frontends.messages import parts_of
from splc.terms import CIPHER, HASH, MSG, Atom, Term, Var, Xor, is_public_key, substitute, variables
from splc.terms.matching import unify


def needs_of(narration: Narration, derived: Mapping[Atom, DerivedRole]) -> Needs:
    """A key that a role takes as it comes may be of the other kind than its brackets are for."""
    ciphers = narration.symbols.ciphers
    hashed_keys, any_keys = False, _confuses_keys(narration, derived)
    # A sum that the spies have changed may be passed on to any role.
    untyped = narration.symbols.untyped or bool(narration.sums())
    for each in derived.values():
        parts = parts_of(each.actions)
        received = (var for action in each.actions for var in action.pat)
        loose: set[Term] = {var for var in received if untyped or var.sort == MSG}
        loose.update(part for part in parts if isinstance(part, Xor))
        hashed_keys |= any(part.family == CIPHER and part.key in loose for part in parts)
        any_keys |= not loose.isdisjoint(ciphers.foreign_keys(parts))
        any_keys |= ciphers.needs.pairs_for_all and bool(each.stages[-1].knowledge.unread_keys)
    pairs_for_all = ciphers.needs.pairs_for_all or any_keys
    one_sided = any(m.channel.authentic != m.channel.confidential for m in narration.messages)
    has_pairs = narration.symbols.functions.has_key_pairs() or pairs_for_all or one_sided
    return Needs(hashed_keys and has_pairs, pairs_for_all, any_keys)


def _confuses_keys(narration: Narration, derived: Mapping[Atom, DerivedRole]) -> bool:
    """Whether something else may pass for a function's public key that a role can't check.

    The spies gain nothing by that, over a key of their own, unless it makes a ciphertext or a hash
    of one role's fit the pattern of another.
    """
    gives = narration.symbols.functions.gives
    taken = {
        agent: [held.build(key) for key in held.unread_keys if is_public_key(key) and gives(key)]
        for agent, each in derived.items()
        for held in [each.stages[-1].knowledge]
    }
    if not any(taken.values()):
        return False
    sent, received = (
        [part for agent, each in derived.items() for part in _sealed(each, taken[agent], sending)]
        for sending in (True, False)
    )
    return any(
        unify(wide, other_wide) is not None and unify(part, other) is None
        for part, wide in sent
        for other, other_wide in received
        if wide is not part or other_wide is not other
    )


def _sealed(role: DerivedRole, keys: list[Term], sending: bool) -> Iterator[tuple[Term, Term]]:
    """Each ciphertext and hash that the role sends, or else checks, over variables of that side.

    With each comes the same, but with any message where one of the `keys` is not the lock.
    """
    widened: dict[Term, Term] = {key: Var(f"key {n}", MSG) for n, key in enumerate(keys)}

    def wide(term: Term) -> Term:
        if term not in widened:
            args = (arg if arg is term.lock and arg in keys else wide(arg) for arg in term.args)
            widened[term] = term.rebuild(tuple(args))
        return widened[term]

    def apart(term: Term) -> Term:
        return substitute(term, {v: Var(v.name, v.sort, str(sending)) for v in variables(term)})

    actions = (action for action in role.actions if (action.kind == "out") == sending)
    for part in parts_of(actions):
        if part.family in (CIPHER, HASH):
            yield apart(part), apart(wide(part))
