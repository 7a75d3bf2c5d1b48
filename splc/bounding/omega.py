"""Ω and the built-in spies' work, in the two forms of `--spies`."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Protocol

from splc.bounding.fixpoint import Reach, Values
from splc.snet.loops import memory
from splc.snet.net import OMEGA, Arc, Transition
from splc.spec.model import builder, opener
from splc.spec.scenario import Scenario
from splc.spec.terms import MSG, Enc, Hash, Inverse, Pair, Term, Var, inverse, is_given

KEY, PHI, PHI1, PHI2, PSI, PSI1, PSI2 = (
    Var(n, MSG) for n in ("K", "Φ", "Φ1", "Φ2", "Ψ", "Ψ1", "Ψ2")
)


@dataclass(frozen=True, eq=False)
class Job:
    """One round of the spy whose places `owner` owns.

    It takes `opens` apart, and needs `needs`, which the spies may have to build first.
    """

    owner: str
    binding: Values
    opens: tuple[Term, ...]
    needs: tuple[Term, ...]
    gives: tuple[Term, ...]


Route = tuple[Hashable, tuple[Term, ...]]
"""One way to a message: its form, and the tokens of Ω that it reads."""


class Omega(Protocol):
    def tokens(self, message: Term) -> tuple[Term, ...]:
        """What sending the message puts in Ω."""

    def routes(self, message: Term) -> Sequence[Route]:
        """The alternatives under which the message can be read."""

    def analysis(self) -> Iterator[Job]:
        """Every round in which a built-in spy may take a message apart."""

    def synthesis(self, token: Term) -> Iterator[Job]:
        """The round, if any, in which a built-in spy builds the token."""


def _decryptions(scenario: Scenario, reach: Reach) -> Iterator[Job]:
    for sealed in reach.held:
        if isinstance(sealed, Enc) and scenario.has(spy := opener(sealed.key)):
            key = inverse(sealed.key)
            if reach.can_produce(key):
                binding = {PHI: sealed.body, KEY: sealed.key}
                yield Job(spy, binding, (sealed,), (key,), (sealed.body,))


@dataclass(frozen=True)
class Looped:
    """The paper's form: Ω holds whole messages, and each spy's loop makes new ones."""

    scenario: Scenario
    reach: Reach

    def tokens(self, message: Term) -> tuple[Term, ...]:
        return (message,)

    def routes(self, message: Term) -> Sequence[Route]:
        return [(None, (message,))] if self.reach.can_produce(message) else []

    def analysis(self) -> Iterator[Job]:
        yield from _decryptions(self.scenario, self.reach)
        for pair in self.reach.held if self.scenario.has("Spy2") else ():
            if isinstance(pair, Pair):
                yield Job("Spy2", {PHI1: pair.args[0], PHI2: pair.args[1]}, (pair,), (), pair.args)

    def synthesis(self, token: Term) -> Iterator[Job]:
        spy = builder(token)
        if spy and self.scenario.has(spy) and all(map(self.reach.can_produce, token.args)):
            names = (PSI1, PSI2) if isinstance(token, Pair) else (PSI, KEY)
            owner = f"{spy} {token.head}" if isinstance(token, Hash) else spy
            yield Job(owner, dict(zip(names, token.args, strict=False)), (), token.args, (token,))


class Fused:
    """Ω holds only what analysis yields, and the IN that wants a message builds it."""

    def __init__(self, scenario: Scenario, reach: Reach) -> None:
        self._scenario, self._reach = scenario, reach
        self._initial = {token for message in reach.initial for token in self.tokens(message)}
        self._routes: dict[Term, Sequence[Route]] = {}

    def tokens(self, message: Term) -> tuple[Term, ...]:
        if is_given(message):
            return ()
        if isinstance(message, Pair) and self._scenario.has("Spy2"):
            whole = () if self._scenario.has("Spy1") else (message,)
            return (*whole, *self.tokens(message.args[0]), *self.tokens(message.args[1]))
        return (message,)

    def routes(self, message: Term) -> Sequence[Route]:
        if message not in self._routes:
            routes = list(self._all_routes(message))
            sure = [route for route in routes if self._initial.issuperset(route[1])]
            self._routes[message] = sure[:1] or routes
        return self._routes[message]

    def _all_routes(self, message: Term) -> Iterator[Route]:
        if is_given(message):
            yield "given", ()
        elif message in self._reach.held and message in self.tokens(message):
            yield "read", (message,)
        if (spy := builder(message)) and self._scenario.has(spy):
            for parts in product(*map(self.routes, message.args)):
                yield tuple(form for form, _ in parts), sum((tokens for _, tokens in parts), ())

    def analysis(self) -> Iterator[Job]:
        return _decryptions(self._scenario, self._reach)

    def synthesis(self, token: Term) -> Iterator[Job]:
        return iter(())


def fused_decryption(spy: str) -> Transition:
    """A decrypting spy's whole loop as one transition."""
    arcs = (
        Arc("take", memory(spy)),
        Arc("read", OMEGA, (Enc(PHI, KEY),)),
        Arc("read", OMEGA, (Inverse(KEY),)),
        Arc("give", OMEGA, (PHI,)),
    )
    return Transition("decrypt", spy, None, arcs)
