"""The truth of a `never` formula, temporal parts included, in a configuration."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from itertools import chain, islice, product

from splc.kernel.replay.interpreter import Configuration, Process
from splc.kernel.replay.knowledge import Knowledge
from splc.kernel.unification import match, matches, variables_of
from splc.spec import claims as c
from splc.spec.holdings import holdings, ingredient_sets
from splc.spec.scenario import Actor, terms_in
from splc.terms import (
    AGENT,
    MSG,
    NONCE,
    Binding,
    Key,
    Term,
    Var,
    Xor,
    instances,
    is_common,
    substitute,
    subterms,
    unknown_terms,
)
from splc.terms.values import invented, unused_value

MAX_SPY_ROUNDS = 20_000


def satisfying(state: Configuration, prop: c.Never) -> Iterator[Binding]:
    """Values for the variables of `exists` that make the formula true. There is one if any do."""
    truth = Truth(state)
    ranges = {var: _range(state, var, len(prop.exists)) for var in prop.exists}
    algebra = [part for part in subterms(*terms_in(prop.formula)) if part.has_equations]
    # A term of a sum is solved for last, when the other terms are known.
    summed = [var for part in algebra for var in unknown_terms(part)]
    order = sorted(prop.exists, key=lambda var: var in summed)

    def extensions(binding: Binding) -> Iterator[Binding]:
        if not truth.holds(prop.formula, binding, True):
            return
        if len(binding) == len(prop.exists):
            yield binding
            return
        var = order[len(binding)]
        patterns = [substitute(part, binding) for part in algebra]
        for value in chain(ranges[var], _solved(var, patterns, ranges[var])):
            yield from extensions({**binding, var: value})

    return extensions({})


def _solved(var: Var, patterns: Sequence[Term], messages: Sequence[Term]) -> Iterator[Term]:
    """Values that make a sum or a power in the patterns one of the messages, yet may be in none."""
    for part in subterms(*patterns) if var.sort == MSG else ():
        if part.has_equations and var in variables_of(part):
            for message in messages:
                yield from (values[var] for values in matches((part,), (message,)))


def _range(state: Configuration, var: Var, spare: int) -> list[Term]:
    """Values that occur nowhere are all alike, so one for each variable is enough."""
    spec = state.scenario.spec
    messages = [*(event.message for event in state.events), *spec.context]
    for run in state.runs:
        messages += [*run.binding.values(), *map(run.value, run.actor.keys)]
    parts = dict.fromkeys(subterms(*messages, *spec.agents, *spec.dishonest, *spec.constants))
    found = [term for term in parts if term.ground and match(var, term)]
    if var.sort == MSG:
        agents = state.scenario.agents
        keys = [Key("sk", agent) for agent in agents] + list(instances(spec.context, agents))
        found += [key for key in dict.fromkeys(keys) if key not in parts]
        found += islice((tower for tower in _towers(state) if tower not in parts), spare)
    if var.sort != AGENT:
        sort = NONCE if var.sort == MSG else var.sort
        first = len(found) + 1
        found += [invented(sort, first + n) for n in range(spare)]
        found += [unused_value(sort, n + 1) for n in range(spare)]
    return found


def _towers(state: Configuration) -> Iterator[Term]:
    """Ever larger junk that the spies can build, nested to the left unlike protocols' tuples."""
    deduction, agent = state.knowledge.deduction, state.scenario.agents[0]
    forms = [form for rule in deduction.rules if (form := rule.conclusions[0]).parts and form.free]
    for form, filler in product(forms, (agent, Key("pk", agent))):
        rest = (filler,) * (len(form.args) - 1)
        tower = form.symbol(agent, *rest)
        while deduction.steps_to(tower):
            yield (tower := form.symbol(tower, *rest))


class Truth:
    """An atom that depends on an unbound variable counts as `positive`: as helping the formula."""

    def __init__(self, state: Configuration) -> None:
        self._state = state

    def witnesses(
        self, atom: c.Done | c.Started | c.At, binding: Binding, positive: bool
    ) -> list[Process]:
        runs = [run for run in self._state.runs if atom.who in (run.actor.label, run.actor.role)]
        if isinstance(atom, c.At):
            return [run for run in runs if _local(run, atom.local, binding, positive)]
        return [run for run in runs if (run.done if isinstance(atom, c.Done) else run.taken)]

    def holds(self, formula: c.Formula, binding: Binding, positive: bool) -> bool:
        match formula:
            case c.Not(operand):
                return not self.holds(operand, binding, not positive)
            case c.And(operands):
                return all(self.holds(operand, binding, positive) for operand in operands)
            case c.Or(operands):
                return any(self.holds(operand, binding, positive) for operand in operands)
            case c.Done() | c.Started() | c.At():
                return bool(self.witnesses(formula, binding, positive))
            case c.Honest(term) | c.Knows(term) if not substitute(term, binding).ground:
                return positive
            case c.Honest(agent):
                return substitute(agent, binding) not in self._state.scenario.spec.dishonest
            case c.Knows(message):
                # An attack shows the rounds that it needs; ignorance must survive further ones.
                knowledge = self._state.knowledge if positive else self._saturated
                return knowledge.can_produce(substitute(message, binding))
        raise TypeError(f"{formula} can only be part of a run's history")

    @cached_property
    def _saturated(self) -> Knowledge:
        """After two more passes of the user's spies over the parts of Ω."""
        knowledge = self._state.knowledge
        for spy in [actor for actor in self._state.scenario.actors if actor.kind == "loop"] * 2:
            for message in list(_outputs(spy, knowledge, self._state.scenario.agents)):
                knowledge = knowledge.learn(message)
        return knowledge


