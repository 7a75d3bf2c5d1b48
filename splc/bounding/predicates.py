"""Goals as predicates on the markings of the bounded net.

Assumes: a goal compares a run's variable only once it is bound, as `goals.lowering` guarantees.

Guarantees: a marking that meets a goal's predicate is a state that meets the goal. And from each
covered state that meets the goal, the spies and the notes can go on to such a marking. A token that
no firing gives is never there, so a test for it is false.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from splc.bounding import firings as f
from splc.bounding.agents import Population
from splc.bounding.budget import SizeError
from splc.bounding.coverage import Coverage
from splc.bounding.firings import OMEGA, GroundToken
from splc.bounding.fold import Folding
from splc.bounding.inputs import Values
from splc.bounding.instances import Instance
from splc.bounding.net import FALSE, TRUE, All, AnyOf, Marked, Predicate, Unmarked, all_of, any_of
from splc.bounding.occurrences import bindings
from splc.bounding.omega import Omega
from splc.bounding.order_notes import order_note
from splc.bounding.threats import NO_AIM, ThreatFirings
from splc.options import Deadline
from splc.snet.goals import logic as g
from splc.snet.leaks import Aim
from splc.terms import Term, Var, substitute, variables
from splc.terms.matching import match, unify

MAX_ATOMS = 500_000


def negation(predicate: Predicate) -> Predicate:
    match predicate:
        case Marked(place, token):
            return Unmarked(place, token)
        case Unmarked(place, token):
            return Marked(place, token)
        case All(operands):
            return AnyOf(tuple(map(negation, operands)))
    return All(tuple(map(negation, predicate.operands)))


@dataclass(frozen=True)
class _Scope:
    """The values of the claim's variables, and the run that each alias names."""

    claimed: Values
    runs: Mapping[str, Instance]

    def naming(self, alias: str, run: Instance) -> _Scope:
        return replace(self, runs={**self.runs, alias: run})

    def term(self, ref: g.Ref) -> Term:
        """Each variable that is left belongs to an instance, and has its label as its owner."""
        if ref.alias == g.CLAIM:
            return substitute(ref.term, self.claimed)
        run = self.runs[ref.alias]
        own = {var: Var(var.name, var.sort, run.label) for var in variables(ref.term)}
        return substitute(run.own(ref.term), own)


class GoalValues:
    """The values that the terms of goals can take."""

    def __init__(self, coverage: Coverage, claimed: Mapping[Var, Sequence[Term]]) -> None:
        self._claimed = claimed
        self.instances = {instance.label: instance for instance in coverage.runs}
        self.of = {
            Var(var.name, var.sort, instance.label): values
            for instance, run in coverage.runs.items()
            for var, values in run.values.items()
        }

    def scopes(self, goal: g.Goal) -> Iterator[_Scope]:
        return (_Scope(claimed, {}) for claimed in bindings(goal.variables, self._claimed))

    def runs(self, exists: g.Exists) -> list[Instance]:
        return [run for run in self.instances.values() if run.actor is exists.actor]

    def instances_of(self, term: Term) -> Iterator[tuple[Values, Term]]:
        return ((b, substitute(term, b)) for b in bindings(variables(term), self.of))

    def asked(self, goal: g.Goal) -> Iterator[Term]:
        """The messages about whose production the goal asks."""

        def within(condition: g.Condition, scope: _Scope) -> Iterator[Term]:
            match condition:
                case g.Both(operands) | g.Either(operands):
                    for operand in operands:
                        yield from within(operand, scope)
                case g.No(operand):
                    yield from within(operand, scope)
                case g.Exists(alias=alias, body=body):
                    for run in self.runs(condition):
                        yield from within(body, scope.naming(alias, run))
                case g.Producible(message):
                    yield scope.term(message)

        if any(isinstance(atom, g.Producible) for atom, _ in goal.atoms):
            terms = (term for scope in self.scopes(goal) for term in within(goal.condition, scope))
            for term in dict.fromkeys(terms):
                yield from (message for _, message in self.instances_of(term))


