"""What the options ask to change in a specification, before anything is checked."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, TypeAlias

from splc.errors import InputError, Span
from splc.records import dataclass
from splc.spec.terms import Exp, Term, Xor, items_of, text

Operation: TypeAlias = Literal["xor", "exp", "mul"]
Despite: TypeAlias = Literal["later-keys", "own-keys", "old-secrets"]

MEANINGS: dict[Operation, str] = {
    "xor": "exclusive or",
    "exp": "a power",
    "mul": "a point's multiple",
}

FIXED_BASE = text("base")
"""What a power or a multiple of one argument is taken of."""


@dataclass(frozen=True)
class Rewrites:
    """One field for each such option. `treat` pairs a function of the file with what it is."""

    auto_claims: bool = False
    treat: tuple[tuple[str, Operation], ...] = ()
    despite: tuple[Despite, ...] = ()
    passive: bool = False
    untyped: bool = False

    def __or__(self, other: Rewrites) -> Rewrites:
        return Rewrites(
            self.auto_claims or other.auto_claims,
            tuple(dict.fromkeys(self.treat + other.treat)),
            tuple(dict.fromkeys(self.despite + other.despite)),
            self.passive or other.passive,
            self.untyped or other.untyped,
        )

    @property
    def treated(self) -> dict[str, Operation]:
        return dict(self.treat)

    @property
    def threat_flags(self) -> list[str]:
        return [*(f"--despite {threat}" for threat in self.despite), *["--passive"] * self.passive]

    def applied(self, function: str, arguments: Sequence[Term], span: Span | None) -> Term:
        """What a treated function gives. Raises `InputError` for a wrong number of arguments."""
        operation = self.treated[function]
        if operation == "xor":
            terms = items_of(arguments[0]) if len(arguments) == 1 else arguments
            if len(terms) > 1:
                return Xor(*terms)
        elif len(arguments) == 1:
            return Exp(FIXED_BASE, arguments[0])
        elif len(arguments) == 2:
            first, second = arguments
            return Exp(first, second) if operation == "exp" else Exp(second, first)
        takes = "two or more arguments" if operation == "xor" else "one or two arguments"
        raise InputError.of(
            f"under --treat {function}={operation}, `{function}` takes {takes},"
            f" but here it has {len(arguments)}",
            span,
            "a sum is `xor(a, b)`, a power `exp(base, x)`, and a multiple `mul(x, point)`",
        )


AS_WRITTEN = Rewrites()
