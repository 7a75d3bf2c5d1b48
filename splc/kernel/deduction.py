"""What the spies can do in one step, by the rows of their table.

A row makes a symbol from its arguments, or takes arguments out of one. Powers and sums have laws of
their own, which the callers know. Any other kind of row is refused.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from splc.kernel import InvalidError
from splc.terms import Term, Var, is_message_variable, same_constructor, substitute
from splc.terms.signature import Kind, Rule


class Use(NamedTuple):
    """With what it `needs`, a `rule` gives a message, if each term in `guards` is of its kind."""

    rule: Rule
    gives: Term
    needs: tuple[Term, ...]
    guards: tuple[tuple[Term, Kind], ...]


class Deduction:
    def __init__(self, rules: Iterable[Rule]) -> None:
        self.rules = tuple(rules)
        self._makers: dict[str, list[Rule]] = {}
        self._openers: dict[str, list[Rule]] = {}
        for rule in self.rules:
            made, *others = rule.conclusions
            if rule.new or any(term.has_equations for term in (made, *rule.premises)):
                continue
            if _is_flat(made) and not others and set(rule.premises) == set(made.args):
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
