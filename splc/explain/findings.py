"""Says in words what a claim wanted, and what the judge found instead."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from splc.explain.remarks import (
    as_named,
    despite,
    has_arrived,
    named_leak,
    revealing,
    shown_binding,
    what_was_lost,
)
from splc.kernel.replay.interpreter import Configuration, Leaked, Process
from splc.kernel.replay.judge import Disagreement, Disclosure, Satisfied, Unmet, verdict
from splc.kernel.replay.never import Truth
from splc.kernel.replay.threats import losses
from splc.spec import claims as c
from splc.spec.model import Specification
from splc.terms import AGENT, Binding, Term, substitute


class Finding(NamedTuple):
    """What the claim wanted, what happened instead, and the messages that the spies must show.

    `reveals` says in words, for each message that was revealed, which leak gave it.
    """

    wanted: str
    happened: str
    shown: tuple[Term, ...] = ()
    reveals: Mapping[Term, str] = MappingProxyType({})


def finding(state: Configuration, claim: c.Claim) -> Finding | None:
    """The judge's verdict in words, if this very configuration attacks the claim."""
    breach, prop, spec = verdict(state, claim), claim.property, state.scenario.spec
    match breach, prop:
        case Satisfied(binding), c.Never():
            return _satisfied(state, claim.text, prop, binding)
        case Disclosure(), c.Secret():
            found = _disclosure(spec, prop, breach)
        case Disagreement(), c.Agree():
            found = _disagreement(spec, prop, breach)
        case Unmet(victim), c.Authentic():
            wanted = f"When an honest run reaches the claim, {prop.wanted}"
            found = Finding(wanted, f"{_arrival(spec, victim)}, but {prop.lacking}.")
        case _:
            assert breach is None
            return None
    role, due = spec.role(prop.subject.role), losses(state, prop.subject, breach.victim.actor.label)
    revealed = (move.message for move in state.moves if isinstance(move, Leaked))
    lost = {m: due[m]._replace(leak=named_leak(role, due[m].leak)) for m in revealed}
    return Finding(
        found.wanted + despite(role, prop.subject.threat),
        " ".join([found.happened, *what_was_lost(prop, breach.victim, lost.values())]),
        found.shown,
        {message: revealing(loss) for message, loss in lost.items()},
    )


def _arrival(spec: Specification, run: Process) -> str:
    agents = ", ".join(f"{v} = {a}" for v, a in shown_binding(spec, run).items() if v.sort == AGENT)
    return f"{run.actor.label} ({agents}) {has_arrived(run)}"


def _disclosure(spec: Specification, prop: c.Secret, breach: Disclosure) -> Finding:
    role, retold = spec.role(prop.subject.role), spec.dialect.retold
    wanted = f"get {retold(as_named(role, prop.message))}"
    happened = f"have its {retold(as_named(role, breach.secret))}: {retold(breach.value)}"
    if guessed := spec.dialect.guessed(breach.secret):
        wanted = f"be able to test guesses at the {guessed}"
        happened = (
            f"can compute {retold(breach.value)} for any guess."
            " What that run sent tells them whether the guess is right"
        )
    return Finding(
        f"The spies should never {wanted} of an honest run of {role.name}",
        f"{_arrival(spec, breach.victim)}, and the spies {happened}.",
        (breach.value,),
    )


def _disagreement(spec: Specification, prop: c.Agree, breach: Disagreement) -> Finding:
    role, partner, retold = prop.subject.role, prop.partner, spec.dialect.retold
    names = [retold(as_named(spec.role(role), term)) for term in prop.terms]
    their_names = [
        name if term.ground else retold(as_named(spec.role(partner), term))
        for name, term in zip(names, prop.partner_terms, strict=True)
    ]
    wanted = (
        f"Each honest run of {role} should have a run of {partner}"
        f"{' of its own' if prop.injective else ''} that agrees with it"
        f" on {', '.join(map(str, names))}"
    )
    mine, victim = _listed(spec, names, breach.values), breach.victim
    if partners := [run for run, values in breach.offers if values == breach.values]:
        return Finding(
            wanted,
            f"{_together(breach.rivals)} each accept {mine}, but the only match for them"
            f" is {_together(partners)}.",
        )
    others = "".join(
        f" {run.actor.label} has {_listed(spec, their_names, values)}."
        for run, values in breach.offers
    )
    return Finding(
        wanted,
        f"{victim.actor.label} {has_arrived(victim)} with {mine}, but no run of {partner}"
        f" has those values.{others}",
    )


def _listed(spec: Specification, names: Sequence[Term], values: Sequence[Term]) -> str:
    pairs = zip(names, map(spec.dialect.retold, values), strict=True)
    return ", ".join(f"{name} = {value}" for name, value in pairs)


def _together(runs: Sequence[Process]) -> str:
    """A run comes once for each of its copies or branches that binds the values."""
    counted = Counter(run.actor.label for run in runs).items()
    return " and ".join(label if n == 1 else f"{n} branches of {label}" for label, n in counted)


def _satisfied(state: Configuration, text: str, prop: c.Never, binding: Binding) -> Finding:
    reasons = list(_reasons(Truth(state), prop.formula, binding, True))
    chosen = ", ".join(f"{var} = {binding[var]}" for var in prop.exists)
    facts = "; ".join(dict.fromkeys(words for words, _ in reasons)) or "it is true"
    return Finding(
        f"This should never be so: {text.removeprefix('never').strip()}.",
        f"Here{', with ' + chosen + ',' if chosen else ''} {facts}.",
        tuple(message for _, message in reasons if message is not None),
    )


def _reasons(
    truth: Truth, formula: c.Formula, binding: Binding, value: bool
) -> Iterator[tuple[str, Term | None]]:
    """The facts that give the formula this value, each with the message that it says is known."""
    match formula:
        case c.Not(operand):
            yield from _reasons(truth, operand, binding, not value)
        case c.And(operands) | c.Or(operands):
            deciding = [o for o in operands if truth.holds(o, binding, value) == value]
            for operand in deciding if isinstance(formula, c.And) == value else deciding[:1]:
                yield from _reasons(truth, operand, binding, value)
        case c.Done(who) | c.Started(who) | c.At(who):
            verb = {c.Done: "is done", c.Started: "has started"}.get(
                type(formula), f"has the history that @{who} describes"
            )
            runs = truth.witnesses(formula, binding, value)
            yield f"{runs[0].actor.label if runs else 'no run of ' + who} {verb}", None
        case c.Knows(pattern):
            message = substitute(pattern, binding)
            can = "can" if value else "cannot"
            yield f"the spies {can} produce {message}", message if value else None
        case c.Honest(agent):
            yield f"{substitute(agent, binding)} is {'' if value else 'dis'}honest", None
