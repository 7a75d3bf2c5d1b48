"""The powers that a half key can hold: a `msg` variable that some power has as its base.

Its value may be a power that no run has written, such as a received half key raised once more by
the spies. So it is spelt out, as a base and some exponents that are variables of their own. The
number of exponents is bounded. No such bound is complete for every protocol, so a verdict names it.

A base that is a sum may come down to a power too, as `xor(c, k)` does when `c` is a masked half
key. Such a sum gets a `holder`: a half key that stands for its value.

Guarantees: each power with at most `limit` exponents is an instance of one of the `spellings`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from splc.snet.translate import ProtocolNet
from splc.terms import (
    MSG,
    Exp,
    Term,
    Var,
    Xor,
    is_message_variable,
    subterms,
    summands,
    unknown_terms,
    variables,
)


class HalfKeys:
    """`limit` is the most exponents that a half key has: `slack` more than the text suggests."""

    def __init__(self, net: ProtocolNet, written: Iterable[Term], slack: int) -> None:
        powers = [term for term in subterms(*written) if isinstance(term, Exp)]
        self.limit = _exponent_limit(net, powers) + slack
        self.bases: dict[Var, Var] = {}
        self._exponents: dict[Term, tuple[Var, ...]] = {}
        self.holders: dict[Term, Var] = {}
        for base in dict.fromkeys(power.base for power in powers):
            if isinstance(base, Xor) and (owner := _owner_if_power(base)):
                self.holders[base] = Var(f"summed base {len(self.holders) + 1}", MSG, owner)
            half_key = self.holders.get(base, base)
            if isinstance(half_key, Var) and is_message_variable(half_key):
                self.bases[half_key] = Var(f"base of {half_key}", MSG, half_key.owner)
                self._exponents[half_key] = self._exponents[base] = tuple(
                    Var(f"exponent {number} of {half_key}", MSG, half_key.owner)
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


def _owner_if_power(total: Xor) -> str:
    """The owner of the sum's variables, if they may make it a power. A public pattern has none."""
    may_be_power = unknown_terms(total) or any(isinstance(term, Exp) for term in total.args)
    return variables(total)[0].owner if may_be_power and not total.ground else ""


def _exponent_limit(net: ProtocolNet, powers: Sequence[Exp]) -> int:
    """One more exponent than the runs send, and enough to reach any power that a run computes.

    Where a run raises what it receives and sends that on, each role may add an exponent.
    """
    sent = [
        transition.sends for transition in net.all_transitions() if transition.sends is not None
    ]
    parts = (term for part in _exposed(net, (*sent, *net.context)) for term in summands(part))
    readable = [term for term in parts if isinstance(term, Exp)]
    limit = 1 + max((len(power.exponents) for power in readable), default=1)
    if any(unknown_terms(power.base) for power in readable):
        limit = max(limit + 1, len(net.scenario.spec.roles) - 1)
    made = _tallest((power for power in readable if not unknown_terms(power.base)), 0)
    return max(limit, _tallest(powers, _tallest(readable, made)) - 1)


def _exposed(net: ProtocolNet, messages: Iterable[Term]) -> list[Term]:
    """The messages, and all that a run or a spy with every key could take out of them."""
    found: dict[Term, None] = {}
    pending = list(messages)
    for message in pending:
        if message not in found:
            found[message] = None
            taken = () if message.has_equations else net.spies.contents(message)
            pending += (*message.content, *taken)
    return list(found)


def _tallest(powers: Iterable[Exp], received: int) -> int:
    """The most exponents that one of the powers has, if a half key brings so many of its own."""
    each = (len(p.exponents) + (received if unknown_terms(p.base) else 0) for p in powers)
    return max(each, default=0)
