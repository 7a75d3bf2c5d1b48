"""What a case of a proof assumes about an attack, and when that is absurd.

Facts describe an execution if its runs and values can be put for their variables so that all of
them are true. A variable that its run never binds may stand for any value of its sort.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from copy import copy
from functools import cache
from graphlib import CycleError, TopologicalSorter
from itertools import combinations
from typing import Literal, NamedTuple

from splc.certificates.scripts import Script
from splc.spec.model import Specification
from splc.spec.proofs import Made, Moment, pieces, run_variable
from splc.spec.terms import Enc, Key, Pair, Term, Var, substitute, subterms
from splc.spec.unifiers import Equation, Substitution, unifiers


class Run(NamedTuple):
    """A run that has `taken` at least these steps, with a value for each variable as written."""

    script: Script
    taken: frozenset[int]
    values: dict[Var, Term]

    def value(self, term: Term) -> Term:
        return substitute(term, self.values)


class _Accepted(NamedTuple):
    """A value that a run has taken into a `unique` variable."""

    player: Term
    value: Term
    run: Term
    variable: tuple[Script, Var]


class Ending(NamedTuple):
    """Why a case is closed, and the terms at fault."""

    why: Literal["dishonest", "equal", "invented", "two roles", "twice", "circle", "met", "lemma"]
    terms: tuple[Term, ...]


class Facts:
    """The spies get each of `known` at some time. In `order`, a message stands for that time.

    Each of `inside` is a holder, a message that the spies take out of it, and the moment at which
    the holder was sent. `equal` are the equations that `solved` has still to apply.
    """

    def __init__(self, spec: Specification) -> None:
        self.spec, self.count = spec, 0
        self.runs: dict[Term, Run] = {}
        self.known: frozenset[Term] = frozenset()
        self.order: frozenset[tuple[Term, Term]] = frozenset()
        self.inside: frozenset[tuple[Term, Term, Term]] = frozenset()
        self.honest: frozenset[Term] = frozenset(spec.agents)
        self.dishonest: frozenset[Term] = frozenset(spec.dishonest)
        self.invented: frozenset[Term] = frozenset()
        self.apart: frozenset[Equation] = frozenset()
        self.equal: tuple[Equation, ...] = ()

    def copy(self) -> Facts:
        other = copy(self)
        other.runs = dict(self.runs)
        return other

    def add_run(self, script: Script, steps: Iterable[int]) -> Var:
        """Assume a run that has taken these steps. It may be one of those assumed before."""
        self.count += 1
        run, of = run_variable(script.name, self.count), script.run(self.count)
        taken = {step.index: step for last in steps for step in script.steps.path(last)}
        self.runs[run] = Run(script, frozenset(taken), {var: of[var] for var in script.variables})
        self.honest |= {of[var] for var in script.honest}
        self.dishonest |= {of[var] for var in script.dishonest}
        self.equal += tuple((of[c.left], of[c.right]) for c in script.where if c.equal)
        self.apart |= {(of[c.left], of[c.right]) for c in script.where if not c.equal}
        self.order |= {
            (Moment(run, step.parent), Moment(run, step.index))
            for step in taken.values()
            if step.parent is not None
        }
        for index, step in taken.items():
            if step.action.kind == "in":
                self.know(self._legible(of[step.action.message]), Moment(run, index))
            elif step.action.value is not None:
                self.equal += ((of[step.action.message], of[step.action.value]),)
        return run

    def _legible(self, message: Term) -> Iterator[Term]:
        """The message, and what the spies read at once under its signatures."""
        for piece in pieces(message):
            yield piece
            signed = (
                isinstance(piece, Enc) and isinstance(piece.key, Key) and piece.key.head == "sk"
            )
            if signed and "SpyVerify" in self.spec.builtin_spies:
                yield from self._legible(piece.args[0])

    def know(self, messages: Iterable[Term], before: Term | None) -> None:
        parts = {piece for message in messages for piece in pieces(message)}
        self.known |= parts
        if before is not None:
            self.order |= {(part, before) for part in parts}

    def solved(self) -> Iterator[tuple[dict[Var, Term], Facts]]:
        """The facts under each solution of their equations. Equal runs have equal values."""
        for binding in self._solutions(self.equal, {}):
            yield binding, self._under(Substitution(binding))

    def _solutions(
        self, equations: Iterable[Equation], binding: dict[Var, Term]
    ) -> Iterator[dict[Var, Term]]:
        for found in unifiers(equations, binding):
            of = Substitution(found)
            unequal = [
                (value, twin)
                for name, run in self.runs.items()
                if of[name] is not name
                for value, twin in zip(
                    run.values.values(), self.runs[of[name]].values.values(), strict=True
                )
                if of[value] is not of[twin]
            ]
            yield from self._solutions(unequal, found) if unequal else [found]

    def _under(self, of: Substitution) -> Facts:
        new = copy(self)
        new.runs, new.equal = {}, ()
        for name, (script, taken, values) in self.runs.items():
            if of[name] in new.runs:
                taken |= new.runs[of[name]].taken
            new.runs[of[name]] = Run(script, taken, {v: of[x] for v, x in values.items()})
        new.known = frozenset(piece for term in self.known for piece in pieces(of[term]))
        new.order = frozenset((of[a], of[b]) for a, b in self.order)
        new.inside = frozenset((of[a], of[b], of[c]) for a, b, c in self.inside)
        new.apart = frozenset((of[a], of[b]) for a, b in self.apart)
        new.honest = frozenset(of[agent] for agent in self.honest)
        new.dishonest = frozenset(of[agent] for agent in self.dishonest)
        new.invented = frozenset(of[value] for value in self.invented)
        return new

    def earlier(self) -> dict[Term, set[Term]]:
        """For each time, those that are known to come before it, though not all of them.

        A tuple is had just after its last item, and no value is had before it is made.
        """
        earlier: dict[Term, set[Term]] = {}
        for first, second in self.order:
            earlier.setdefault(second, set()).add(first)
            if isinstance(first, Pair):
                earlier.setdefault(first, set()).update(pieces(first))
        for message in self.known:
            earlier.setdefault(message, set()).update(_births(message))
        return earlier

    def absurdity(self) -> Ending | None:
        """Why no execution fits these facts, or None if one may."""
        if both := self.honest & self.dishonest:
            return Ending("dishonest", tuple(both))
        if same := [left for left, right in self.apart if left is right]:
            return Ending("equal", tuple(same))
        if real := [value for value in self.invented if not isinstance(value, Var)]:
            return Ending("invented", tuple(real))
        groups: dict[Term, int] = {}
        for number, group in enumerate(self.spec.exclusive_roles):
            for run in self.runs.values():
                if run.script.name in group:
                    player = run.values[run.script.parameters[0]]
                    if groups.setdefault(player, number) != number:
                        return Ending("two roles", (player,))
        for ours, theirs in combinations(self._accepted(), 2):
            differ = ours.variable != theirs.variable or (ours.run, theirs.run) in self.apart
            if differ and (ours.player, ours.value) == (theirs.player, theirs.value):
                return Ending("twice", (ours.player,))
        try:
            TopologicalSorter(self.earlier()).prepare()
        except CycleError as error:
            return Ending("circle", tuple(error.args[1][1:]))
        return None

    def _accepted(self) -> Iterator[_Accepted]:
        for name, (script, taken, values) in self.runs.items():
            for var in script.unique:
                if script.steps.binder[var] in taken:
                    yield _Accepted(values[script.parameters[0]], values[var], name, (script, var))


@cache
def _births(message: Term) -> frozenset[Term]:
    return frozenset(Moment(v.run, v.step) for v in subterms(message) if isinstance(v, Made))
