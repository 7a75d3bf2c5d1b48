"""The checker's own account of the built-in spies, and of what they have from the start."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from splc.certificates.closure_duties import Duty, abstracted
from splc.spec.clauses import DISHONEST, SYMMETRIC, Clause, Fact, any_invented
from splc.spec.model import Specification
from splc.spec.terms import (
    AGENT,
    INDEX,
    MSG,
    NONCE,
    TEXT,
    Enc,
    Exp,
    Hash,
    Key,
    Pair,
    Term,
    Var,
    inverse,
    is_private_key,
    is_public_key,
)

_M, _N = Var("M", MSG), Var("N", MSG)
_X, _Y = Var("X", AGENT), Var("Y", AGENT)


def spy_duties(spec: Specification, parts: Sequence[Term], tail: Sequence[Term]) -> Iterator[Duty]:
    """All but those of SpyRoot and SpyXor. `parts` are all the parts of the file's messages."""
    for spy, premises, result in _deeds(spec, parts):
        if spy == "" or spy in spec.builtin_spies:
            known = [Fact("known", (message, *tail)) for message in (result, *premises)]
            yield Duty(spy or f"the public {result}", Clause(known[0], tuple(known[1:])))


def _deeds(spec: Specification, parts: Sequence[Term]) -> Iterator[tuple[str, list[Term], Term]]:
    """Each spy with what it needs and what it gets. What needs no spy has no name."""
    # A half of a key pair comes from the file or from SpyKey, so it has one of these forms.
    forms = {("pk", 1), ("Pub", 2), ("Pub", 3)}
    forms |= {(key.head, len(key.args)) for key in parts if is_public_key(key)}
    forms |= {(inverse(key).head, len(key.args)) for key in parts if is_private_key(key)}
    public = [Key(kind, *(Var(str(n), MSG) for n in range(size))) for kind, size in sorted(forms)]
    sorts = {NONCE, *(part.sort for part in parts if isinstance(part, Var))} - {AGENT, MSG}

    yield from (("", [], Var("given", sort)) for sort in (AGENT, TEXT, INDEX))
    yield from (("", [], key) for key in public if key.head == "pk")
    for message in (*spec.public, *spec.credentials_of(Var("E", DISHONEST))):
        yield "", [], abstracted(message, spec.dishonest, {})

    yield "Spy1", [_M, _N], Pair(_M, _N)
    yield "Spy2", [Pair(_M, _N)], _M
    yield "Spy2", [Pair(_M, _N)], _N
    keys = [("Spy4", "Spy6", Var("K", SYMMETRIC)), *(("Spy3", "Spy5", key) for key in public)]
    for seals, opens, key in (*keys, *(("SpySign", "SpyVerify", inverse(key)) for key in public)):
        yield seals, [_M, key], Enc(_M, key)
        yield opens, [Enc(_M, key), inverse(key)], _M
    for function in sorted({*spec.hashes, *(p.head for p in parts if isinstance(p, Hash))}):
        yield "SpyHash", [_M], Hash(function, _M)
    yield "SpyExp", [_M, _N], Exp(_M, _N)
    for value in map(any_invented, sorted(sorts)):
        yield "SpyFresh", [], value
        for kind, owners in (("Sym", [_X, _Y]), ("Pub", [_X]), ("Priv", [_X])):
            yield "SpyKey", [value], Key(kind, value, *owners)
            yield "SpyKey", [value, _M], Key(kind, value, *owners, _M)
