"""Goals as trace formulas: a trace meets the formula just when its last state meets the goal.

There is one exception. Injective agreement counts runs, which no formula can. Its lemma asks for a
partner and for no second run with the same values, which is the same while no two partners share
their values, and stricter otherwise.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import TypeAlias

from splc.snet.goals import logic as g
from splc.snet.leaks import Reveal
from splc.snet.translate import ProtocolNet
from splc.spec.claims import SUBJECT
from splc.terms import MSG, Atom, Var, Xor, is_message_variable, subterms, variables
from splc.terms.values import Fresh

from . import formulas as f
from .runs import START
from .scope import InexpressibleError, Quantifier, RunVariable, Vocabulary, untied
from .world import KEYS, LeakRules

Aliases: TypeAlias = Mapping[str, RunVariable]
Part: TypeAlias = tuple[g.Condition, Aliases]


class Lemma:
    """Translates the goal of one lemma."""

    def __init__(self, net: ProtocolNet, leaks: LeakRules, words: Vocabulary) -> None:
        self._net, self._leaks, self._words = net, leaks, words

    def reached(self, condition: g.Condition) -> f.Formula:
        """Nothing leaks, unless the goal aims a threat at a run."""
        formula = self._conjunction([(condition, {})], Quantifier(self._words))
        if self._leaks and not any(isinstance(atom, g.Aimed) for atom, _ in g.atoms(condition)):
            return f.all_of([formula, f.for_all(self._reveal()[0], f.FALSE)])
        return formula

    def _conjunction(self, parts: Sequence[Part], outer: Quantifier) -> f.Formula:
        """Tamarin wants each variable bound by an action, so the runs' steps come first."""
        scope = Quantifier(self._words, outer)
        runs: list[RunVariable] = []
        flat = list(self._flattened(parts, runs))
        steps = [(aliases[c.alias], c.step) for c, aliases in flat if isinstance(c, g.Fired)]
        for run, step in sorted(steps, key=lambda pair: -pair[1]):
            scope.require(run, step)
        for run in runs:
            scope.require(run, START)
        rest = [part for part in flat if not isinstance(part[0], g.Fired)]
        # Equalities give the claim's variables their values, so they go before the other parts.
        rest.sort(key=lambda part: (not isinstance(part[0], g.Same), not _ties(part[0])))
        body: list[f.Formula] = []
        for number, (condition, aliases) in enumerate(rest):
            if not _untied(condition, scope) or _ties(condition):
                body.append(self._formula(condition, aliases, scope, rest))
                continue
            body.append(self._by_cases(rest[number:], scope))
            break
        return f.exists(scope.guards, f.all_of(body))

    def _flattened(self, parts: Sequence[Part], runs: list[RunVariable]) -> Iterator[Part]:
        for condition, aliases in parts:
            if isinstance(condition, g.Both):
                yield from self._flattened([(one, aliases) for one in condition.operands], runs)
            elif isinstance(condition, g.Exists):
                wish = "run" if condition.alias == SUBJECT else condition.alias
                runs.append(run := RunVariable(condition.actor, self._words.names.new(wish)))
                yield from self._flattened(
                    [(condition.body, {**aliases, condition.alias: run})], runs
                )
            else:
                yield condition, aliases

    def _by_cases(self, parts: Sequence[Part], scope: Quantifier) -> f.Formula:
        """A variable of the claim has no value yet: split on a choice that may give it one."""
        for number, (condition, aliases) in enumerate(parts):
            if isinstance(condition, g.Either) and _untied(condition, scope):
                others = [*parts[:number], *parts[number + 1 :]]
                cases = ([(case, aliases), *others] for case in condition.operands)
                return f.any_of(self._conjunction(case, scope) for case in cases)
        raise untied(_untied(parts[0][0], scope)[0])

    def _formula(
        self, condition: g.Condition, aliases: Aliases, scope: Quantifier, siblings: Sequence[Part]
    ) -> f.Formula:
        def term(ref: g.Ref) -> str:
            return scope.term(aliases.get(ref.alias), ref.term)

        def inner(part: g.Condition) -> f.Formula:
            return self._conjunction([(part, aliases)], scope)

        match condition:
            case g.Same(left, right):
                return self._same(left, right, aliases, scope)
            case g.Producible(message):
                return self._some_time(f"K({term(message)})")
            case g.Dishonest(agent):
                return self._some_time(f"Dishonest({term(agent)})")
            case g.Before(first, second):
                times = (scope.event(aliases[one.alias], one.step).time for one in (first, second))
                return " < ".join(times)
            case g.Apart(left, right):
                return f.negated(f"{aliases[left].name} = {aliases[right].name}")
            case g.Either(operands):
                return f.any_of(map(inner, operands))
            case g.No(operand):
                return f.negated(inner(operand))
            case g.Outnumber():
                return inner(_without_counting(condition))
            case g.Aimed():
                return self._threat(condition, aliases, scope, [part for part, _ in siblings])
            case g.Revealed():
                return f.FALSE  # `_threat` allows a leak only where it could be true here.
        raise InexpressibleError(f"a condition of the kind {type(condition).__name__}")

    def _some_time(self, action: str) -> f.Formula:
        time = "#" + self._words.names.new("t")
        return f.exists([f.ActionGuard((time,), f"{action} @ {time}")])

    def _same(self, left: g.Ref, right: g.Ref, aliases: Aliases, scope: Quantifier) -> f.Formula:
        if left.alias == right.alias and left.term is right.term:
            return f.TRUE
        if left.alias == g.CLAIM and isinstance(left.term, Var) and left.term not in scope.values:
            scope.values[left.term] = scope.term(aliases[right.alias], right.term)
            return _has_sort(left.term, right)
        for known, other in ((left, right), (right, left)):
            outer, inner = aliases.get(known.alias), aliases.get(other.alias)
            if outer is inner or scope.introduces(outer):
                continue
            if scope.impose(inner, other.term, scope.term(outer, known.term)):
                return f.TRUE
        return " = ".join(scope.term(aliases.get(ref.alias), ref.term) for ref in (left, right))

    def _reveal(self) -> tuple[f.ActionGuard, str, str, str]:
        what, whose, time = map(self._words.names.new, ("what", "whose", "t"))
        action = f.ActionGuard((what, whose, f"#{time}"), f"Reveal({what}, {whose}) @ #{time}")
        return action, what, whose, f"#{time}"

    def _threat(
        self, aimed: g.Aimed, aliases: Aliases, scope: Quantifier, siblings: Sequence[g.Condition]
    ) -> f.Formula:
        """Every leak in the trace is one that the threat allows against this run."""
        (aim,) = (
            a for a in self._net.aims if (a.subject, a.victim) == (aimed.subject, aimed.actor)
        )
        found = [self._passive()] if aim.subject.threat.passive else []
        if self._leaks:
            action, what, whose, time = self._reveal()
            cases = []
            for reveal in aim.reveals:
                leakable = self._leaks.leakable(reveal)
                label = scope.term(None, leakable.label if leakable else KEYS)
                allowed = self._allowed(reveal, aliases[aimed.alias], whose, time, scope)
                spared = _given(g.Revealed(aimed, reveal.leak, reveal.term), siblings)
                tests = self._conjunction([(part, aliases) for part in spared], scope)
                cases.append(f.all_of([f"{what} = {label}", allowed, tests]))
            found.append(f.for_all(action, f.any_of(cases)))
        return f.all_of(found)

    def _allowed(
        self, reveal: Reveal, victim: RunVariable, whose: str, time: str, outer: Quantifier
    ) -> f.Formula:
        scope = Quantifier(self._words, outer)
        leakable = self._leaks.leakable(reveal)
        run, after, tests = victim, reveal.after, list[f.Formula]()
        if reveal.early:
            run, after = RunVariable(reveal.actor, self._words.names.new("old")), after or (START,)
            for step in victim.actor.steps.first:
                earlier = Quantifier(self._words, outer)
                started = f"{earlier.event(victim, step).time} < {time}"
                tests.append(f.negated(f.exists(earlier.guards, started)))
        tests += (f"{scope.event(run, step).time} < {time}" for step in _latest(run, after))
        owner = run.name if leakable else scope.term(run, reveal.term)
        return f.exists(scope.guards, f.all_of([f"{whose} = {owner}", *tests]))

    def _passive(self) -> f.Formula:
        transitions = [
            transition for transition in self._net.all_transitions() if transition.actor.is_run
        ]
        if all(transition.receives is None for transition in transitions):
            return f.TRUE
        message, early, late = map(self._words.names.new, ("message", "t", "t"))
        sent = f.exists(
            [f.ActionGuard((f"#{early}",), f"Sent({message}) @ #{early}")], f"#{early} < #{late}"
        )
        received = f.ActionGuard((message, f"#{late}"), f"Received({message}) @ #{late}")
        return f.for_all(received, f.FALSE if all(m.sends is None for m in transitions) else sent)


