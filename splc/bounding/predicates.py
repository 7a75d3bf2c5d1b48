"""Goals as predicates on the markings of the bounded net."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, product

from splc.bounding.fixpoint import Reach, Values, choices
from splc.bounding.fold import Folding
from splc.bounding.net import All, AnyOf, Marked, Predicate, Unmarked
from splc.bounding.omega import Omega
from splc.bounding.shapes import Shapes
from splc.bounding.unfold import OMEGA, Token, buffer_token, order_token, site
from splc.errors import LimitError
from splc.goals import logic as g
from splc.options import Deadline
from splc.snet.translate import ProtocolNet
from splc.spec.matching import admits, match, unify
from splc.spec.terms import AGENT, MSG, NONCE, Term, Var, substitute, subterms
from splc.spec.values import unused_value

MAX_ATOMS = 500_000
TRUE, FALSE = All(()), AnyOf(())


def all_of(operands: Iterable[Predicate]) -> Predicate:
    return g.flatten(All, FALSE, operands)


def any_of(operands: Iterable[Predicate]) -> Predicate:
    return g.flatten(AnyOf, TRUE, operands)


def negation(predicate: Predicate) -> Predicate:
    match predicate:
        case Marked(place, token):
            return Unmarked(place, token)
        case Unmarked(place, token):
            return Marked(place, token)
        case All(operands):
            return AnyOf(tuple(map(negation, operands)))
    return All(tuple(map(negation, predicate.operands)))


def ranges(shapes: Shapes, reach: Reach) -> dict[Var, Sequence[Term]]:
    """The values that each buffer, and each variable of a claim, can take."""
    scenario = shapes.net.scenario
    seen: dict[Var, dict[Term, None]] = {}
    for thread in reach.threads:
        for var, some in thread.values.items():
            seen.setdefault(var, {}).update(some)
    found: dict[Var, Sequence[Term]] = {var: list(some) for var, some in seen.items()}
    if not any(goal.variables for goal in shapes.goals):
        return found
    messages = [
        substitute(reach.candidates.general(thread.actor.actions[step].message), binding)
        for thread in reach.threads
        for step, taken in thread.taken.items()
        for binding, _ in taken
    ]
    listed = [actor for actor in scenario.actors if actor.kind != "open"]
    fixed = [term for actor in listed for term in (*actor.values.values(), *actor.keys)]
    parts = subterms(*reach.initial, *scenario.spec.constants, *fixed, *messages)
    occurring = [part for part in parts if part.ground]
    for goal in shapes.goals:
        for var in goal.variables:
            values = [value for value in occurring if admits(var, value)]
            if var.sort == MSG:
                picky = shapes.counts.asks_ignorance
                values = [v for v in values if picky or reach.candidates.form(var, v) is not None]
                values += [tower for tower in shapes.counts.towers if tower not in values]
            if var.sort != AGENT:
                sort = NONCE if var.sort == MSG else var.sort
                values += [unused_value(sort, n + 1) for n in range(shapes.counts.values)]
            found[var] = values
    return found


def asked_messages(goals: Iterable[g.Goal], values: dict[Var, Sequence[Term]]) -> Iterator[Term]:
    """The messages about whose production the goals ask."""
    found = (atom for goal in goals for atom, _ in g.atoms(goal.condition))
    for term in dict.fromkeys(a.message.term for a in found if isinstance(a, g.Producible)):
        yield from (substitute(term, binding) for binding in choices(term, values))


class Predicates:
    def __init__(
        self,
        snet: ProtocolNet,
        folding: Folding,
        omega: Omega,
        values: dict[Var, Sequence[Term]],
        deadline: Deadline,
    ) -> None:
        self._folding, self._omega, self._values = folding, omega, values
        self._deadline = deadline
        self._atoms = 0
        self._dishonest = snet.scenario.spec.dishonest
        self._after = {
            (t.owner, t.step): site(next(a.place for a in t.arcs if a.kind == "give"))
            for t in snet.transitions
        }

    def of(self, goal: g.Goal) -> Predicate:
        self._atoms = 0
        found = any_of(
            self._condition(goal.condition, dict(zip(goal.variables, chosen, strict=True)))
            for chosen in product(*(self._values[var] for var in goal.variables))
        )
        if any(isinstance(a, g.Producible) and not good for a, good in g.atoms(goal.condition)):
            return all_of((found, self._quiet()))
        return found

    def _quiet(self) -> Predicate:
        """What is not in Ω is out of the spies' reach only once they have nothing left to do."""
        enabled = []
        for t in self._folding.net.transitions:
            for values in t.bindings if t.urgent else ():
                binding = dict(zip(t.variables, values, strict=True))
                tokens = (Marked(arc.place, arc.token(binding)) for arc in t.takes + t.reads)
                enabled.append(all_of(map(_unless_constant, tokens)))
        return negation(any_of(enabled))

    def _spend(self, atoms: int) -> None:
        self._atoms += atoms
        self._deadline.check("while turning the claims into predicates")
        if self._atoms > MAX_ATOMS:
            raise LimitError(f"the size limit of {MAX_ATOMS:,} atoms in a claim was reached")

    def _has(self, token: Token) -> Predicate:
        self._spend(1)
        marked = self._folding.where.get(token)
        return FALSE if marked is None else _unless_constant(marked)

    def _bound(self, binding: Values) -> Predicate:
        return all_of(self._has(buffer_token(var, value)) for var, value in binding.items())

    def _condition(self, condition: g.Condition, chosen: Values) -> Predicate:
        def lower(part: g.Condition) -> Predicate:
            return self._condition(part, chosen)

        match condition:
            case g.Both(operands):
                return all_of(map(lower, operands))
            case g.Either(operands):
                return any_of(map(lower, operands))
            case g.No(operand):
                return negation(lower(operand))
            case g.Exists(body=body):
                return lower(body)
            case g.Outnumber(more, fewer):
                return self._outnumber(list(map(lower, more)), list(map(lower, fewer)))
            case g.Fired(actor=actor, step=step):
                # The token is behind the step, somewhere on the way to any one end.
                end = next(last for last in actor.steps.last if last >= step)
                later = (s.index for s in actor.steps.path(end) if s.index >= step)
                return any_of(self._has((self._after[actor.label, s], ())) for s in later)
            case g.Before(second=second):
                return all_of((self._has(order_token(condition)), lower(second)))
            case g.Same(left, right):
                found = unify(substitute(left.term, chosen), substitute(right.term, chosen))
                return FALSE if found is None else all_of(map(self._equal, found, found.values()))
            case g.Dishonest(agent):
                spies = (g.Ref(agent.alias, spy) for spy in self._dishonest)
                return any_of(lower(g.Same(agent, spy)) for spy in spies)
            case g.Producible(message):
                return self._producible(substitute(message.term, chosen))
        raise TypeError(f"{condition} has no meaning among listed runs")

    def _equal(self, variable: Var, term: Term) -> Predicate:
        values = [term] if term.ground else self._values.get(variable, ())
        found = (match(term, value, {variable: value}) for value in values)
        return any_of(self._bound(binding) for binding in found if binding is not None)

    def _producible(self, term: Term) -> Predicate:
        def routes(binding: Values) -> Predicate:
            return any_of(
                all_of(self._has((OMEGA, (token,))) for token in tokens)
                for _, tokens in self._omega.routes(substitute(term, binding))
            )

        return any_of(all_of((self._bound(b), routes(b))) for b in choices(term, self._values))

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
