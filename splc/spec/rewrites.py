"""What the options ask to change in a specification, before anything is checked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from splc.errors import Diagnostic, InputError, Span
from splc.terms import Exp, Term, Xor, items_of, text

Operation: TypeAlias = Literal["xor", "exp", "mul"]
Treatment: TypeAlias = Literal["xor", "exp", "mul", "free"]
Despite: TypeAlias = Literal["later-keys", "own-keys", "old-secrets"]

MEANINGS: dict[Treatment, str] = {
    "xor": "exclusive or",
    "exp": "a power",
    "mul": "a point's multiple",
    "free": "a free function",
}

FIXED_BASE = text("base")
"""What a power or a multiple of one argument is taken of."""

EVERY_OTHER = "*"
"""In `--treat *=free`, each function that no other `--treat` names."""

FREE_PREFIX = "free_"
"""A function whose name starts so is never recognised as a real operation."""


@dataclass(frozen=True)
class Recognised:
    """A function that the file itself shows to be a real operation. `why` says how, in words."""

    function: str
    operation: Operation
    why: str

    def __str__(self) -> str:
        return f"{self.function} is {MEANINGS[self.operation]}"


@dataclass(frozen=True)
class Rewrites:
    """One field for each such option. `treat` pairs a function of the file with what it is.

    Reading a file fills in the last three. The `recognised` functions are real operations without
    a `--treat`. An `obstacle` is why they have been left as written, so that only attacks count.
    Each item of `suspected` is a further way to read the file, which only may be meant.
    """

    auto_claims: bool = False
    treat: tuple[tuple[str, Treatment], ...] = ()
    despite: tuple[Despite, ...] = ()
    passive: bool = False
    untyped: bool = False
    recognised: tuple[Recognised, ...] = ()
    obstacle: Diagnostic | None = None
    suspected: tuple[tuple[Recognised, ...], ...] = ()

    def __or__(self, other: Rewrites) -> Rewrites:
        return Rewrites(
            self.auto_claims or other.auto_claims,
            tuple(dict.fromkeys(self.treat + other.treat)),
            tuple(dict.fromkeys(self.despite + other.despite)),
            self.passive or other.passive,
            self.untyped or other.untyped,
            tuple(dict.fromkeys(self.recognised + other.recognised)),
            self.obstacle or other.obstacle,
            tuple(dict.fromkeys(self.suspected + other.suspected)),
        )

    @property
    def asked(self) -> Rewrites:
        """Without what reading the file has filled in."""
        return replace(self, recognised=(), obstacle=None, suspected=())

    @property
    def treated(self) -> dict[str, Operation]:
        """The functions that are real operations."""
        found = {each.function: each.operation for each in self.recognised}
        return found | {name: what for name, what in self.treat if what != "free"}

    def leaves_open(self, function: str) -> bool:
        """Whether it is for splc to find out what this function is."""
        named = dict(self.treat)
        return not (function in named or EVERY_OTHER in named or function.startswith(FREE_PREFIX))

    @property
    def treatments(self) -> list[str]:
        """In words, what each function is taken for."""
        words = []
        for name, what in self.treat:
            subject = "any other function" if name == EVERY_OTHER else name
            words.append(f"{subject} is {MEANINGS[what]} (--treat {name}={what})")
        words += [f"{each} ({each.why})" for each in self.recognised]
        doubted = dict.fromkeys(each.function for reading in self.suspected for each in reading)
        return words + [
            f"{name} is {MEANINGS['free']}" for name in doubted if name not in self.treated
        ]

    @property
    def threat_flags(self) -> list[str]:
        return [*(f"--despite {threat}" for threat in self.despite), *["--passive"] * self.passive]

    def applied(self, function: str, arguments: Sequence[Term], span: Span | None) -> Term:
        """What a treated function gives. Raises `InputError` for a wrong number of arguments.

        A lone tuple stands for its items, since `f((a, b))` is `f(a, b)` in every format.
        """
        operation = self.treated[function]
        terms = items_of(arguments[0]) if len(arguments) == 1 else arguments
        if operation == "xor":
            if len(terms) > 1:
                return Xor(*terms)
        elif len(terms) == 1:
            return Exp(FIXED_BASE, terms[0])
        elif len(terms) == 2:
            first, second = terms
            return Exp(first, second) if operation == "exp" else Exp(second, first)
        takes = "two or more arguments" if operation == "xor" else "one or two arguments"
        raise InputError.of(
            f"as {MEANINGS[operation]}, `{function}` takes {takes}, but here it has {len(terms)}",
            span,
            "a sum is `xor(a, b)`, a power `exp(base, x)`, and a multiple `mul(x, point)`",
        )


AS_WRITTEN = Rewrites()
