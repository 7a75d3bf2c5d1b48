"""How a file's own language writes messages, for people to read. No verdict depends on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from splc.terms import Term


class Written(Term):
    """A message as some language writes it: a `template` with a `{}` for each argument.

    It is for display only. `head` says what kind of message it is. A `tuple` or an `arrow` is in
    parentheses, unless it stands alone or fills a `{:alone}`.
    """

    __slots__ = ()

    def __new__(cls, kind: str, template: str, *args: Term) -> Self:
        return cls._intern((kind, template, *args), kind, args)

    def rebuild(self, args: tuple[Term, ...]) -> Term:
        return Written(*self._fields[:2], *args)

    def spelt_out(self) -> str:
        filled: str = self._fields[1].format(*[_Slot(arg, arg.spelt_out()) for arg in self.args])
        return f"({filled})" if _is_bracketed(self) else filled


@dataclass(frozen=True)
class _Slot:
    term: Term
    text: str

    def __format__(self, how: str) -> str:
        return self.text[1:-1] if how and _is_bracketed(self.term, ("tuple",)) else self.text


def _is_bracketed(term: Term, kinds: Sequence[str] = ("tuple", "arrow")) -> bool:
    return isinstance(term, Written) and term.head in kinds


def alone(term: Term) -> str:
    """The text of a message that has a line to itself."""
    text = str(term)
    return text[1:-1] if _is_bracketed(term) else text


@dataclass(frozen=True)
class Dialect:
    """That of the `.spec` language. A front end that encodes what the user wrote has its own."""

    def legend(self) -> list[tuple[str, str]]:
        """The forms that messages are shown in, each with its meaning."""
        return [
            ("{a, b}", "A tuple. With a key after it, as in {a, b}key, it is encrypted."),
            (
                "pk(A) sk(A)\nk(A, B)",
                "A's public key, A's private key, and the key that A shares with B.",
            ),
            (
                "<Sym, e, A, B>",
                "A symmetric key with value e, for A and B. Pub and Priv make a key pair.",
            ),
        ]

    def retold(self, term: Term) -> Term:
        """A term that prints as the user would write this one."""
        return term

    def hides(self, term: Term) -> bool:
        """Whether this is a public part of the encoding, of which `retold` shows nothing."""
        return False

    def deed(self, premises: Sequence[Term], result: Term) -> str | None:
        """What the spies do in a step, if the usual words would show the encoding."""
        return None

    def guessed(self, secret: Term) -> str | None:
        """The guessable secret, as written, if getting this message means testing a guess of it."""
        return None
