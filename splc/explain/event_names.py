"""What the runs and values of one case of a proof are called.

Runs are numbered as the argument meets them. A variable of the first run keeps its name, and `y#2`
is the `y` of the second.
"""

from __future__ import annotations

from collections.abc import Iterable

from splc.explain.remarks import spellings
from splc.kernel.facts import Facts, Instance
from splc.snet.unbounded.symbolic import Made
from splc.spec.branches import unpinned
from splc.spec.model import Specification
from splc.terms import MSG, Inverse, Name, Term, Var, items_of

_LONG = 60
"""A message with more nodes than this is cut short."""


class RunNames:
    """`numbers` are those that the cases above this one have given, by the checker's own."""

    def __init__(self, spec: Specification, facts: Facts, numbers: dict[str, int]) -> None:
        self.facts, self.numbers = facts, dict(numbers)
        self.spec, self._spellings = spec, spellings(spec)
        self._shown: dict[Term, Term] = {}
        for run in facts.runs.values():
            for thread in run.subnet.threads:
                name = run.values[thread.name]
                if thread is run.subnet.threads[0] or name in {at.args[0] for at in facts.fired}:
                    self.numbers.setdefault(_owner(name), len(self.numbers) + 1)
        for run in reversed(list(facts.runs.values())):
            actor = run.subnet.actor
            for named in spec.role(actor.role).names if actor.is_run else ():
                if named.message.args:
                    message = written(run, unpinned(named.message))
                    self._shown[message] = Name(self._own(named.name, root(run)), MSG)

    def run(self, name: Term) -> str:
        """A copy of `!` that comes with a new number is called after the run that it is in."""
        name = items_of(name)[0]
        role = name.head.rstrip("!")
        label = f"{self._spellings.get(role, role)}#{self.numbers.get(_owner(name), '′')}"
        if role == name.head:
            return label
        outer = next(root(run) for run in self.facts.runs.values() if name in run.values.values())
        return label if _owner(outer) == _owner(name) else f"{label} (a copy in {self.run(outer)})"

    def term(self, term: Term) -> str:
        if isinstance(term, Inverse):
            return f"the inverse of {self.term(term.args[0])}"
        shown = self.spec.dialect.retold(self._renamed(term))
        return (shown if shown.size <= _LONG else _cut(shown, 3)).spelt_out()

    def terms(self, terms: Iterable[Term]) -> str:
        return listed(map(self.term, terms))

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


def root(run: Instance) -> Term:
    return run.values[run.subnet.threads[0].name]


def written(run: Instance, term: Term) -> Term:
    """A term of the role's text, as the run has it."""
    return run.value(run.subnet.actor.close(term))


def _owner(variable: Term) -> str:
    assert isinstance(variable, Var)
    return variable.owner


def _cut(term: Term, depth: int) -> Term:
    if term.size <= 6:
        return term
    return term.rebuild(tuple(_cut(a, depth - 1) for a in term.args)) if depth else Name("…", MSG)
