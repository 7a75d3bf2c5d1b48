"""Nobody can tell a sum from a nonce, so a received term of a sum takes any message."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from splc.errors import InputError
from splc.spec import claims as c
from splc.spec.model import Role, Specification
from splc.spec.process import Action, Parallel, Prefix, Process, rename, sequence
from splc.spec.terms import AGENT, MSG, Var, Xor, substitute, subterms

_Renaming = Mapping[Var, Var]


def with_sum_variables(spec: Specification) -> Specification:
    """The specification with those variables as `msg`, in its roles and its claims."""
    renamings = {role.name: sum_variables(role) for role in spec.roles}
    if not any(renamings.values()):
        return spec
    roles = tuple(retyped(role, renamings[role.name]) for role in spec.roles)
    claims = (replace(one, property=_property(one.property, renamings)) for one in spec.claims)
    return replace(spec, roles=roles, claims=tuple(claims))


def sum_variables(role: Role) -> dict[Var, Var]:
    """The `msg` variable that stands for each received term of a sum. Raises `InputError`."""
    actions = _actions(role.process)
    written = [term for action in actions for term in action.terms]
    written += [*role.keys, *(named.message for named in role.names)]
    terms = {term for part in subterms(*written) if isinstance(part, Xor) for term in part.args}
    received = [var for action in actions for var in action.pat if var in terms]
    found = {var: Var(var.name, MSG) for var in received if var.sort not in (AGENT, MSG)}
    for action in actions:
        for var in found.keys() & action.new:
            message = (
                f"`{var}` is a term of a sum, and one branch makes it while another receives it"
            )
            raise InputError.of(message, action.span, "rename one of them")
    return found


def retyped(role: Role, renaming: _Renaming) -> Role:
    """The role with other variables in the place of these."""
    if not renaming:
        return role
    return replace(
        role,
        process=_process(role.process, renaming),
        keys=tuple(substitute(key, renaming) for key in role.keys),
        names=tuple(replace(n, message=substitute(n.message, renaming)) for n in role.names),
    )


def _actions(process: Process) -> list[Action]:
    actions = []
    while isinstance(process, Prefix):
        actions.append(process.action)
        process = process.then
    for branch in process.branches if isinstance(process, Parallel) else (process.body,):
        actions += _actions(branch)
    return actions


def _process(process: Process, renaming: _Renaming) -> Process:
    actions = []
    while isinstance(process, Prefix):
        kept = {var: var for var in process.action.new + process.action.pat}
        actions.append(rename(process.action, kept | dict(renaming)))
        process = process.then
    if isinstance(process, Parallel):
        branches = tuple(_process(branch, renaming) for branch in process.branches)
        return sequence(actions, Parallel(branches))
    return sequence(actions, replace(process, body=_process(process.body, renaming)))


def _property(said: c.Property, renamings: Mapping[str, _Renaming]) -> c.Property:
    if isinstance(said, c.Never):
        return said
    own, threat = renamings[said.subject.role], said.subject.threat
    leaks = tuple(replace(leak, term=substitute(leak.term, own)) for leak in threat.leaks)
    subject = replace(said.subject, threat=replace(threat, leaks=leaks))
    if isinstance(said, c.Secret):
        return c.Secret(subject, substitute(said.message, own))
    if isinstance(said, c.Agree):
        terms = tuple(substitute(term, own) for term in said.terms)
        theirs = tuple(substitute(term, renamings[said.partner]) for term in said.partner_terms)
        return replace(said, subject=subject, terms=terms, partner_terms=theirs)
    if isinstance(said, c.Authentic):
        requirement = _requirement(said.requirement, {c.SUBJECT: own}, renamings)
        return replace(said, subject=subject, requirement=requirement)
    return replace(said, subject=subject)


def _requirement(
    formula: c.Formula, aliases: Mapping[str, _Renaming], renamings: Mapping[str, _Renaming]
) -> c.Formula:
    match formula:
        case c.And(operands) | c.Or(operands):
            return type(formula)(tuple(_requirement(o, aliases, renamings) for o in operands))
        case c.Some(alias, role, body):
            inner = {**aliases, alias: renamings[role]}
            return c.Some(alias, role, _requirement(body, inner, renamings))
        case c.Equal(a, left, b, right):
            return c.Equal(a, substitute(left, aliases[a]), b, substitute(right, aliases[b]))
    return formula
