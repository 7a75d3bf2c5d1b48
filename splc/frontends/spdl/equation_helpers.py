"""Helper roles that only fake an equation, which `--treat` has made real."""

from __future__ import annotations

from collections.abc import Iterable

from splc.frontends.spdl.roles import Part
from splc.spec.process import written_actions
from splc.spec.terms import Exp, Pair, Term, Xor, is_given, power, summands


def adds_nothing(part: Part) -> bool:
    """Whether the spies could make all that the role sends from what it has received.

    Such a role gives them nothing, so leaving it out loses no attack and invents none. The test
    errs towards no: it uses only tuples, sums and powers, and opens no encryption.
    """
    held: list[Term] = []
    for action in written_actions(part.role.process):
        if action.kind == "in":
            held += _items(action.message)
        elif action.kind == "out" and not _can_make(action.message, held):
            return False
    return True


def _items(message: Term) -> list[Term]:
    if isinstance(message, Pair):
        return [item for side in message.args for item in _items(side)]
    return [message]


def _can_make(message: Term, held: list[Term]) -> bool:
    if is_given(message) or _is_sum_of(message, held):
        return True
    if isinstance(message, Exp):
        for last, exponent in enumerate(message.exponents):
            rest = power(message.base, message.exponents[:last] + message.exponents[last + 1 :])
            if _can_make(exponent, held) and _can_make(rest, held):
                return True
    return isinstance(message, Pair | Xor) and all(_can_make(part, held) for part in message.args)


def _is_sum_of(message: Term, held: Iterable[Term]) -> bool:
    """Gaussian elimination: each row removes its first term from all that follow."""
    rows = [*held, message]
    for position in range(len(rows) - 1):
        for pivot in summands(rows[position])[:1]:
            for later in range(position + 1, len(rows)):
                if pivot in summands(rows[later]):
                    rows[later] = Xor(rows[later], rows[position])
    return not summands(rows[-1])
