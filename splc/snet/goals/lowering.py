"""Lowers claims to goals, and builds the goals that tell whether a run gets anywhere.

Guarantees: a state meets a claim's goal just when it attacks the claim, as docs/language.md defines
that. Replay judges the same definitions on its own.

Invariant: a term of a run is compared, or asked of the spies, only beside `_bound` for that term.
An engine may give any value to a variable that its run has not bound yet, so without that a goal
could be met by a value that the run never had.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations_with_replacement

from splc.errors import InputError
from splc.snet.goals.dishonest import tells_apart
from splc.snet.goals.history import history
from splc.snet.goals.logic import (
    ACCEPTING,
    CLAIM,
    COUNTED,
    FALSE,
    TRUE,
    Aimed,
    Apart,
    Before,
    Condition,
    Dishonest,
    Exists,
    Fired,
    Goal,
    Outnumber,
    Producible,
    Ref,
    Revealed,
    both,
    either,
    no,
    same,
)
from splc.snet.leaks import Reveal, honest_variables, reveals_of
from splc.spec import claims as c
from splc.spec.process import Splits, Steps
from splc.spec.scenario import Actor, Scenario
from splc.terms import Term, Var, substitute, variables


def claim_goal(scenario: Scenario, claim: c.Claim) -> Goal:
    """The states that attack the claim."""
    prop = claim.property
    if isinstance(prop, c.Never):
        own = {var: Var(var.name, var.sort, CLAIM) for var in prop.exists}
        condition = both((_never(scenario, claim, prop.formula, own), _all_unique(scenario)))
        return Goal(claim.name, condition, tuple(own.values()), tells_apart(scenario, condition))

    def violation(actor: Actor) -> Condition:
        match prop:
            case c.Secret():
                copies = actor.steps.instances([prop.message])
                return either(
                    both((_bound(c.SUBJECT, actor, [m]), Producible(_ref(c.SUBJECT, actor, m))))
                    for (m,) in copies
                )
            case c.Agree():
                split = actor.steps.splits(prop.terms).items()
                return either(_unmatched(scenario, prop, actor, *copy) for copy in split)
            case c.Authentic():
                return no(_requirement(scenario, prop.requirement, {c.SUBJECT: actor}))
        return FALSE

    condition = _for_subject(scenario, prop.subject, violation)
    honest = {
        _ref(c.SUBJECT, actor, agent)
        for actor in scenario.runs_of(prop.subject.role)
        for agent in honest_variables(actor, prop.subject)
    }
    # SPDL's claims speak of a single dishonest agent, as that language does.
    compared = _all_unique(scenario) if isinstance(prop, c.Authentic) else condition
    return Goal(claim.name, condition, compares_dishonest=tells_apart(scenario, compared, honest))


def subject_goal(scenario: Scenario, subject: c.Subject) -> Goal:
    """The states in which the claim's subject exists."""
    return Goal(f"{subject.role} gets there", _for_subject(scenario, subject, lambda _: TRUE))


def done_goal(actor: Actor) -> Goal:
    done = Exists(c.SUBJECT, actor, _got_to(c.SUBJECT, actor, None), anchor=True)
    return Goal(f"{actor.label} is done", done)


def step_goal(scenario: Scenario, actors: Sequence[Actor], step: int, subject: c.Subject) -> Goal:
    """The states in which one of the actors took the step, honest so far as `subject` asks."""

    def took(actor: Actor) -> Condition:
        so_far = [var for s in actor.steps.path(step) for var in s.action.pat]
        asked = honest_variables(actor, subject)
        agents = [var for var in (*actor.parameters, *so_far) if var in asked]
        honest = _honest(scenario, c.SUBJECT, actor, agents)
        return both((Fired(c.SUBJECT, actor, step), honest, _threatened(scenario, actor, subject)))

    runs = (Exists(c.SUBJECT, actor, took(actor), anchor=True) for actor in actors)
    return Goal(f"{subject.role} takes step {step + 1}", either(runs))


def _ref(alias: str, actor: Actor, term: Term) -> Ref:
    return Ref(alias, actor.close(term))


def _some(alias: str, actors: Iterable[Actor], body: Callable[[Actor], Condition]) -> Condition:
    runs = (Exists(alias, actor, body(actor)) for actor in actors)
    return either(run for run in runs if run.body != FALSE)


