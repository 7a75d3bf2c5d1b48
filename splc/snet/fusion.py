"""The built-in spies' rules, fused: read as ways to build a message or to take one apart.

A rule builds if its conclusion holds its premises, and takes apart if its conclusions lie inside a
premise. The table is such that taking apart what they built gives the spies nothing new. So they
can produce a message just when they can build it from what they get by taking Ω apart, with the
keys for that built on the way. The rule that adds does neither, and engines follow it by spans.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from splc.spec.model import Specification
from splc.terms import (
    Binding,
    Inverse,
    Symbol,
    Term,
    Var,
    Xor,
    inverse,
    is_common,
    key_holder,
    same_constructor,
    substitute,
    subterms,
    unknown_terms,
)
from splc.terms.matching import matches
from splc.terms.prelude import LOOKING_UP
from splc.terms.signature import Kind, Rule


@dataclass(frozen=True, eq=False)
class Derivation:
    """One use of a rule: with all that it `needs`, the spies get what it `gives`.

    On a pattern, `guards` are those of the rule's that depend on the variables' values, and a need
    may be the `Inverse` of a variable. On a message there are neither.
    """

    rule: Rule
    binding: Binding
    needs: tuple[Term, ...]
    gives: tuple[Term, ...]
    guards: tuple[tuple[Term, Kind], ...]


def _adds(rule: Rule) -> bool:
    return any(isinstance(conclusion, Xor) for conclusion in rule.conclusions)


def _builds(rule: Rule) -> bool:
    inside = set(subterms(*rule.conclusions))
    return bool(rule.premises) and inside.issuperset(rule.premises) and not _adds(rule)


def _takes_apart(rule: Rule) -> bool:
    return bool(rule.premises) and set(subterms(rule.premises[0])).issuperset(rule.conclusions)


class Spies:
    """The built-in spies of one environment.

    `inventing` and `adding` are the rules that make up values and add messages, if they act.
    `building` and `opening` match by shape, and by the equation of powers. They treat a variable
    of the term as an atom: the caller looks at a `msg` variable's value itself.
    """

    def __init__(self, rules: Iterable[Rule]) -> None:
        self.rules = tuple(rules)
        self.builders = tuple(filter(_builds, self.rules))
        self.openers = tuple(filter(_takes_apart, self.rules))
        self.inventing = next((rule for rule in self.rules if rule.new), None)
        self.adding = next(filter(_adds, self.rules), None)
        fused = {*self.builders, *self.openers, self.inventing, self.adding}
        assert fused.issuperset(self.rules), "every rule of the table has a fused form"
        self._building: dict[Term, tuple[Derivation, ...]] = {}
        self._opening: dict[Term, tuple[Derivation, ...]] = {}
        self._pieces: dict[Term, tuple[Term, ...]] = {}

    def building(self, term: Term) -> tuple[Derivation, ...]:
        """The ways to build the term in one step."""
        if term not in self._building:
            self._building[term] = tuple(
                derivation
                for rule in self.builders
                for derivation in _uses(rule, rule.conclusions[0], term, rule.premises)
            )
        return self._building[term]

    def opening(self, term: Term) -> tuple[Derivation, ...]:
        """The ways to take the term apart in one step. It is not among their needs."""
        if term not in self._opening:
            self._opening[term] = tuple(
                derivation
                for rule in self.openers
                for derivation in _uses(rule, rule.premises[0], term, rule.premises[1:])
            )
        return self._opening[term]

    def contents(self, term: Term) -> list[Term]:
        """The arguments that some rule takes out of such a symbol, whatever its guards."""
        return [
            term.args[rule.premises[0].args.index(inner)]
            for rule in self.openers
            if same_constructor(rule.premises[0], term)
            for inner in rule.conclusions
        ]

    @cached_property
    def made_keys(self) -> tuple[Term, ...]:
        """The keys that the spies can make, as patterns over names, with no index."""
        keys = []
        for rule in self.builders:
            names = {
                var: Var(var.name, kind.sort)
                for var, kind in rule.guards
                if isinstance(var, Var) and kind.sort
            }
            if set(names) == set(rule.premises):
                keys.append(substitute(rule.conclusions[0], names))
        return tuple(keys)

    def loose_parts(self, term: Term) -> tuple[Term, ...]:
        """The parts that the spies get out of the term with nothing else in hand."""
        sure = (d for d in self.opening(term) if not d.needs and not d.guards)
        return tuple(part for derivation in sure for part in derivation.gives)

    def readable_parts(self, term: Term) -> tuple[Term, ...]:
        """The parts that they get out of it with what everybody has, such as a public key."""
        sure = (d for d in self.opening(term) if all(map(is_common, d.needs)) and not d.guards)
        return tuple(part for derivation in sure for part in derivation.gives)

    def is_transparent(self, term: Term) -> bool:
        """Whether to have any message of this symbol is the same as to have its `loose_parts`."""
        return term.symbol in self._transparent

    @cached_property
    def _transparent(self) -> frozenset[Symbol]:
        """Judged on the rows, so that a pattern and its instances never differ in it."""
        plain = (rule for rule in self.builders if not rule.guards)
        return frozenset(
            form.symbol
            for rule in plain
            for form in rule.conclusions
            if set(self.loose_parts(form)).issuperset(rule.premises)
        )

    def pieces(self, term: Term) -> tuple[Term, ...]:
        """The smallest parts to have all of which is just the same as to have the term."""
        if not self.is_transparent(term):
            return (term,)
        if term not in self._pieces:
            inner = (piece for part in self.loose_parts(term) for piece in self.pieces(part))
            self._pieces[term] = tuple(dict.fromkeys(inner))
        return self._pieces[term]

    def unknown_keys(self, term: Term) -> list[Term]:
        """The arguments that may be any message, where a run or a rule asks what kind of key."""
        if not any(map(unknown_terms, term.args)):
            return []
        found = [] if term.lock is None else [term.lock]
        for derivation in (*self.building(term), *self.opening(term)):
            found += (part for part, kind in derivation.guards if not kind.sort)
            found += (need.args[0] for need in derivation.needs if isinstance(need, Inverse))
        return list(filter(unknown_terms, dict.fromkeys(found)))


def _uses(rule: Rule, form: Term, term: Term, needs: tuple[Term, ...]) -> Iterator[Derivation]:
    if form.symbol is not term.symbol:
        return
    for binding in matches(form, term):
        guards = [(substitute(part, binding), kind) for part, kind in rule.guards]
        decided = [kind.decide(part) for part, kind in guards]
        if False not in decided:
            yield Derivation(
                rule,
                binding,
                tuple(substitute(need, binding) for need in needs),
                tuple(substitute(conclusion, binding) for conclusion in rule.conclusions),
                tuple(guard for guard, sure in zip(guards, decided, strict=True) if not sure),
            )


def spies_of(spec: Specification, written: Iterable[Term]) -> Spies:
    """The environment's rules, for a file whose roles, spies and claims have these terms.

    A rule on powers, sums, a function or a form of key that the file never writes makes only junk,
    and an invented value is as good. Keys stay where a `msg` variable is one, as their kind matters
    there. The paper's rules on tuples and ciphers stay too, as its figure has them.
    """
    rules = [rule for rule in spec.signature.rules if rule is not LOOKING_UP]
    parts = list(subterms(*written))
    halves = (half for part in parts for half in (part, inverse(part)))
    if any(key_holder(half) and not is_common(half) for half in halves):
        rules.append(LOOKING_UP)
    spies = Spies(rules)
    if spies.inventing is None:
        return spies
    forms = set(map(_form, parts))
    any_key = any(map(spies.unknown_keys, parts))

    def idle(term: Term) -> bool:
        if not term.args or _form(term) in forms:
            return False
        if term.symbol.whole:
            return not any_key
        return term.has_equations or term.head in spec.signature.functions

    def is_idle(rule: Rule) -> bool:
        return rule.optional and any(map(idle, rule.premises + rule.conclusions))

    return Spies(rule for rule in rules if not is_idle(rule))


def _form(term: Term) -> object:
    """Both halves of a key pair have one form, since a file may write only one of them."""
    if term.symbol.whole:
        return frozenset((term.symbol, inverse(term).symbol)), len(term.args)
    return term.symbol