def _latest(run: RunVariable, steps: Sequence[int]) -> list[int]:
    """Those of the steps that come before none of the others."""
    paths = (run.actor.steps.path(step)[:-1] for step in steps if step != START)
    earlier = {step.index for path in paths for step in path}
    return [step for step in steps if step not in earlier]


def _ties(condition: g.Condition) -> bool:
    """Whether it sets a variable of the claim equal to a term of a run."""
    return (
        isinstance(condition, g.Same)
        and isinstance(condition.left.term, Var)
        and condition.left.alias == g.CLAIM != condition.right.alias
    )


def _untied(condition: g.Condition, scope: Quantifier) -> list[Var]:
    agents = (a.agent.term for a, _ in g.atoms(condition) if isinstance(a, g.Dishonest))
    found = variables(*g.terms_of(condition), *agents)
    return [var for var in found if var.owner == g.CLAIM and var not in scope.values]


def _has_sort(variable: Var, value: g.Ref) -> f.Formula:
    term = value.term
    if variable.sort == MSG:
        return f.TRUE
    if is_message_variable(term) or isinstance(term, Xor):
        raise InexpressibleError(f"the test that the message {term} has the sort {variable.sort}")
    return f.TRUE if isinstance(term, Atom) and term.sort == variable.sort else f.FALSE


def _given(revealed: g.Revealed, conditions: Sequence[g.Condition]) -> Iterator[g.Condition]:
    """What the conditions that speak of this leak demand once it has happened."""
    for condition in conditions:
        if isinstance(condition, g.No):
            operand = condition.operand
            operands = operand.operands if isinstance(operand, g.Both) else (operand,)
            if revealed in operands:
                yield g.no(g.both(other for other in operands if other != revealed))


def _without_counting(outnumber: g.Outnumber) -> g.Condition:
    """The subject, which is one of `more`, has no partner, or has a rival."""
    runs = (*outnumber.more, *outnumber.fewer)
    compared = subterms(*(term for run in runs for term in g.terms_of(run)))
    if outnumber.fewer and not any(isinstance(part, Fresh) for part in compared):
        raise InexpressibleError("injective agreement on values of which none is fresh")
    others = (
        g.Exists(run.alias, run.actor, g.both((run.body, g.Apart(run.alias, SUBJECT))))
        for run in outnumber.more
    )
    copies = (
        g.both(two) for two in combinations(outnumber.more, 2) if two[0].actor is two[1].actor
    )
    return g.either((g.no(g.either(outnumber.fewer)), *others, *copies))