def _got_to(alias: str, actor: Actor, after: int | None) -> Condition:
    if after is not None and after > len(actor.steps):
        return FALSE
    return both(Fired(alias, actor, step) for step in actor.steps.ends(after))


def _started(alias: str, actor: Actor) -> Condition:
    return either(Fired(alias, actor, step) for step in actor.steps.first)


def _bound(alias: str, actor: Actor, terms: Sequence[Term]) -> Condition:
    """The run has received the terms' variables. Its fresh values are fixed from the start."""
    steps = actor.steps
    received = [v for v in variables(*terms) if v in steps.binder and v not in steps.fresh]
    return both(Fired(alias, actor, steps.binder[var]) for var in received)


def _is_honest(scenario: Scenario, agent: Ref) -> Condition:
    if agent.term.ground or not scenario.spec.dishonest:
        return FALSE if agent.term in scenario.spec.dishonest else TRUE
    return no(Dishonest(agent))


def _honest(scenario: Scenario, alias: str, actor: Actor, agents: Iterable[Term]) -> Condition:
    return both(_is_honest(scenario, _ref(alias, actor, agent)) for agent in agents)


def _protected(scenario: Scenario, alias: str, actor: Actor, subject: c.Subject) -> Condition:
    honest = _honest(scenario, alias, actor, honest_variables(actor, subject))
    return both((_got_to(alias, actor, subject.after), honest))


def _threatened(scenario: Scenario, actor: Actor, subject: c.Subject) -> Condition:
    """The subject's threat, if it has one, is aimed at the run under the alias `SUBJECT`."""
    if not subject.threat:
        return TRUE
    aim = Aimed(c.SUBJECT, actor, subject)
    sparing = (reveal for reveal in reveals_of(scenario, subject, actor) if reveal.may_spare)
    wrongful = (both((Revealed(aim, r.leak, r.term), no(_is_exposed(r)))) for r in sparing)
    return both((aim, *map(no, wrongful)))


def _is_exposed(reveal: Reveal) -> Condition:
    """The run has bound the leak's variable, and none of its `other_agents` to the same agent."""
    actor, agent = reveal.actor, Ref(c.SUBJECT, reveal.term)
    twice = either(
        both((_bound(c.SUBJECT, actor, [other]), same(agent, _ref(c.SUBJECT, actor, other))))
        for other in reveal.other_agents
    )
    return both((_bound(c.SUBJECT, actor, [reveal.written]), no(twice)))


def _for_subject(
    scenario: Scenario, subject: c.Subject, body: Callable[[Actor], Condition]
) -> Condition:
    found = []
    for actor in scenario.runs_of(subject.role):
        protected = _protected(scenario, c.SUBJECT, actor, subject)
        condition = both((protected, _threatened(scenario, actor, subject), body(actor)))
        if condition != FALSE:
            found.append(Exists(c.SUBJECT, actor, condition, anchor=True))
    return both((either(found), _all_unique(scenario)))


def _all_unique(scenario: Scenario) -> Condition:
    """No agent has taken one value into two `unique` variables of the runs that it plays."""
    held = [
        (actor, copy)
        for role in scenario.spec.roles
        for var in role.unique
        for actor in scenario.runs_of(role.name)
        for (copy,) in actor.steps.received(var)
    ]
    twice = []
    for (first, one), (second, other) in combinations_with_replacement(held, 2):
        needed: list[c.Formula] = [
            c.Equal(ACCEPTING, first.parameters[0], "second", second.parameters[0]),
            c.Equal(ACCEPTING, one, "second", other),
        ]
        equal = _requirement(scenario, c.And(tuple(needed)), {ACCEPTING: first, "second": second})
        if first is second and one is other:
            again = Apart(ACCEPTING, "second", (first.close(one),))
            equal = both((equal, again if first.kind == "open" else FALSE))
        if equal != FALSE:
            twice.append(Exists(ACCEPTING, first, Exists("second", second, equal)))
    return no(either(twice))


