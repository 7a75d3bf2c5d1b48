"""Whether a configuration attacks a claim, by the claim's own definition."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from splc.replay.interpreter import Configuration, Process
from splc.replay.never import never_witness
from splc.replay.remarks import as_named, as_written, despite, revealing, what_was_lost
from splc.replay.threats import losses, permits
from splc.replay.trace import Reveal
from splc.spec import claims as c
from splc.spec.model import Specification
from splc.terms import AGENT, Term, variables


class Finding(NamedTuple):
    """What the claim wanted, what happened instead, and the messages that the spies must show.

    `reveals` says in words, for each message that was revealed, which leak gave it.
    """

    wanted: str
    happened: str
    shown: tuple[Term, ...] = ()
    reveals: Mapping[Term, str] = MappingProxyType({})


def verdict(state: Configuration, claim: c.Claim) -> Finding | None:
    """The finding, if this very configuration attacks the claim."""
    if _accepts_twice(state):
        return None
    prop = claim.property
    revealed = [move.message for move in state.moves if isinstance(move, Reveal)]
    if isinstance(prop, c.Never):
        witness = None if revealed else never_witness(state, prop)
        if witness is None:
            return None
        wanted = f"This should never be so: {claim.text.removeprefix('never').strip()}."
        return Finding(wanted, *witness)
    for victim in victims(state, prop.subject):
        finding = next(_failures(state, prop, victim), None)
        if finding is not None:
            role = state.scenario.spec.role(prop.subject.role)
            due = losses(state, prop.subject, victim.actor.label)
            lost = {message: as_written(role, due[message]) for message in revealed}
            remarks = what_was_lost(prop, victim, lost.values())
            return Finding(
                finding.wanted.removesuffix(".") + despite(role, prop.subject.threat),
                " ".join([finding.happened, *remarks]),
                finding.shown,
                {message: revealing(loss) for message, loss in lost.items()},
            )
    return None


def _accepts_twice(state: Configuration) -> bool:
    """Whether some agent has taken one value into two `unique` variables of its runs."""
    accepted = [
        (run.value(run.actor.parameters[0]), value)
        for run in state.runs
        for var in state.scenario.spec.role(run.actor.role).unique
        for (value,) in _bound_values(run, run.actor.steps.instances([var]))
    ]
    return len(set(accepted)) < len(accepted)


def _failures(state: Configuration, prop: c.Property, run: Process) -> Iterator[Finding]:
    match prop:
        case c.Secret():
            yield from _disclosures(state, prop, run)
        case c.Agree():
            yield from _disagreements(state, prop, run)
        case c.Authentic() if not _meets(state, prop.requirement, {c.SUBJECT: run}):
            wanted = f"When an honest run reaches the claim, {prop.wanted}."
            yield Finding(wanted, f"{_arrival(state, run)}, but {prop.lacking}.")


def is_protected(spec: Specification, subject: c.Subject, run: Process) -> bool:
    """Whether the run is of the claim's role, has got far enough, and has honest agents."""
    arrived = run.done if subject.after is None else len(run.taken) >= subject.after
    if run.actor.role != subject.role or not arrived:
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


def _arrival(state: Configuration, run: Process) -> str:
    binding = run.shown_binding(state.scenario.spec)
    agents = ", ".join(f"{v} = {a}" for v, a in binding.items() if v.sort == AGENT)
    return f"{run.actor.label} ({agents}) " + ("is done" if run.done else "has reached the claim")


def _disclosures(state: Configuration, prop: c.Secret, run: Process) -> Iterator[Finding]:
    for (secret,) in run.actor.steps.instances([prop.message]):
        if (value := run.value(secret)).ground and state.knowledge.can_produce(value):
            spec = state.scenario.spec
            role, retold = spec.role(prop.subject.role), spec.dialect.retold
            wanted = f"get {retold(as_named(role, prop.message))}"
            happened = f"have its {retold(as_named(role, secret))}: {retold(value)}"
            if guessed := spec.dialect.guessed(secret):
                wanted = f"be able to test guesses at the {guessed}"
                happened = (
                    f"can compute {retold(value)} for any guess."
                    " What that run sent tells them whether the guess is right"
                )
            yield Finding(
                f"The spies should never {wanted} of an honest run of {role.name}.",
                f"{_arrival(state, run)}, and the spies {happened}.",
                (value,),
            )


def _values(run: Process, terms: Sequence[Term]) -> list[tuple[Term, ...]]:
    return [tuple(map(run.value, copy)) for copy in run.actor.steps.instances(terms)]


def _bound_values(run: Process, copies: Sequence[Sequence[Term]]) -> list[tuple[Term, ...]]:
    steps = run.actor.steps
    return [
        tuple(map(run.value, copy))
        for copy in copies
        if all(steps.binder[var] in run.taken for var in variables(*copy) if var in steps.binder)
    ]


def _listed(spec: Specification, names: Sequence[Term], values: Sequence[Term]) -> str:
    pairs = zip(names, map(spec.dialect.retold, values), strict=True)
    return ", ".join(f"{name} = {value}" for name, value in pairs)


def _together(labels: Sequence[str]) -> str:
    """A label comes once for each copy or branch of its run that binds the values."""
    counted = Counter(labels).items()
    return " and ".join(label if n == 1 else f"{n} branches of {label}" for label, n in counted)


def _disagreements(state: Configuration, prop: c.Agree, run: Process) -> Iterator[Finding]:
    role, partner = prop.subject.role, prop.partner
    spec, retold = state.scenario.spec, state.scenario.spec.dialect.retold
    names = [retold(as_named(spec.role(role), term)) for term in prop.terms]
    their_names = [
        name if term.ground else retold(as_named(spec.role(partner), term))
        for name, term in zip(names, prop.partner_terms, strict=True)
    ]
    protected = subjects(state, prop.subject)
    offers = [
        (other.actor.label, values)
        for other in state.runs
        if other.actor.role == partner and len(other.taken) >= max(1, prop.partner_after or 0)
        for values in _bound_values(other, other.actor.steps.offers(prop.partner_terms))
    ]
    wanted = (
        f"Each honest run of {role} should have a run of {partner}"
        f"{' of its own' if prop.injective else ''} that agrees with it"
        f" on {', '.join(map(str, names))}."
    )
    for values in _values(run, prop.terms):
        if not all(value.ground for value in values):
            continue
        partners = [label for label, theirs in offers if theirs == values]
        rivals = [
            other.actor.label
            for other in protected
            for theirs in _bound_values(other, other.actor.steps.instances(prop.terms))
            if theirs == values
        ]
        mine = _listed(spec, names, values)
        if not partners:
            others = "".join(
                f" {label} has {_listed(spec, their_names, theirs)}." for label, theirs in offers
            )
            arrival = "is done" if run.done else "has reached the claim"
            yield Finding(
                wanted,
                f"{run.actor.label} {arrival} with {mine}, but no run of {partner}"
                f" has those values.{others}",
            )
        elif prop.injective and len(rivals) > len(partners):
            yield Finding(
                wanted,
                f"{_together(rivals)} each accept {mine}, but the only match for them"
                f" is {_together(partners)}.",
            )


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
