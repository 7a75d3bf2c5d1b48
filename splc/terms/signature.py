"""A signature: symbols, and the rules by which the spies apply them and take them apart."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from splc.terms.core import AGENT, FUNCTION, Term, Var, Xor, is_message_variable
from splc.terms.walks import subterms


@dataclass(frozen=True)
class Kind:
    """A class of values. With `of_names`, two names of one sort may differ in it.

    `sort` is the plainest sort that has such values, if names can be of this kind.
    """

    words: str
    test: Callable[[Term], bool]
    of_names: bool = False
    sort: str | None = None

    def decide(self, pattern: Term) -> bool | None:
        """Whether all of the pattern's instances are of this kind, or none; else None."""
        if is_message_variable(pattern) or (isinstance(pattern, Xor) and not pattern.ground):
            return None
        if self.of_names and isinstance(pattern, Var) and pattern.sort != AGENT:
            return None
        return self.test(pattern)


@dataclass(frozen=True)
class Rule:
    """From the `premises`, the spy gets the `conclusions`, if each guard's term is of its kind.

    A variable in `new` is a value that it makes up, of any sort but `agent`. `variant` tells the
    rows of one spy apart. A rule that is not `optional` acts in every environment.
    """

    spy: str
    does: str
    premises: tuple[Term, ...]
    conclusions: tuple[Term, ...]
    guards: tuple[tuple[Term, Kind], ...] = ()
    new: tuple[Var, ...] = ()
    variant: str = ""
    optional: bool = True

    @property
    def label(self) -> str:
        return f"{self.spy} {self.variant}".strip()


@dataclass(frozen=True, eq=False)
class Signature:
    rules: tuple[Rule, ...]

    @cached_property
    def spies(self) -> dict[str, str]:
        """What each spy that an environment may list does, in words, by its name."""
        return {rule.spy: rule.does for rule in self.rules if rule.optional}

    @cached_property
    def functions(self) -> dict[str, Term]:
        """For each symbol that a file calls by its name, a term with its number of arguments."""
        terms = (term for rule in self.rules for term in (*rule.premises, *rule.conclusions))
        return {part.head: part for part in subterms(*terms) if part.family == FUNCTION}

    def acting(self, spies: Collection[str]) -> Signature:
        """With only these spies, and those that always act."""
        return Signature(tuple(r for r in self.rules if r.spy in spies or not r.optional))

    def with_variants(self, spy: str, conclusions: Iterable[Term]) -> Signature:
        """With a row of this spy for each of these messages, in the place of its one row."""
        made = tuple(conclusions)
        rows = (
            [replace(rule, conclusions=(term,), variant=term.head) for term in made]
            if rule.spy == spy
            else [rule]
            for rule in self.rules
        )
        return Signature(tuple(rule for some in rows for rule in some))