class Predicates:
    def __init__(
        self,
        folding: Folding,
        omega: Omega,
        values: GoalValues,
        threats: ThreatFirings,
        population: Population,
        deadline: Deadline,
    ) -> None:
        self._folding, self._omega, self._values, self._threats = folding, omega, values, threats
        self._key_owners, self._dishonest = population.key_owners, population.dishonest
        self._deadline = deadline
        self._atoms = 0

    def of(self, goal: g.Goal) -> Predicate:
        self._atoms = 0
        parts = [any_of(self._lower(goal.condition, s) for s in self._values.scopes(goal))]
        if self._threats.aims and not goal.is_aimed:
            parts.append(self._has(NO_AIM))
        if any(isinstance(a, g.Producible) and not good for a, good in goal.atoms):
            parts.append(self._quiet())
        return all_of(parts)

    def _quiet(self) -> Predicate:
        """What is not in Ω is out of the spies' reach only once they have nothing left to do."""
        enabled = []
        for t in self._folding.net.transitions:
            for values in t.bindings if t.kind == "spy" else ():
                binding = dict(zip(t.variables, values, strict=True))
                tokens = (Marked(arc.place, arc.token(binding)) for arc in t.takes + t.reads)
                enabled.append(all_of(map(_unless_constant, tokens)))
        return negation(any_of(enabled))

    def _spend(self, atoms: int) -> None:
        self._atoms += atoms
        self._deadline.check("while turning the claims into predicates")
        if self._atoms > MAX_ATOMS:
            raise SizeError.of(MAX_ATOMS, "atoms in a claim")

    def _has(self, token: GroundToken) -> Predicate:
        self._spend(1)
        marked = self._folding.where.get(token)
        return FALSE if marked is None else _unless_constant(marked)

    def _bound(self, binding: Values) -> Predicate:
        runs = self._values.instances
        return all_of(self._has(f.buffer(runs[v.owner], v.name, t)) for v, t in binding.items())

    def _lower(self, condition: g.Condition, scope: _Scope) -> Predicate:
        match condition:
            case g.Both(operands):
                return all_of(self._lower(operand, scope) for operand in operands)
            case g.Either(operands):
                return any_of(self._lower(operand, scope) for operand in operands)
            case g.No(operand):
                return negation(self._lower(operand, scope))
            case g.Exists():
                return any_of(self._witnesses([condition], scope))
            case g.Outnumber(more, fewer):
                return self._outnumber(self._witnesses(more, scope), self._witnesses(fewer, scope))
            case g.Apart(left, right):
                return FALSE if scope.runs[left] is scope.runs[right] else TRUE
            case g.Fired(alias=alias, step=step):
                return self._fired(scope.runs[alias], step)
            case g.Before(first, second):
                note = order_note(condition, scope.runs[first.alias], scope.runs[second.alias])
                return all_of((self._has(note), self._lower(second, scope)))
            case g.Same(left, right):
                return self._same(scope.term(left), scope.term(right))
            case g.Dishonest(agent):
                return any_of(self._same(scope.term(agent), spy) for spy in self._dishonest)
            case g.Producible(message):
                return self._producible(scope.term(message))
            case g.Aimed(alias=alias):
                return self._aimed(self._aim(condition), scope.runs[alias])
            case g.Revealed(aimed, leak, term):
                aim, victim = self._aim(aimed), scope.runs[aimed.alias]
                reveals = [r for r in aim.reveals if r.leak == leak and r.term is term]
                to_come = (self._has(self._threats.to_come(aim, r, victim)) for r in reveals)
                return negation(all_of(to_come))

    def _witnesses(self, conditions: Iterable[g.Exists], scope: _Scope) -> list[Predicate]:
        """For each run that a condition may name: it is in the scenario, and meets the body."""
        found = []
        for exists in conditions:
            for run in self._values.runs(exists):
                body = self._lower(exists.body, scope.naming(exists.alias, run))
                found.append(all_of((*map(self._has, f.joined(run)), body)))
        return found

    def _fired(self, run: Instance, step: int) -> Predicate:
        """A control token is behind the step, somewhere on the way to any one end."""
        steps = run.actor.steps
        end = next(last for last in steps.last if last >= step)
        later = (run.transitions[s.index] for s in steps.path(end) if s.index >= step)
        return any_of(self._has(f.control(run, run.control(m, "give")[0])) for m in later)

    def _same(self, left: Term, right: Term) -> Predicate:
        if left.free and right.free:
            found = unify(left, right)
            return FALSE if found is None else all_of(map(self._holds, found, found.values()))
        lefts, rights = self._by_value(left), self._by_value(right)
        return any_of(all_of((lefts[value], rights[value])) for value in lefts if value in rights)

    def _holds(self, variable: Var, term: Term) -> Predicate:
        values = [term] if term.ground else self._values.of.get(variable, ())
        found = (match(term, value, {variable: value}) for value in values)
        return any_of(self._bound(binding) for binding in found if binding is not None)

    def _by_value(self, term: Term) -> dict[Term, Predicate]:
        """When the term has each of its values."""
        cases: dict[Term, list[Predicate]] = {}
        for binding, value in self._values.instances_of(term):
            cases.setdefault(value, []).append(self._bound(binding))
        return {value: any_of(some) for value, some in cases.items()}

    def _producible(self, term: Term) -> Predicate:
        """Where it can, it asks for each part by itself, not for each combination of values."""
        if not term.ground and (parts := self._omega.built_from(term)):
            whole = (
                all_of((self._bound(binding), self._has((OMEGA, (message,)))))
                for binding, message in self._values.instances_of(term)
                if (OMEGA, (message,)) in self._folding.where
            )
            return any_of((*whole, all_of(map(self._producible, parts))))
        return any_of(all_of((when, self._readable(m))) for m, when in self._by_value(term).items())

    def _readable(self, message: Term) -> Predicate:
        return any_of(
            all_of(self._has((OMEGA, (token,))) for token in route.tokens)
            for route in self._omega.routes(message)
        )

    def _aim(self, aimed: g.Aimed) -> Aim:
        aims = self._threats.aims
        return next(a for a in aims if a.victim is aimed.actor and a.subject == aimed.subject)

    def _aimed(self, aim: Aim, victim: Instance) -> Predicate:
        """The aim is chosen, and each guess that a leak has made has come true."""
        parts = [self._has(self._threats.aimed(aim, victim))]
        for reveal in aim.reveals:
            if reveal.guesses is None:
                continue
            for agent in self._key_owners(reveal.guesses):
                guessed = self._has(self._threats.guessed(aim, reveal, agent))
                came_true = self._has(f.buffer(victim, reveal.guesses.name, agent))
                parts.append(any_of((negation(guessed), came_true)))
        return all_of(parts)

    def _outnumber(self, more: list[Predicate], fewer: list[Predicate]) -> Predicate:
        def at_least(count: int, operands: list[Predicate]) -> Predicate:
            possible = [operand for operand in operands if operand != FALSE]
            self._spend(count * math.comb(len(possible), count))
            return any_of(map(all_of, combinations(possible, count)))

        return any_of(
            all_of((at_least(count, more), negation(at_least(count, fewer))))
            for count in range(1, len(more) + 1)
        )


def _unless_constant(marked: Marked) -> Predicate:
    """Nothing is ever taken from Ω or a table."""
    place = marked.place
    return TRUE if place.kind in ("omega", "table") and marked.token in place.initial else marked
