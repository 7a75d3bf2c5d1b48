"""Channels, as cryptography under keys that no message of the narration can name.

    A *-> B: M     {M}<Priv, authentic, A>
    A ->* B: M     {M}<Pub, confidential, B>
    A *->* B: M    {M}<Sym, secure, A, B>

An agent uses the same keys under its name and under its pseudonym. So in a narration with
pseudonyms, `M` comes after a mark for each owner of the key, which says which of the two it is.
A role that deals with `[A]` learns a mark and an agent, which it never compares with `A`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from splc.spec.model import ANYONE, HOLDER
from splc.terms import AGENT, Atom, Enc, Key, Name, Pair, Term, Var, tuple_of

if TYPE_CHECKING:
    from splc.frontends.anb.names import Names


@dataclass(frozen=True)
class End:
    """`A`, or `[A]` if it is `pseudonymous`. A goal's `[A: M]` has `M` as its `alias`."""

    agent: Atom
    pseudonymous: bool = False
    alias: Term | None = None

    def __str__(self) -> str:
        return f"[{self.agent}]" if self.pseudonymous else str(self.agent)


@dataclass(frozen=True)
class Channel:
    sender: End
    receiver: End
    authentic: bool = False
    confidential: bool = False

    @property
    def arrow(self) -> str:
        return "*" * self.authentic + "->" + "*" * self.confidential


class Identity(NamedTuple):
    """Who is at one end, as some role sees it."""

    mark: Atom
    agent: Atom


@dataclass(frozen=True)
class Channels:
    """The values of the three kinds of key, and the two marks.

    `pseudonyms` has, for each agent that uses one, the variables in which others hold it.
    """

    authentic: Name
    confidential: Name
    secure: Name
    named: Name
    unnamed: Name
    pseudonyms: tuple[tuple[Atom, Identity], ...]

    @classmethod
    def of(cls, names: Names, pseudonymous: list[Atom]) -> Channels:
        keys, marks = names.unused("Channel"), names.unused("Mark")

        def held(agent: Atom) -> Identity:
            mark = Var(names.unused(f"Mark_{agent}", ""), marks)
            return Identity(mark, Var(names.unused(f"Behind_{agent}", f"[{agent}]"), AGENT))

        return cls(
            Name(names.unused("authentic"), keys),
            Name(names.unused("confidential"), keys),
            Name(names.unused("secure"), keys),
            Name(names.unused("by_name", "a name"), marks),
            Name(names.unused("by_pseudonym", "a pseudonym"), marks),
            tuple((agent, held(agent)) for agent in pseudonymous),
        )

    def identity(self, end: End, role: Atom) -> Identity:
        if not end.pseudonymous:
            return Identity(self.named, end.agent)
        if end.agent is role:
            return Identity(self.unnamed, role)
        return dict(self.pseudonyms)[end.agent]

    def told(self, channel: Channel, role: Atom) -> list[Term]:
        """What the receiver, `role`, learns of the sender from the channel itself."""
        if channel.sender.pseudonymous and channel.sender.agent is not role:
            return list(self.identity(channel.sender, role))
        return [channel.sender.agent] if channel.authentic else []

    def carried(self, channel: Channel, role: Atom, message: Term) -> Term:
        """What travels, as `role` sends or receives it."""
        sender = self.identity(channel.sender, role)
        receiver = self.identity(channel.receiver, role)
        if channel.authentic and channel.confidential:
            return self._sealed(message, "Sym", self.secure, sender, receiver)
        if channel.authentic:
            return self._sealed(message, "Priv", self.authentic, sender)
        if channel.confidential:
            message = self._sealed(message, "Pub", self.confidential, receiver)
        if channel.sender.pseudonymous:
            return Pair(Pair(*sender), message)
        return message

    def _sealed(self, message: Term, kind: str, value: Name, *owners: Identity) -> Term:
        marks = [owner.mark for owner in owners] if self.pseudonyms else []
        key = Key(kind, value, *(owner.agent for owner in owners))
        return Enc(tuple_of([*marks, message]), key)

    def given(self) -> list[tuple[Name, Term]]:
        """What the spies have of the channels, each with the constant that shows it is in use."""
        return [
            (self.named, self.named),
            (self.unnamed, self.unnamed),
            (self.authentic, Key("Pub", self.authentic, ANYONE)),
            (self.authentic, Key("Priv", self.authentic, HOLDER)),
            (self.confidential, Key("Pub", self.confidential, ANYONE)),
            (self.confidential, Key("Priv", self.confidential, HOLDER)),
            (self.secure, Key("Sym", self.secure, HOLDER, ANYONE)),
            (self.secure, Key("Sym", self.secure, ANYONE, HOLDER)),
        ]
