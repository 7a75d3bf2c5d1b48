"""Whether a configuration attacks a claim, by the claim's definition in docs/language.md."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from splc.errors import ReplayError
from splc.kernel.replay.interpreter import Configuration, Move, Process, play
from splc.kernel.replay.never import satisfying
from splc.kernel.replay.threats import permits
from splc.spec import claims as c
from splc.spec.model import Specification
from splc.terms import AGENT, Binding, Term, variables

Held: TypeAlias = tuple[Process, tuple[Term, ...]]
"""A run, and the values that one of its branches has for the terms of an agreement."""


@dataclass(frozen=True)
class Disclosure:
    """The spies can produce the `value` that the victim has for this copy of the `secret`."""

    victim: Process
    secret: Term
    value: Term


@dataclass(frozen=True)
class Disagreement:
    """Too few of the partners' `offers` have the victim's `values`, which the `rivals` accept."""

    victim: Process
    values: tuple[Term, ...]
    offers: Sequence[Held]
    rivals: Sequence[Process]


@dataclass(frozen=True)
class Unmet:
    """No runs meet the claim's requirement for the victim."""

    victim: Process


@dataclass(frozen=True)
class Satisfied:
    """The formula of a `never` is true with these values for its `exists`."""

    binding: Binding


Breach: TypeAlias = Disclosure | Disagreement | Unmet | Satisfied


def check_attack(first: Configuration, moves: Iterable[Move], claim: c.Claim) -> None:
    """Raises `ReplayError` unless just these moves, from the start, attack the claim."""
    if verdict(play(first, moves), claim) is None:
        raise ReplayError(f"the execution does not attack {claim.name}")


def verdict(state: Configuration, claim: c.Claim) -> Breach | None:
    """How this very configuration attacks the claim, if it does."""
    breach = next(_breaches(state, claim.property), None)
    return None if breach is None or _accepts_twice(state) else breach


def _breaches(state: Configuration, prop: c.Property) -> Iterator[Breach]:
    if isinstance(prop, c.Never):
        if len(state.events) == len(state.moves):  # It has no threat, so nothing may leak.
            yield from map(Satisfied, satisfying(state, prop))
        return
    for victim in victims(state, prop.subject):
        match prop:
            case c.Secret():
                for (secret,) in victim.actor.steps.instances([prop.message]):
                    value = victim.value(secret)
                    if value.ground and state.knowledge.can_produce(value):
                        yield Disclosure(victim, secret, value)
            case c.Agree():
                yield from _disagreements(state, prop, victim)
            case c.Authentic() if not _meets(state, prop.requirement, {c.SUBJECT: victim}):
                yield Unmet(victim)


def _accepts_twice(state: Configuration) -> bool:
    """Whether some agent has taken one value into two `unique` variables of its runs."""
    accepted = [
        (run.value(run.actor.parameters[0]), values)
        for run in state.runs
        for var in state.scenario.spec.role(run.actor.role).unique
        for _, values in _bound(run, run.actor.steps.received(var))
    ]
    return len(set(accepted)) < len(accepted)


def is_protected(spec: Specification, subject: c.Subject, run: Process) -> bool:
    """Whether the run is of the claim's role, has got far enough, and has honest agents."""
    needed = len(run.actor.steps) if subject.after is None else subject.after
    if run.actor.role != subject.role or len(run.taken) < needed:
        return False
    asked: Sequence[Term] = [var for var in run.actor.values if var.sort == AGENT]
    if subject.honest is not None:
        asked = [copy for var in subject.honest for (copy,) in run.actor.steps.instances([var])]
    return not any(run.value(agent) in spec.dishonest for agent in asked)


def subjects(state: Configuration, subject: c.Subject) -> list[Process]:
    """The runs that a claim protects in this configuration."""
    return [run for run in state.runs if is_protected(state.scenario.spec, subject, run)]


def victims(state: Configuration, subject: c.Subject) -> list[Process]:
    """Those of them against which the claim's threat allows the execution so far."""
    return [run for run in subjects(state, subject) if permits(state, subject, run)]


def has_subject(state: Configuration, subject: c.Subject) -> bool:
    """Whether this configuration shows that a claim about the subject says something."""
    return bool(victims(state, subject)) and not _accepts_twice(state)


def _bound(run: Process, copies: Sequence[Sequence[Term]]) -> list[Held]:
    """The values of those copies whose variables the run has bound."""
    binder = run.actor.steps.binder
    return [
        (run, tuple(map(run.value, copy)))
        for copy in copies
        if all(binder[var] in run.taken for var in variables(*copy) if var in binder)
    ]


def _disagreements(state: Configuration, prop: c.Agree, victim: Process) -> Iterator[Breach]:
    accepted = [
        each
        for run in subjects(state, prop.subject)
        for each in _bound(run, run.actor.steps.instances(prop.terms))
    ]
    for copy, splits in victim.actor.steps.splits(prop.terms).items():
        offers = [
            offer
            for run in state.runs
            if run.actor.role == prop.partner and len(run.taken) >= max(1, prop.partner_after or 0)
            for offer in _bound(run, run.actor.steps.offers(prop.partner_terms, splits))
        ]
        values = tuple(map(victim.value, copy))
        partners = [run for run, theirs in offers if theirs == values]
        rivals = [run for run, theirs in accepted if theirs == values]
        too_few = not partners or (prop.injective and len(rivals) > len(partners))
        if too_few and all(value.ground for value in values):
            yield Disagreement(victim, values, offers, rivals)


def _meets(state: Configuration, formula: c.Formula, cast: Mapping[str, Process]) -> bool:
    match formula:
        case c.And(operands):
            return all(_meets(state, operand, cast) for operand in operands)
        case c.Or(operands):
            return any(_meets(state, operand, cast) for operand in operands)
        case c.Some(alias, role, body):
            runs = (run for run in state.runs if run.actor.role == role and run.taken)
            return any(_meets(state, body, {**cast, alias: run}) for run in runs)
        case c.Other(left, right):
            return cast[left] is not cast[right]
        case c.Taken(alias, step):
            return step in cast[alias].taken
        case c.Equal(a, left, b, right):
            return (value := cast[a].value(left)).ground and value is cast[b].value(right)
        case c.Precedes(a, i, b, j):
            order = [(event.actor, event.step) for event in state.events]
            first, second = (cast[a].actor.label, i), (cast[b].actor.label, j)
            return first in order and second in order[order.index(first) + 1 :]
    raise TypeError(f"{formula} cannot be part of a requirement")
