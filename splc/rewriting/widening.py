"""Lets chosen variables take any message, everywhere that a specification mentions them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from splc.spec import claims as c
from splc.spec.branches import pinned, pins, plain
from splc.spec.model import Role, Specification
from splc.spec.process import Parallel, Process, Replicate, binders_of, rename, sequence, trunk
from splc.terms import AGENT, MSG, Term, Var, substitute, variables

Wider = Mapping[Var, Var]


def wider(narrow: Iterable[Var]) -> dict[Var, Var]:
    """For each variable, the `msg` variable of its name."""
    return {var: Var(var.name, MSG) for var in narrow if var.sort != MSG}


def widened(spec: Specification, by_role: Mapping[str, Wider]) -> Specification:
    """`by_role` may name spies too. A widened agent variable still counts for a run's honesty."""
    changes = {role.name: by_role.get(role.name, {}) for role in spec.roles}
    apart = {role.name: kept_apart(role, changes[role.name]) for role in spec.roles}
    return replace(
        spec,
        roles=tuple(retyped(role, changes[role.name]) for role in spec.roles),
        spies=tuple(
            replace(spy, process=widened_process(spy.process, by_role.get(spy.name, {})))
            for spy in spec.spies
        ),
        claims=tuple(
            replace(claim, property=_property(spec, claim.property, apart)) for claim in spec.claims
        ),
    )


def widened_process(process: Process, change: Wider) -> Process:
    """A branch that makes a fresh value under the name of a widened variable keeps its sort."""
    actions, end = trunk(process)
    made = {var for action in actions for var in action.new}
    change = {var: wide for var, wide in change.items() if var not in made}
    branches = tuple(widened_process(branch, change) for branch in end.branches)
    rest = Replicate(*branches) if isinstance(end, Replicate) else Parallel(branches)
    return sequence([rename(action, change) for action in actions], rest)


def kept_apart(role: Role, change: Wider) -> Wider:
    """The change for what speaks of the role from outside its steps.

    Two branches may bind one name with different sorts. Once either is `msg`, a claim on each must
    still mean its own binders.
    """
    if not change:
        return change
    after = binders_of(widened_process(role.process, change))
    apart = dict(change)
    for var, numbers in binders_of(role.process).items():
        if after.get(wide := change.get(var, var)) != numbers:
            apart[var] = pinned(wide, numbers)
    return apart


def widened_term(term: Term, change: Wider) -> Term:
    """A pinned variable keeps its pins."""
    return substitute(term, {var: _widened_variable(var, change) for var in variables(term)})


def _widened_variable(var: Var, change: Wider) -> Var:
    wide = change.get(plain(var), var)
    return pinned(wide, pins(var)) if pins(var) else wide


def _each(terms: Iterable[Term], change: Wider) -> tuple[Term, ...]:
    return tuple(widened_term(term, change) for term in terms)


def retyped(role: Role, change: Wider) -> Role:
    """The role with other variables in the place of these."""
    process = widened_process(role.process, change)
    apart = kept_apart(role, change)
    names = tuple(replace(n, message=widened_term(n.message, apart)) for n in role.names)
    keys, unique = _each(role.keys, apart), tuple(change.get(var, var) for var in role.unique)
    return replace(role, process=process, keys=keys, names=names, unique=unique)


def _property(spec: Specification, asked: c.Property, changes: Mapping[str, Wider]) -> c.Property:
    if isinstance(asked, c.Never):
        return asked
    role = asked.subject.role
    change = changes[role]
    asked = replace(asked, subject=_subject(spec.role(role), asked.subject, change))
    match asked:
        case c.Secret():
            return replace(asked, message=widened_term(asked.message, change))
        case c.Agree():
            theirs = _each(asked.partner_terms, changes[asked.partner])
            return replace(asked, terms=_each(asked.terms, change), partner_terms=theirs)
        case c.Authentic():
            requirement = _requirement(asked.requirement, {c.SUBJECT: change}, changes)
            return replace(asked, requirement=requirement)
    return asked


def _subject(role: Role, subject: c.Subject, change: Wider) -> c.Subject:
    honest = subject.honest
    if honest is None and any(var.sort == AGENT != wide.sort for var, wide in change.items()):
        honest = tuple(role.agents)
    if honest is not None:
        honest = tuple(_widened_variable(var, change) for var in honest)
    leaks = [replace(leak, term=widened_term(leak.term, change)) for leak in subject.threat.leaks]
    return replace(subject, honest=honest, threat=replace(subject.threat, leaks=tuple(leaks)))


def _requirement(
    formula: c.Formula, by_alias: Mapping[str, Wider], changes: Mapping[str, Wider]
) -> c.Formula:
    match formula:
        case c.And(operands) | c.Or(operands):
            inside = tuple(_requirement(operand, by_alias, changes) for operand in operands)
            return replace(formula, operands=inside)
        case c.Some(alias, role, body):
            inner = {**by_alias, alias: changes[role]}
            return replace(formula, body=_requirement(body, inner, changes))
        case c.Equal(a, left, b, right):
            return c.Equal(a, widened_term(left, by_alias[a]), b, widened_term(right, by_alias[b]))
    return formula


def widened_never(asked: c.Never, change: Wider) -> c.Never:
    """The claim with other variables in the place of these of its `exists`."""
    exists = tuple(change.get(var, var) for var in asked.exists)
    return c.Never(_formula(asked.formula, change), exists)


def in_local_knowledge(asked: c.Never) -> list[Var]:
    """The variables in a run's `knows`, which cannot hold a `msg`."""
    local = (part for at in c.parts(asked.formula) if isinstance(at, c.At) for part in c.parts(at))
    return list(variables(*(part.message for part in local if isinstance(part, c.Knows))))


def _formula(formula: c.Formula, change: Wider) -> c.Formula:
    match formula:
        case c.Knows(message) | c.Sends(message) | c.Receives(message):
            return replace(formula, message=substitute(message, change))
        case c.Honest(agent):
            return c.Honest(substitute(agent, change))
        case c.And(operands) | c.Or(operands):
            return replace(formula, operands=tuple(_formula(each, change) for each in operands))
        case c.Not(operand) | c.Prefixed(operand):
            return replace(formula, operand=_formula(operand, change))
        case c.Since(left, right) | c.Until(left, right):
            return type(formula)(_formula(left, change), _formula(right, change))
        case c.At(who, local):
            return c.At(who, _formula(local, change))
    return formula
