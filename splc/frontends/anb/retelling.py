"""Shows messages as a narration writes them: a channel as an arrow, and a guess as a guess."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from splc.frontends.anb.channels import Channels
from splc.frontends.anb.ciphers import Ciphers, is_half
from splc.frontends.anb.guesses import guessed_in
from splc.spec.dialect import Dialect, Written
from splc.terms import (
    AGENT,
    CIPHER,
    HASH,
    KEY,
    PAIR,
    TEXT,
    Atom,
    Name,
    Pair,
    Term,
    Var,
    inverse,
    is_private_key,
)

if TYPE_CHECKING:
    from splc.frontends.anb.narration import Narration

_ANYONE = Name("anyone", TEXT)


@dataclass(frozen=True)
class Retelling(Dialect):
    """The inverse of the front end's encodings.

    `functions` pairs each hash with its name as written, and `seeds` are the secrets of the keyed
    ones. `of_one_agent` are the values of the symmetric keys that are written with one agent.
    """

    ciphers: Ciphers
    channels: Channels
    apply: str
    functions: tuple[tuple[str, str], ...]
    seeds: tuple[Term, ...]
    formats: tuple[Term, ...]
    of_one_agent: tuple[Term, ...]

    @classmethod
    def of(cls, narration: Narration) -> Retelling:
        symbols, functions = narration.symbols, narration.symbols.functions
        return cls(
            symbols.ciphers,
            narration.channels,
            functions.apply,
            tuple((spelt, name) for name, spelt in functions.spelling.items()),
            tuple(functions.secrets.values()),
            tuple(symbols.formats()),
            tuple(functions.keys_of_one_agent()),
        )

    def legend(self) -> list[tuple[str, str]]:
        return [
            ("{|M|}K", "M, encrypted with the symmetric key K."),
            ("{M}K\n{M}inv(K)", "M, encrypted with the public key K, or signed with its inverse."),
            (
                "A *->* B: M",
                "M on a channel. With a star at A's end, only A can have sent it; with a star at"
                " B's end, only B can read it. An end without a star may be anyone.",
            ),
            ("[A]", "A's pseudonym. The other end can't tell whose it is."),
        ]

    def retold(self, term: Term) -> Term:
        done: dict[Term, Term] = {}

        def visit(part: Term) -> Term:
            if part.args and part not in done:
                written = self._outermost(part)
                done[part] = written.rebuild(tuple([visit(arg) for arg in written.args]))
            return done.get(part, part)

        return visit(term)

    def _outermost(self, term: Term) -> Term:
        """The term with its outermost constructor as it is written, and the parts as they are."""
        if term.family == PAIR:
            return self._tuple(term)
        if term.family == CIPHER:
            return self._arrow(term) or self._ciphertext(term)
        if term.family == HASH:
            return self._function(term)
        return self._key(term) if term.family == KEY else term

    def _tuple(self, term: Term) -> Term:
        first, rest = term.args
        if first in self.formats:
            return Written(first.head, first.head + "({:alone})", rest)
        if self._is_identity(term):
            plain = first is self.channels.named or isinstance(first, Var)
            return Written("end", "{}" if plain else "[{}]", rest)
        if self.hides(first):
            return self._outermost(rest)
        if self._is_identity(first):
            arrow = self._arrow(rest) if rest.family == CIPHER else None
            if arrow and arrow.args[0] is _ANYONE:
                return arrow.rebuild((first, *arrow.args[1:]))
            return Written("arrow", "{} -> {}: {:alone}", first, _ANYONE, rest)
        return Written("tuple", "{}, {:alone}", first, rest)

    def hides(self, term: Term) -> bool:
        """A mark shows only as the brackets round a pseudonym."""
        return isinstance(term, Atom) and (
            term.sort == self.channels.named.sort
            or any(term.name == held.mark.name for _, held in self.channels.pseudonyms)
        )

    def _is_identity(self, term: Term) -> bool:
        if term.family != PAIR or not self.hides(term.args[0]):
            return False
        agent = term.args[1]
        return isinstance(agent, Var) or (isinstance(agent, Name) and agent.sort == AGENT)

    def _channel(self, key: Term) -> str | None:
        """The arrow of the channel that this key belongs to."""
        channels = self.channels
        arrows = {channels.secure: "*->*", channels.authentic: "*->", channels.confidential: "->*"}
        value = key.args[0] if key.family == KEY else None
        return arrows.get(value) if isinstance(value, Name) else None

    def _arrow(self, term: Term) -> Term | None:
        """A channel that protects one end only can't tell who is at the other."""
        arrow = self._channel(term.key)
        if arrow is None:
            return None
        body, ends = term.body, list(term.key.args[1:])
        for position, agent in enumerate(ends):
            if body.family == PAIR and self.hides(body.args[0]):
                ends[position], body = Pair(body.args[0], agent), body.args[1]
        sender = ends[0] if arrow.startswith("*") else _ANYONE
        receiver = ends[-1] if arrow.endswith("*") else _ANYONE
        return Written("arrow", "{} " + arrow + " {}: {:alone}", sender, receiver, body)

    def _ciphertext(self, term: Term) -> Term:
        key = term.key
        if is_half(key):
            kind = "sig" if is_private_key(key) else "enc"
            return Written(kind, "{{{:alone}}}{}", term.body, self.ciphers.made_from(key) or key)
        return Written("enc", "{{|{:alone}|}}{}", term.body, key)

    def _function(self, term: Term) -> Term:
        (body,) = term.args
        if term.head == self.ciphers.key_hash:
            return Written("key", "{}", body)
        if term.head == self.ciphers.one_way and body.family == PAIR:
            return Written("enc", "{{{:alone}}}{}", *body.args)
        if term.head == self.apply and body.family == PAIR:
            return Written("value", "{}({:alone})", *body.args)
        if body.family == PAIR and body.args[0] in self.seeds:
            body = body.args[1]
        name = dict(self.functions).get(term.head, term.head)
        return Written(name, name + "({:alone})", body)

    def _key(self, key: Term) -> Term:
        value, *owners = key.args
        if arrow := self._channel(key):
            sender = owners[0] if arrow.startswith("*") else _ANYONE
            receiver = owners[-1] if arrow.endswith("*") else _ANYONE
            return Written("channel", "the channel {} " + arrow + " {}", sender, receiver)
        if is_private_key(key):
            return Written("key", "inv({})", inverse(key))
        if source := self.ciphers.made_from(key):
            return Written("key", "{}", source)
        if key.head == "pk":
            return key
        if key.head == "k":
            return Written("key", "the keys of {}", value) if owners == [value] else key
        if key.head == "Pub" and value.head not in dict(self.functions):
            return Written("key", "{}", value)
        if value in self.of_one_agent or key.head == "Pub":
            return Written("key", "{}({})", value, owners[0])
        return Written("key", "{}({}, {})", value, *owners[:2])

    def deed(self, premises: Sequence[Term], result: Term) -> str | None:
        if not premises and self._channel(result):
            if result.head == "Sym" or is_private_key(result):
                return "control this channel, as a dishonest agent is at its end"
            return "can use this channel, as anyone can"
        if result.family == CIPHER and result.key in premises and self._channel(result.key):
            return "put it on the channel"
        sealed = next((p for p in premises if p.family == CIPHER and p.body is result), None)
        if sealed and self._channel(sealed.key):
            return "read it off the channel"
        if sealed and sealed.key.family == KEY and sealed.key.head == "k":
            return f"take it from {self.retold(sealed.key)}"
        if sealed and self.ciphers.made_from(result) in (sealed.key, *sealed.key.args[:1]):
            return "take it as a public key"
        if result.family == HASH and tuple(premises) == result.args:
            return self._applying(result)
        return None

    def _applying(self, result: Term) -> str:
        written = self._function(result)
        if result.head == self.ciphers.key_hash:
            return "take it as a symmetric key"
        if result.head == self.ciphers.one_way:
            return f"encrypt with {self.retold(written.args[-1])}"
        function = self.retold(written.args[0]) if result.head == self.apply else written.head
        guessed = self.guessed(result)
        return f"apply {function}" + (f" to a guess of {guessed}" if guessed else "")

    def guessed(self, secret: Term) -> str | None:
        return guessed_in(secret)
