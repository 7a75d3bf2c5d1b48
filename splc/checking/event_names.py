"""What the runs and values of one case of a proof are called.

Runs are numbered as the argument meets them. A variable of the first run keeps its name, and `y#2`
is the `y` of the second.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

from splc.certificates.facts import Facts
from splc.checking.wording import spellings
from splc.spec.model import Specification
from splc.spec.proofs import Made
from splc.spec.terms import MSG, Inverse, Name, Term, Var
from splc.spec.unifiers import Substitution

_LONG = 60
"""A message with more nodes than this is cut short."""


class Names:
    """`numbers` are those that the cases above this one have given, by the checker's own."""

    def __init__(self, spec: Specification, facts: Facts, numbers: dict[str, int]) -> None:
        self.facts, self.numbers = facts, dict(numbers)
        self._spec, self._spellings = spec, spellings(spec)
        self._shown: dict[Term, Term] = {}
        runs = [(n, run) for n, run in facts.runs.items() if run.script.kind != "public"]
        for name, _ in runs:
            self.numbers.setdefault(_owner(name), len(self.numbers) + 1)
        for name, run in reversed(runs):
            lets = spec.role(run.script.name).names if run.script.kind == "role" else ()
            for named in lets:
                if named.message.args:
                    message = self.values(name)[named.message]
                    self._shown[message] = Name(self._own(named.name, name), MSG)

    def values(self, run: Term) -> Substitution:
        """The terms of a run's role, as that run has them."""
        return _substitution(tuple(self.facts.runs[run].values.items()))

    def run(self, name: Term) -> str:
        return f"{self._spellings.get(name.head, name.head)}#{self.numbers[_owner(name)]}"

    def term(self, term: Term) -> str:
        if isinstance(term, Inverse):
            return f"the inverse of {self.term(term.args[0])}"
        shown = self._spec.dialect.retold(self._renamed(term))
        return (shown if shown.size <= _LONG else _cut(shown, 3)).spelt_out()

    def terms(self, terms: Iterable[Term]) -> str:
        return listed(map(self.term, terms))

    def is_written(self, variable: Var) -> bool:
        """A front end's own variables stand for nothing that the user wrote."""
        return (variable.name, "") not in self._spec.spellings

    def is_short(self, term: Term) -> bool:
        return self._renamed(term).size <= _LONG

    def _own(self, name: str, holder: Term) -> str:
        """A variable of a public message belongs to no run."""
        number, name = self.numbers.get(_owner(holder)), self._spellings.get(name, name)
        return name if number == 1 else f"{name}#{number}" if number else f"{name}′"

    def _renamed(self, term: Term) -> Term:
        if term not in self._shown:
            if isinstance(term, Var):
                shown: Term = Var(self._own(term.name, term), term.sort)
            elif isinstance(term, Made):
                shown = Name(self._own(term.name, term.run), term.sort)
            elif isinstance(term, Name) and term.name in self._spellings:
                shown = Name(self._spellings[term.name], term.sort)
            else:
                shown = term.rebuild(tuple(map(self._renamed, term.args)))
            self._shown[term] = shown
        return self._shown[term]


def listed(words: Iterable[str]) -> str:
    *others, last = dict.fromkeys(words)
    return f"{', '.join(others)} and {last}" if others else last


@lru_cache(maxsize=256)
def _substitution(values: tuple[tuple[Var, Term], ...]) -> Substitution:
    return Substitution(dict(values))


def _owner(variable: Term) -> str:
    assert isinstance(variable, Var)
    return variable.owner


def _cut(term: Term, depth: int) -> Term:
    if term.size <= 6:
        return term
    return term.rebuild(tuple(_cut(a, depth - 1) for a in term.args)) if depth else Name("…", MSG)
