"""What the spies can do in one step, by the rows of their table.

A row makes a symbol from its arguments, takes arguments out of one, invents a value, or follows the
laws of powers or of sums. Any other kind of row is refused.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from splc.kernel import InvalidError
from splc.kernel.unification import matches
from splc.terms import (
    Exp,
    Term,
    Var,
    Xor,
    is_message_variable,
    same_constructor,
    substitute,
    summands,
)
from splc.terms.signature import Kind, Rule
from splc.terms.values import is_invented


class Use(NamedTuple):
    """With what it `needs`, a `rule` gives a message, if each term in `guards` is of its kind."""

    rule: Rule
    gives: Term
    needs: tuple[Term, ...]
    guards: tuple[tuple[Term, Kind], ...] = ()


class Deduction:
    """`makings` and `openings` take any pattern, and leave fresh values and laws to the caller.

    `steps_to` and `steps_from` take a ground message. Sums are left to `adder` and `SumSpace`.
    """

    def __init__(self, rules: Iterable[Rule]) -> None:
        self.rules = tuple(rules)
        self.adder: Rule | None = None
        self.inventor: Rule | None = None
        self._makers: dict[str, list[Rule]] = {}
        self._openers: dict[str, list[Rule]] = {}
        self._of_powers: list[Rule] = []
        self.steps_to, self.steps_from = cache(self._steps_to), cache(self._steps_from)
        for rule in self.rules:
            made, *others = rule.conclusions
            if rule.new:
                self.inventor = rule
            elif isinstance(made, Xor):
                self.adder = rule
            elif any(isinstance(term, Exp) for term in (made, *rule.premises)):
                self._of_powers.append(rule)
            elif _is_flat(made) and not others and set(rule.premises) == set(made.args):
                self._makers.setdefault(made.head, []).append(rule)
            elif _is_flat(whole := rule.premises[0]) and set(rule.conclusions) <= set(whole.args):
                self._openers.setdefault(whole.head, []).append(rule)
            else:
                raise InvalidError(f"{rule.label} neither makes a message nor takes one apart")

    def makings(self, term: Term) -> Iterator[Use]:
        """The steps that may make the term from its arguments."""
        for rule in self._makers.get(term.head, ()):
            yield from _uses(rule, rule.conclusions[0], term, rule.premises)

    def openings(self, term: Term) -> Iterator[Use]:
        """The steps that may take an argument out of the term, which is not among their needs."""
        for rule in self._openers.get(term.head, ()):
            yield from _uses(rule, rule.premises[0], term, rule.premises[1:])

    def contents(self, term: Term) -> list[Term]:
        """The arguments that some row takes out of such a symbol, whatever its guards."""
        forms = ((rule, rule.premises[0]) for rule in self._openers.get(term.head, ()))
        return [
            term.args[form.args.index(inner)]
            for rule, form in forms
            if same_constructor(form, term)
            for inner in rule.conclusions
        ]

    def _steps_to(self, message: Term) -> tuple[Use, ...]:
        """The steps that make the message out of smaller ones."""
        if is_invented(message):
            return (Use(self.inventor, message, ()),) if self.inventor else ()
        raising = ((rule, rule.conclusions[0]) for rule in self._of_powers)
        uses = (use._replace(needs=message.args) for use in self.makings(message))
        return *uses, *_uses_of_power(raising, message)

    def _steps_from(self, message: Term) -> tuple[Use, ...]:
        """The steps that take something out of the message, which is the first of their needs."""
        uses = (use._replace(needs=(message, *use.needs)) for use in self.openings(message))
        rooting = ((rule, rule.premises[0]) for rule in self._of_powers)
        return *uses, *_uses_of_power(rooting, message)


def _is_flat(form: Term) -> bool:
    """Whether it is a symbol over distinct variables for any message."""
    distinct = set(filter(is_message_variable, form.args))
    return bool(distinct) and len(distinct) == len(form.args)


def _uses(rule: Rule, form: Term, term: Term, needs: tuple[Term, ...]) -> Iterator[Use]:
    if not same_constructor(form, term):
        return
    values = {v: arg for v, arg in zip(form.args, term.args, strict=True) if isinstance(v, Var)}
    guards = [(substitute(part, values), kind) for part, kind in rule.guards]
    if all(kind.decide(part) is not False for part, kind in guards):
        needed = tuple(substitute(need, values) for need in needs)
        open_guards = tuple((part, kind) for part, kind in guards if kind.decide(part) is None)
        for conclusion in rule.conclusions:
            yield Use(rule, substitute(conclusion, values), needed, open_guards)


def _uses_of_power(forms: Iterable[tuple[Rule, Term]], message: Term) -> Iterator[Use]:
    """Any exponent of a power may be the one that was put on last."""
    for rule, form in forms:
        if isinstance(form, Exp) and isinstance(message, Exp):
            for values in matches((form,), (message,)):
                yield Use(
                    rule, values[rule.conclusions[0]], tuple(values[p] for p in rule.premises)
                )


class SumSpace:
    """All sums of some messages, its sources, by Gaussian elimination.

    Each row is a set of terms, and the sources whose sum that is. A row's pivot is one of its
    terms, and occurs in no later row.
    """

    def __init__(self, sources: Iterable[Term]) -> None:
        self._sources = list(sources)
        self._rows: list[tuple[Term, set[Term], set[Term]]] = []
        for source in self._sources:
            left, used = self._reduce(summands(source))
            if left:
                self._rows.append((next(iter(left)), left, used ^ {source}))

    def _reduce(self, terms: Iterable[Term]) -> tuple[set[Term], set[Term]]:
        """What is left of the terms once no pivot is among them, and the sources that it took."""
        left, used = set(terms), set[Term]()
        for pivot, row, sources in self._rows:
            if pivot in left:
                left ^= row
                used ^= sources
        return left, used

    def sources_of(self, terms: Iterable[Term]) -> list[Term] | None:
        """Sources that add up to the sum of these distinct terms, or None if there are none."""
        left, used = self._reduce(terms)
        return None if left else [source for source in self._sources if source in used]
