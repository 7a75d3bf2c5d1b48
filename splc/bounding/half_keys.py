"""The powers that a half key can hold: a `msg` variable that some power has as its base.

Its value may be a power that no run has written, such as a received half key raised once more by
the spies. So it is spelt out, as a base and some exponents that are variables of their own. The
number of exponents is bounded. No such bound is complete for every protocol, so a verdict names it.

Guarantees: each power with at most `limit` exponents is an instance of one of the `spellings`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from splc.snet.translate import ProtocolNet
from splc.spec.terms import MSG, Exp, Term, Var, contents, is_message_variable, subterms


class HalfKeys:
    """`limit` is the most exponents that a half key has."""

    def __init__(self, net: ProtocolNet, written: Iterable[Term]) -> None:
        powers = [term for term in subterms(*written) if isinstance(term, Exp)]
        self.limit = _exponent_limit(net, powers)
        self.bases: dict[Var, Var] = {}
        self._exponents: dict[Term, tuple[Var, ...]] = {}
        for base in (power.base for power in powers):
            if isinstance(base, Var) and is_message_variable(base):
                self.bases[base] = Var(f"base of {base}", MSG, base.owner)
                self._exponents[base] = tuple(
                    Var(f"exponent {number} of {base}", MSG, base.owner)
                    for number in range(1, self.limit + 1)
                )
        self._roots = frozenset(self.bases.values())

    def spellings(self, variable: Var) -> list[Exp]:
        """The half key as a power with one exponent, with two, and so on."""
        exponents = self._exponents.get(variable, ())
        return [Exp(self.bases[variable], *exponents[: n + 1]) for n in range(len(exponents))]

    def exponents(self, power: Exp) -> tuple[Term, ...]:
        """The exponents that the power may have: its own, and those of a half key in its base."""
        return (*power.exponents, *self._exponents.get(power.base, ()))

    def allows(self, variable: Var, shape: Term) -> bool:
        """A half key is a power only in its own spellings, and a base of these is never one."""
        if not isinstance(shape, Exp):
            return True
        if variable in self.bases:
            return shape.base is self.bases[variable]
        return variable not in self._roots


def _exponent_limit(net: ProtocolNet, powers: Sequence[Exp]) -> int:
    """One more exponent than the runs send, and enough to reach any power that is written out.

    Where a run raises what it receives and sends that on, each role may add an exponent.
    """
    sent = [move.sends for move in net.all_moves() if move.sends is not None]
    readable = [term for term in contents(*sent, *net.context) if isinstance(term, Exp)]
    limit = 1 + max((len(power.exponents) for power in readable), default=1)
    if any(is_message_variable(power.base) for power in readable):
        limit = max(limit + 1, len(net.scenario.spec.roles) - 1)
    return max([limit, *(len(power.exponents) - 1 for power in powers)])
