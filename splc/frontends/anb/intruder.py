"""What the intruder has from the start: all that any untrusted role knows, played as `i`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from splc.frontends.anb.ciphers import INTRUDER
from splc.frontends.anb.names import FUNCTION, PUBLIC_KEY
from splc.frontends.anb.narration import Narration
from splc.frontends.messages import flattened, terms_of
from splc.spec.model import ANYONE, HOLDER, LONG_TERM_KEYS, Spy, not_the_holder
from splc.spec.process import Action, sequence
from splc.terms import (
    AGENT,
    KEY,
    MSG,
    Atom,
    Enc,
    Key,
    Name,
    Term,
    Var,
    contents,
    is_given,
    is_private_key,
    is_public_key,
    substitute,
    subterms,
    variables,
)


@dataclass(frozen=True)
class Intruder:
    """`credentials` are what it has for being some dishonest agent, and `public` is the rest."""

    public: tuple[Term, ...]
    credentials: tuple[Term, ...]
    spies: tuple[Spy, ...]


def intruder(
    narration: Narration, actions: list[Action], named: list[Term], keys_leak: bool
) -> Intruder:
    """`actions` are those of all roles. `named` has the terms of conditions and of claims."""
    used = list(subterms(*terms_of(actions), *named))
    symbols, present = narration.symbols, set(used)
    given = [
        substitute(term, {HOLDER: not_the_holder(HOLDER), role: HOLDER})
        for role, terms in narration.knowledge.items()
        if isinstance(role, Var)
        for term in terms
    ]
    trusted = list(_trusted(narration, used)) if keys_leak else []
    given = list(flattened([*given, *symbols.formats()]))
    # A constant that no message has may still open something else that the intruder is given.
    present.update(subterms(*(term for term in given if term.args), *trusted))
    known = [
        term
        for term in given
        if term in present and not is_given(term)
        if not (isinstance(term, Atom) and term.sort == PUBLIC_KEY)
    ]
    known += [term for term in symbols.functions.sent_in_public() if term in present]
    known += [term for constant, term in narration.channels.given() if constant in present]
    known += [key for key in _key_pairs(narration, used) if not is_given(key)]
    from_keys, spies = _pairs_of_messages(narration, [*_of_use(actions), *named])
    known = list(dict.fromkeys([*known, *from_keys, *trusted]))
    own = [term for term in known if HOLDER in variables(term)]
    public = tuple(term for term in known if HOLDER not in variables(term))
    return Intruder(public, tuple(dict.fromkeys([*LONG_TERM_KEYS, *own])), spies)


def _trusted(narration: Narration, used: list[Term]) -> Iterator[Term]:
    """What each trusted agent knows, sealed with a credential of its own that no role uses."""
    keys = {key.args[0] for key in used if key.family == KEY and key.head == "Sym"}
    for agent, terms in narration.knowledge.items():
        for term in flattened(terms) if isinstance(agent, Name) else ():
            if term in keys:
                term = Key("Sym", term, ANYONE, Var("Y", AGENT))
            is_name = isinstance(term, Atom) and term.sort in (FUNCTION, PUBLIC_KEY)
            if not is_given(term) and (term in used or not is_name):
                yield Enc(not_the_holder(term), Key("k", agent, agent))


def _key_pairs(narration: Narration, used: list[Term]) -> Iterator[Term]:
    """As with `pk`, every agent's public keys and the intruder's own private ones.

    Where a role takes any key pair, it has two more, so that it can give two runs different ones.
    """
    symbols, ciphers = narration.symbols, narration.symbols.ciphers
    for key in symbols.functions.public_keys(ANYONE):
        yield from (key, ciphers.half(key), ciphers.inverse(substitute(key, {ANYONE: HOLDER})))
    if any(isinstance(term, Var) and term.sort == PUBLIC_KEY for term in used):
        for _ in range(2):
            own = Key("Pub", Name(symbols.names.unused("own_key"), PUBLIC_KEY), INTRUDER)
            yield from (own, ciphers.half(own), ciphers.inverse(own))


def _of_use(actions: list[Action]) -> Iterator[Term]:
    """The parts of these steps in which a public key may serve the spies.

    It does not help them to open what a role seals, nor to sign what a role checks.
    """
    for action in actions:
        is_idle = is_public_key if action.kind == "out" else is_private_key
        for part in contents(*action.terms):
            if part.lock is not None:
                yield from part.lock.args if is_idle(part.lock) else [part.lock]
            elif not part.content:
                yield part


def _pairs_of_messages(
    narration: Narration, of_use: list[Term]
) -> tuple[list[Term], tuple[Spy, ...]]:
    """How the spies get from a message `K` to the public key that it is in `{M}K`.

    A long-term `K` opens a public message that holds that key. Any other `K` takes a spy. Where a
    role seals with whatever it is given, the intruder has a `K` of its own, with its inverse.
    If that role may be given `inv(K)`, then `K` opens what it seals.
    """
    ciphers, unused = narration.symbols.ciphers, narration.symbols.names.unused
    if not ciphers.needs.pairs_for_all:
        return [], ()
    own = Name(unused("own_key"), ciphers.pair.sort)
    public = [own, ciphers.half(own), ciphers.inverse(own)] if ciphers.needs.any_keys else []
    keys = dict.fromkeys(map(not_the_holder, ciphers.foreign_keys(subterms(*of_use))))
    signs_unawares = ciphers.needs.any_keys and narration.sends_private_keys()
    if not signs_unawares and all(var.sort == AGENT for var in variables(*keys)):
        return [*public, *(ciphers.symmetric(ciphers.half(key), key) for key in keys)], ()
    key = Var(unused("Key"), MSG)
    steps = [Action("in", key, pat=(key,)), Action("out", ciphers.half(key))]
    if signs_unawares:
        private = ciphers.inverse(key)
        steps.append(Action("out", substitute(private, {key: private})))
    return public, (Spy(unused("TakeAsPublicKey"), sequence(steps)),)
