"""OFMC's two kinds of encryption, with any message as the key, in a specification's one kind.

There, the key decides what opens a ciphertext. Here, the brackets do: `K` opens `{|M|}K`, and only
`inv(K)` opens `{M}K`. Where the key is of the wrong kind for its brackets, it is replaced by one
of the right kind, which anyone who has `K` can compute.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from splc.terms import (
    AGENT,
    CIPHER,
    HASH,
    Enc,
    Hash,
    Key,
    Name,
    Pair,
    Term,
    inverse,
    is_private_key,
    is_public_key,
)

if TYPE_CHECKING:
    from splc.frontends.anb.names import Names

INTRUDER = Name("i", AGENT)


@dataclass(frozen=True)
class Needs:
    """What the roles turn out to need, once it is known which keys they take unread.

    With `hashed_keys`, every `{|M|}K` is sealed with a hash of `K`, as `K` may be half of a key
    pair. With `pairs_for_all`, every message has a key pair, as `K` may have an inverse. With
    `any_keys`, the `K` of some `{M}K` is whatever a role was given. That may be a true public key,
    so those get their pairs as any other message does, and seal alike for whoever uses them.
    """

    hashed_keys: bool = False
    pairs_for_all: bool = False
    any_keys: bool = False


def is_half(term: Term) -> bool:
    return is_public_key(term) or is_private_key(term)


@dataclass(frozen=True)
class Ciphers:
    """`key_hash(K)` is the symmetric key of `K`, and `<Pub, pair, i, K>` its public key.

    Without `pairs_for_all`, nobody can have the inverse of a key that is no half of a key pair.
    Then `{M}K` is the hash `one_way(M, K)`.
    """

    needs: Needs
    key_hash: str
    one_way: str
    pair: Name

    @classmethod
    def of(cls, names: Names, needs: Needs) -> Ciphers:
        pair = Name(names.unused("pair_of"), names.unused("AnyKey"))
        return cls(needs, names.unused("sym"), names.unused("sealed"), pair)

    def symmetric(self, body: Term, key: Term) -> Term:
        hashed = self.needs.hashed_keys or is_half(key)
        return Enc(body, Hash(self.key_hash, key) if hashed else key)

    def asymmetric(self, body: Term, key: Term) -> Term:
        if is_half(key) or self.needs.pairs_for_all:
            return Enc(body, self.half(key))
        return Hash(self.one_way, Pair(body, key))

    def inverse(self, key: Term) -> Term:
        other = inverse(self.half(key))
        return self.made_from(other) or other

    def half(self, key: Term) -> Term:
        """The half of a key pair that this message is in `{M}K`."""
        if is_private_key(key) or (is_public_key(key) and not self.needs.any_keys):
            return key
        return Key("Pub", self.pair, INTRUDER, key)

    def made_from(self, key: Term) -> Term | None:
        """The message that `half` has turned into this public key, if it has."""
        return key.args[2] if is_public_key(key) and key.args[0] is self.pair else None

    def is_ciphertext(self, term: Term) -> bool:
        return term.family == CIPHER or self._is_one_way(term)

    def _is_one_way(self, term: Term) -> bool:
        return term.family == HASH and term.head == self.one_way

    def foreign_keys(self, parts: Iterable[Term]) -> Iterator[Term]:
        """Each `K` of a `{M}K` or an `inv(K)` among these parts that is not its own `half`."""
        for part in parts:
            if self._is_one_way(part):
                yield part.args[0].args[1]
            elif is_half(part) and part.args[0] is self.pair:
                yield part.args[2]