def _outputs(spy: Actor, knowledge: Knowledge, agents: Sequence[Term]) -> Iterator[Term]:
    parts = list(subterms(*knowledge.held, *agents))
    bindings: dict[int | None, list[dict[Var, Term]]] = {None: [{}]}
    for step, action in zip(spy.steps, spy.actions, strict=True):
        found = bindings[step.index] = []
        for binding in bindings[step.parent]:
            pattern = substitute(action.message, binding)
            if action.kind == "out":
                yield pattern
            messages = [substitute(action.value, binding)] if action.value else [pattern, *parts]
            for message in dict.fromkeys(m for m in messages if m.ground):
                more = match(pattern, message)
                if more is not None and (action.kind != "in" or knowledge.can_produce(message)):
                    found.append(binding | more)
            if len(found) > MAX_SPY_ROUNDS:
                break


def _local(run: Process, local: c.Formula, binding: Binding, positive: bool) -> bool:
    """Whether the formula is true at the latest point of the run's history.

    Point n comes after the run's first n `in` and `out` steps, and the `match` steps that follow.
    """
    actions, taken = run.actor.actions, run.taken
    shown = [n for n, step in enumerate(taken) if actions[step].kind != "match"]
    ends, last = [*shown, len(taken)], len(shown)

    @cache
    def true_at(point: int, formula: c.Formula, positive: bool) -> bool:
        past, future = range(point, -1, -1), range(point, last + 1)

        def at(other: int, operand: c.Formula) -> bool:
            return true_at(other, operand, positive)

        def reaches(points: range, kept: c.Formula, goal: c.Formula) -> bool:
            stop = next((n for n in points if at(n, goal) or not at(n, kept)), None)
            return stop is not None and at(stop, goal)

        match formula:
            case c.Not(operand):
                return not true_at(point, operand, not positive)
            case c.And(operands):
                return all(at(point, operand) for operand in operands)
            case c.Or(operands):
                return any(at(point, operand) for operand in operands)
            case c.Sends(message) | c.Receives(message):
                kind = "out" if isinstance(formula, c.Sends) else "in"
                if not point or (latest := actions[taken[shown[point - 1]]]).kind != kind:
                    return False
                wanted = substitute(message, binding)
                if any(isinstance(part, Xor) and not part.ground for part in subterms(wanted)):
                    # Such a sum may have matches that `match` does not try.
                    return positive
                fits = match(wanted, substitute(latest.message, run.received)) is not None
                return fits and (wanted.ground or positive)
            case c.Knows(message):
                if not (wanted := substitute(message, binding)).ground:
                    return positive
                terms = holdings(run.actor, taken[: ends[point]])
                held = {substitute(term, run.received) for term in terms}
                return _builds(wanted, held, run.value(run.actor.parameters[0]))
            case c.Previously(operand):
                return point > 0 and at(point - 1, operand)
            case c.Next(operand):
                return point < last and at(point + 1, operand)
            case c.Once(operand):
                return any(at(n, operand) for n in past)
            case c.Eventually(operand):
                return any(at(n, operand) for n in future)
            case c.Historically(operand):
                return all(at(n, operand) for n in past)
            case c.Always(operand):
                return all(at(n, operand) for n in future)
            case c.Since(kept, start):
                return reaches(past, kept, start)
            case c.Until(kept, end):
                return reaches(future, kept, end)
        raise TypeError(f"{formula} cannot be part of a run's history")

    return true_at(last, local, positive)


def _builds(message: Term, held: set[Term], player: Term) -> bool:
    @cache
    def has(part: Term) -> bool:
        if part in held or is_common(part):
            return True
        if part.symbol.whole:
            return part.head in ("sk", "k") and player in part.args
        return any(all(map(has, parts)) for parts in ingredient_sets(part))

    return has(message)
