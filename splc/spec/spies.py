"""The built-in spies, as one table of rules.

Their S-net loops, their fused form, their clingo rules and their Tamarin rules are all derived from
these rows. Replay and the proof checker keep accounts of their own, so that no slip passes both.
"""

from __future__ import annotations

from collections.abc import Callable

from splc.records import dataclass
from splc.spec.terms import (
    AGENT,
    MSG,
    NONCE,
    Atom,
    Enc,
    Exp,
    Hash,
    Inverse,
    Key,
    Pair,
    Term,
    Var,
    Xor,
    is_message_variable,
    is_private_key,
    is_public_key,
)
from splc.spec.values import is_invented


@dataclass(frozen=True)
class Kind:
    """A class of values. With `of_names`, two names of one sort may differ in it.

    `sort` is the plainest sort that has such values, if names can be of this kind.
    """

    words: str
    test: Callable[[Term], bool]
    of_names: bool = False
    sort: str | None = None

    def decide(self, pattern: Term) -> bool | None:
        """Whether all of the pattern's instances are of this kind, or none; else None."""
        if is_message_variable(pattern) or (isinstance(pattern, Xor) and not pattern.ground):
            return None
        if self.of_names and isinstance(pattern, Var) and pattern.sort != AGENT:
            return None
        return self.test(pattern)


PUBLIC = Kind("a public key", is_public_key)
PRIVATE = Kind("a private key", is_private_key)
SYMMETRIC = Kind("a symmetric key", lambda key: not (is_public_key(key) or is_private_key(key)))
INVENTED = Kind("an invented value", is_invented, of_names=True, sort=NONCE)
AN_AGENT = Kind("an agent", lambda term: isinstance(term, Atom) and term.sort == AGENT, sort=AGENT)
KEY_OWNERS = (AN_AGENT, INVENTED)
"""`keys(X)` leaks only if X is an agent, or a name that the spies made up for one."""


@dataclass(frozen=True)
class Rule:
    """From the `premises`, the spy gets the `conclusions`, if each guard's term is of its kind.

    A variable in `new` is a value that it makes up, of any sort but `agent`. `variant` tells the
    rows of one spy apart.
    """

    spy: str
    does: str
    premises: tuple[Term, ...]
    conclusions: tuple[Term, ...]
    guards: tuple[tuple[Term, Kind], ...] = ()
    new: tuple[Var, ...] = ()
    variant: str = ""

    @property
    def label(self) -> str:
        return f"{self.spy} {self.variant}".strip()


ANY_FUNCTION = "(each hash function)"
"""A row with this function stands for one row for each hash function of the file."""

Ψ, Ψ1, Ψ2, Φ, Φ1, Φ2, K, X, Y, e, i = (
    Var(name, MSG) for name in ("Ψ", "Ψ1", "Ψ2", "Φ", "Φ1", "Φ2", "K", "X", "Y", "e", "i")
)
n = Var("n", NONCE)


def _seals(spy: str, does: str, kind: Kind) -> Rule:
    return Rule(spy, does, (K, Ψ), (Enc(Ψ, K),), ((K, kind),))


def _opens(spy: str, does: str, kind: Kind) -> Rule:
    return Rule(spy, does, (Enc(Φ, K), Inverse(K)), (Φ,), ((K, kind),))


def _makes(key: Key) -> Rule:
    variant = key.head + (" indexed" if i in key.args else "")
    guards = ((e, INVENTED), *((owner, AN_AGENT) for owner in (X, Y) if owner in key.args))
    return Rule("SpyKey", "make a key", key.args, (key,), guards, variant=variant)


TABLE = (
    Rule("Spy1", "compose", (Ψ1, Ψ2), (Pair(Ψ1, Ψ2),)),
    Rule("Spy2", "decompose", (Pair(Φ1, Φ2),), (Φ1, Φ2)),
    _seals("Spy3", "encrypt with a public key", PUBLIC),
    _seals("Spy4", "encrypt with a symmetric key", SYMMETRIC),
    _opens("Spy5", "decrypt with a private key", PUBLIC),
    _opens("Spy6", "decrypt with a symmetric key", SYMMETRIC),
    _seals("SpySign", "sign", PRIVATE),
    _opens("SpyVerify", "open a signature", PRIVATE),
    Rule("SpyHash", "hash", (Ψ,), (Hash(ANY_FUNCTION, Ψ),)),
    Rule("SpyFresh", "invent a value", (), (n,), new=(n,)),
    *(_makes(Key("Sym", e, X, Y, *index)) for index in ((), (i,))),
    *(_makes(Key(kind, e, X, *index)) for kind in ("Pub", "Priv") for index in ((), (i,))),
    Rule("SpyExp", "raise to a power", (Ψ, Φ), (Exp(Ψ, Φ),)),
    Rule("SpyRoot", "take an exponent off", (Exp(Ψ, Φ), Φ), (Ψ,)),
    Rule("SpyXor", "add", (Ψ, Φ), (Xor(Ψ, Φ),)),
)

LOOKING_UP = Rule("SpyLookUp", "look up a public key", (Ψ,), (Key("pk", Ψ),))
"""It is in no `environment`, since anybody who has a message has its `pk`."""

BUILTIN_SPIES = {rule.spy: rule.does for rule in TABLE}
"""What each built-in spy does, in words, by its name."""