def _unmatched(
    scenario: Scenario, prop: c.Agree, run: Actor, terms: Sequence[Term], splits: Splits
) -> Condition:
    """Runs agree when their values are equal, so an injection fails just where it lacks room."""

    def agreeing(
        role: str,
        copies: Callable[[Steps], list[tuple[Term, ...]]],
        able: Callable[[Actor], Condition],
    ) -> tuple[Exists, ...]:
        found = []
        for actor in scenario.runs_of(role):
            for theirs in copies(actor.steps):
                binders = actor.steps.binder
                bound = (
                    Fired(COUNTED, actor, binders[v]) for v in variables(*theirs) if v in binders
                )
                equal = (
                    same(_ref(c.SUBJECT, run, mine), _ref(COUNTED, actor, other))
                    for mine, other in zip(terms, theirs, strict=True)
                )
                found.append(Exists(COUNTED, actor, both((able(actor), *bound, *equal))))
        return tuple(exists for exists in found if exists.body != FALSE)

    partners = agreeing(
        prop.partner,
        lambda steps: steps.offers(prop.partner_terms, splits),
        lambda a: both((_started(COUNTED, a), _got_to(COUNTED, a, prop.partner_after or 0))),
    )
    bound = _bound(c.SUBJECT, run, terms)
    if not prop.injective:
        return both((bound, no(either(partners))))
    rivals = agreeing(
        prop.subject.role,
        lambda steps: steps.instances(prop.terms),
        lambda a: _protected(scenario, COUNTED, a, prop.subject),
    )
    return both((bound, Outnumber(rivals, partners)))


def _requirement(scenario: Scenario, formula: c.Formula, cast: Mapping[str, Actor]) -> Condition:
    match formula:
        case c.And(operands):
            return both(_requirement(scenario, operand, cast) for operand in operands)
        case c.Or(operands):
            return either(_requirement(scenario, operand, cast) for operand in operands)
        case c.Some(alias, role, body):
            return _some(
                alias,
                scenario.runs_of(role),
                lambda a: both(
                    (_started(alias, a), _requirement(scenario, body, {**cast, alias: a}))
                ),
            )
        case c.Other(left, right):
            if cast[left] is not cast[right]:
                return TRUE
            return Apart(left, right) if cast[left].kind == "open" else FALSE
        case c.Taken(alias, step):
            return Fired(alias, cast[alias], step)
        case c.Equal(a, left, b, right):
            equal = same(_ref(a, cast[a], left), _ref(b, cast[b], right))
            return both((_bound(a, cast[a], [left]), _bound(b, cast[b], [right]), equal))
        case c.Precedes(a, i, b, j):
            first, second = Fired(a, cast[a], i), Fired(b, cast[b], j)
            return both((first, second, no(Before(second, first))))
    raise TypeError(f"{formula} cannot be part of a requirement")


def _never(
    scenario: Scenario, claim: c.Claim, formula: c.Formula, own: Mapping[Var, Term]
) -> Condition:
    def runs(who: str) -> tuple[Actor, ...]:
        if not scenario.runs_of(who) and all(role.name != who for role in scenario.spec.roles):
            raise InputError.of(
                f"claim {claim.name} names the run {who}, but the listed runs are replaced",
                claim.span,
                "name its role instead, or leave out --runs and --scenario",
            )
        return scenario.runs_of(who)

    def lower(part: c.Formula, positive: bool) -> Condition:
        match part:
            case c.Not(operand):
                return no(lower(operand, not positive))
            case c.And(operands):
                return both(lower(operand, positive) for operand in operands)
            case c.Or(operands):
                return either(lower(operand, positive) for operand in operands)
            case c.Done(who):
                return _some("run", runs(who), lambda actor: _got_to("run", actor, None))
            case c.Started(who):
                return _some("run", runs(who), lambda actor: _started("run", actor))
            case c.Knows(message):
                return Producible(Ref(CLAIM, substitute(message, own)))
            case c.Honest(agent):
                return _is_honest(scenario, Ref(CLAIM, substitute(agent, own)))
            # A run has one history, so ¬φ can stand for the negation, and order stays positive.
            case c.At(who, local) if positive:
                return _some("run", runs(who), lambda actor: history("run", actor, local, own))
            case c.At(who, local):
                return _some("run", runs(who), lambda a: no(history("run", a, c.Not(local), own)))
        raise TypeError(f"{part} can only be part of a run's history")

    return lower(formula, True)
