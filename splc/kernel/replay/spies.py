"""Replay's own account of the built-in spies: what each can do in one step.

The engines derive theirs from a table that this module never reads, so that no slip passes both.
Nothing here asks whether a spy acts, or whether the spies have what a step needs.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from splc.terms import (
    AGENT,
    CIPHER,
    HASH,
    KEY,
    PAIR,
    VALUED_KEYS,
    Atom,
    Exp,
    Term,
    inverse,
    is_private_key,
    is_public_key,
    power,
)
from splc.terms.values import is_invented

DEEDS = {
    "Spy1": "compose",
    "Spy2": "decompose",
    "Spy3": "encrypt with a public key",
    "Spy4": "encrypt with a symmetric key",
    "Spy5": "decrypt with a private key",
    "Spy6": "decrypt with a symmetric key",
    "SpySign": "sign",
    "SpyVerify": "open a signature",
    "SpyHash": "hash",
    "SpyFresh": "invent a value",
    "SpyKey": "make a key",
    "SpyExp": "raise to a power",
    "SpyRoot": "take an exponent off",
    "SpyXor": "add",
}


class Deed(NamedTuple):
    """One step: from the `premises`, the spy gets the `result`."""

    spy: str
    premises: tuple[Term, ...]
    result: Term


def builder(message: Term) -> str | None:
    """The spy that makes a pair, a ciphertext or a hash from its arguments."""
    if message.family == CIPHER:
        if is_public_key(message.key):
            return "Spy3"
        return "SpySign" if is_private_key(message.key) else "Spy4"
    if message.family == PAIR:
        return "Spy1"
    return "SpyHash" if message.family == HASH else None


def opener(key: Term) -> str:
    """The spy that opens what this key has sealed."""
    if is_public_key(key):
        return "Spy5"
    return "SpyVerify" if is_private_key(key) else "Spy6"


def buildings(message: Term) -> Iterator[Deed]:
    """The steps that make the message out of smaller ones. Sums are left to `Span`."""
    spy = builder(message)
    if spy is not None:
        yield Deed(spy, message.args, message)
    elif is_invented(message):
        yield Deed("SpyFresh", (), message)
    elif _is_key_of_the_spies(message):
        yield Deed("SpyKey", message.args, message)
    elif isinstance(message, Exp):
        for root, exponent in _roots(message):
            yield Deed("SpyExp", (root, exponent), message)


def openings(message: Term) -> Iterator[Deed]:
    """The steps that take something out of the message, which is their first premise."""
    if message.family == PAIR:
        for half in message.args:
            yield Deed("Spy2", (message,), half)
    elif message.family == CIPHER:
        yield Deed(opener(message.key), (message, inverse(message.key)), message.body)
    elif isinstance(message, Exp):
        for root, exponent in _roots(message):
            yield Deed("SpyRoot", (message, exponent), root)


def _is_key_of_the_spies(message: Term) -> bool:
    """A key with an invented value, agents as its owners, and at most an index more."""
    if not (message.family == KEY and message.head in VALUED_KEYS):
        return False
    value, *rest = message.args
    count = 2 if message.head == "Sym" else 1
    owned = all(isinstance(owner, Atom) and owner.sort == AGENT for owner in rest[:count])
    return is_invented(value) and owned and len(rest) in (count, count + 1)


def _roots(message: Exp) -> Iterator[tuple[Term, Term]]:
    """The power without one of its exponents, and that exponent."""
    exponents = Counter(message.exponents)
    for exponent in exponents:
        others = exponents - Counter([exponent])
        yield power(message.base, others.elements()), exponent
