"""The rows of the spies' table as Horn clauses."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product

from splc.snet.fusion import Spies
from splc.snet.translate import ProtocolNet
from splc.spec import spies as table
from splc.spec.clauses import SYMMETRIC, Clause, Fact, any_invented
from splc.spec.terms import (
    AGENT,
    INDEX,
    MSG,
    NONCE,
    TEXT,
    Key,
    Term,
    Var,
    inverse,
    is_private_key,
    is_public_key,
    substitute,
)

_KINDS_OF_KEY = {table.PUBLIC, table.PRIVATE, table.SYMMETRIC}


def every_spy(net: ProtocolNet) -> Spies:
    """The net leaves out rules that only make junk, and the checker takes no such thing on trust.

    Only the rule that adds stays out, since a file with sums gets no closure.
    """
    acting = net.scenario.spec.builtin_spies
    rows = [rule for rule in table.TABLE if rule.spy in acting]
    rows = [rule for rule in rows if rule.conclusions[0].head != table.ANY_FUNCTION]
    spies = Spies(dict.fromkeys((*net.spies.rules, *rows)))
    return Spies(rule for rule in spies.rules if rule is not spies.adding)


class SpyRules:
    """The clauses of the spies, for a file with these `parts`, each fact ending in `victim`."""

    def __init__(self, spies: Spies, parts: Sequence[Term], victim: tuple[Term, ...]) -> None:
        self._spies, self._victim = spies, victim
        sorts = dict.fromkeys([NONCE, *(part.sort for part in parts if isinstance(part, Var))])
        e, owner = table.e, table.X
        keys = [Key("pk", owner), Key("Pub", e, owner), Key("Pub", e, owner, table.i), *parts]
        halves = [inverse(key) if is_private_key(key) else key for key in keys]
        public = list(dict.fromkeys(_any_like(key) for key in halves if is_public_key(key)))
        self._invented = [any_invented(sort) for sort in sorts if sort not in (AGENT, MSG)]
        self._keys: dict[table.Kind, Sequence[Term]] = {
            table.PUBLIC: public,
            table.PRIVATE: list(map(inverse, public)),
            table.SYMMETRIC: [Var("key", SYMMETRIC)],
            table.INVENTED: self._invented,
        }
        self._public = [key for key in public if key.head == "pk"]

    def solved(self) -> Iterator[Clause]:
        """What everybody has, and the ways to make a message."""
        given = [Var("given", sort) for sort in (AGENT, TEXT, INDEX)]
        invented = self._invented if self._spies.inventing else []
        for message in (*given, *self._public, *invented):
            yield Clause(self._known(message))
        for rule in _merged(self._spies.builders):
            yield from self._instances(rule)

    def unsolved(self) -> Iterator[Clause]:
        """The ways to take a message apart, but for powers, which saturation takes care of."""
        for rule in self._spies.openers:
            if rule.premises[0].free:
                yield from self._instances(rule)

    def _known(self, message: Term) -> Fact:
        return Fact("known", (message, *self._victim))

    def _instances(self, rule: table.Rule) -> Iterator[Clause]:
        guarded = [var for var, _ in rule.guards if isinstance(var, Var)]
        choices = [
            self._keys[kind] if kind in self._keys else [Var(var.head, kind.sort or MSG)]
            for var, kind in rule.guards
        ]
        for chosen in product(*choices):
            values = dict(zip(guarded, chosen, strict=True))
            needed = [substitute(premise, values) for premise in rule.premises]
            if any(need in self._invented for need in needed) and not self._spies.inventing:
                continue
            premises = tuple(self._known(need) for need in needed if need not in self._invented)
            for conclusion in rule.conclusions:
                yield Clause(self._known(substitute(conclusion, values)), premises)


def _any_like(key: Term) -> Term:
    return key.rebuild(tuple(Var(f"key{number}", MSG) for number in range(len(key.args))))


def _merged(rules: Iterable[table.Rule]) -> Iterator[table.Rule]:
    """Rules that do the same for each kind of key are one rule for all keys."""
    alike: dict[object, list[table.Rule]] = {}
    for rule in rules:
        alike.setdefault((rule.premises, rule.conclusions), []).append(rule)
    for group in alike.values():
        if {kind for rule in group for _, kind in rule.guards} == _KINDS_OF_KEY:
            yield replace(group[0], guards=())
        else:
            yield from group
