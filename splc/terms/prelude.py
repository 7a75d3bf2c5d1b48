"""The built-in primitives and spies, as rows of one table.

A symbol says what a run can do with a message, and its rules what the spies can do. The engines,
the nets, the exports and the kernel all work from these rows.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache

from splc.terms.core import (
    AGENT,
    CIPHER,
    HASH,
    INDEX,
    KEY,
    MSG,
    NONCE,
    PAIR,
    TEXT,
    Atom,
    Exp,
    Inverse,
    Symbol,
    Term,
    Var,
    Xor,
    declare,
)
from splc.terms.signature import Kind, Rule, Signature
from splc.terms.values import is_invented

Pair = declare(",", PAIR, notation="tuple", reads=(0, 1))
"""Two messages side by side. Longer tuples nest to the right."""
Enc = declare("{}", CIPHER, notation="sealed", reads=(0,), lock=1)
"""An encryption, or a signature when the key is private."""

VALUED_KEYS = ("Pub", "Priv", "Sym")
"""The paper's keys, whose first argument is their value. The others are long-term keys."""
_OPPOSITES = {"Pub": "Priv", "Priv": "Pub", "Sym": None, "pk": "sk", "sk": "pk", "k": None}
_KEYS = {
    name: declare(
        name, KEY, notation="angles" if name in VALUED_KEYS else "call", whole=True, opposite=other
    )
    for name, other in _OPPOSITES.items()
}
_PUBLIC_HALVES, _PRIVATE_HALVES = {_KEYS["Pub"], _KEYS["pk"]}, {_KEYS["Priv"], _KEYS["sk"]}


def Key(kind: str, *args: Term) -> Term:
    """A key. It is an atom to the runs: none builds it from its arguments, or takes it apart."""
    return _KEYS[kind](*args)


@cache
def _hash(function: str) -> Symbol:
    return declare(function, HASH)


def Hash(function: str, body: Term) -> Term:
    """A public one-way function of one message."""
    return _hash(function)(body)


def tuple_of(items: Iterable[Term]) -> Term:
    """One or more messages as one, nested to the right."""
    *rest, term = items
    for item in reversed(rest):
        term = Pair(item, term)
    return term


def is_public_key(term: Term) -> bool:
    return term.symbol in _PUBLIC_HALVES


def is_private_key(term: Term) -> bool:
    return term.symbol in _PRIVATE_HALVES


def key_holder(term: Term) -> Term | None:
    """The M of `pk(M)`. Whoever has M has that key, which does not give M away."""
    return tuple_of(term.args) if term.symbol is _KEYS["pk"] else None


def is_common(term: Term) -> bool:
    """Everybody has the agents' names, texts, the numbers of indexes, and the `pk` of those."""
    if isinstance(term, Atom):
        return term.sort in (AGENT, TEXT, INDEX)
    return term.symbol is _KEYS["pk"] and all(map(is_common, term.args))


def is_given(term: Term) -> bool:
    """What is common, and every other `pk`: all that a role's text may use without having it."""
    return is_common(term) or term.symbol is _KEYS["pk"]


PUBLIC = Kind("a public key", is_public_key)
PRIVATE = Kind("a private key", is_private_key)
SYMMETRIC = Kind("a symmetric key", lambda key: key.symbol.opposite is None)
INVENTED = Kind("an invented value", is_invented, of_names=True, sort=NONCE)
AN_AGENT = Kind("an agent", lambda term: isinstance(term, Atom) and term.sort == AGENT, sort=AGENT)

Ψ, Ψ1, Ψ2, Φ, Φ1, Φ2, K, X, Y, e, i = (
    Var(name, MSG) for name in ("Ψ", "Ψ1", "Ψ2", "Φ", "Φ1", "Φ2", "K", "X", "Y", "e", "i")
)
n = Var("n", NONCE)


def _seals(spy: str, does: str, kind: Kind) -> Rule:
    return Rule(spy, does, (K, Ψ), (Enc(Ψ, K),), ((K, kind),))


def _opens(spy: str, does: str, kind: Kind) -> Rule:
    return Rule(spy, does, (Enc(Φ, K), Inverse(K)), (Φ,), ((K, kind),))


def _makes(key: Term) -> Rule:
    variant = key.head + (" indexed" if i in key.args else "")
    guards = ((e, INVENTED), *((owner, AN_AGENT) for owner in (X, Y) if owner in key.args))
    return Rule("SpyKey", "make a key", key.args, (key,), guards, variant=variant)


LOOKING_UP = Rule("SpyLookUp", "look up a public key", (Ψ,), (Key("pk", Ψ),), optional=False)

KEY_OWNERS = (AN_AGENT, INVENTED)
"""`keys(X)` leaks only if X is an agent, or a name that the spies made up for one."""

RULES = [
    Rule("Spy1", "compose", (Ψ1, Ψ2), (Pair(Ψ1, Ψ2),)),
    Rule("Spy2", "decompose", (Pair(Φ1, Φ2),), (Φ1, Φ2)),
    _seals("Spy3", "encrypt with a public key", PUBLIC),
    _seals("Spy4", "encrypt with a symmetric key", SYMMETRIC),
    _opens("Spy5", "decrypt with a private key", PUBLIC),
    _opens("Spy6", "decrypt with a symmetric key", SYMMETRIC),
    _seals("SpySign", "sign", PRIVATE),
    _opens("SpyVerify", "open a signature", PRIVATE),
    Rule("SpyHash", "hash", (Ψ,), (Hash("(each hash function)", Ψ),)),
    Rule("SpyFresh", "invent a value", (), (n,), new=(n,)),
    *(_makes(Key("Sym", e, X, Y, *index)) for index in ((), (i,))),
    *(_makes(Key(kind, e, X, *index)) for kind in ("Pub", "Priv") for index in ((), (i,))),
    Rule("SpyExp", "raise to a power", (Ψ, Φ), (Exp(Ψ, Φ),)),
    Rule("SpyRoot", "take an exponent off", (Exp(Ψ, Φ), Φ), (Ψ,)),
    Rule("SpyXor", "add", (Ψ, Φ), (Xor(Ψ, Φ),)),
    LOOKING_UP,
]

PRELUDE = Signature(tuple(RULES))
BUILTIN_SPIES = PRELUDE.spies


@cache
def signature_of(hashes: tuple[str, ...], spies: tuple[str, ...]) -> Signature:
    """The prelude for a file with these hash functions, in which these built-in spies act."""
    return PRELUDE.with_variants("SpyHash", (Hash(name, Ψ) for name in hashes)).acting(spies)
