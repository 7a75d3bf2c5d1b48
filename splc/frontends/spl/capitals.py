"""Warns of variables that are agents by their capital alone, against what another role does."""

from __future__ import annotations

import re
from collections.abc import Iterator

from splc.analysis.slips import messages_of
from splc.errors import Diagnostic
from splc.rewriting.widening import wider
from splc.spec.branches import unpinned
from splc.spec.model import Role, Specification
from splc.spec.process import Action, written_actions
from splc.terms import (
    AGENT,
    KEY,
    NONCE,
    PAIR,
    Atom,
    Term,
    Var,
    is_message_variable,
    substitute,
    subterms,
)
from splc.terms.matching import unify


def capital_agents(spec: Specification) -> Iterator[Diagnostic]:
    declared = set(re.findall(r"\b(\w+'*)\s*:\s*agent\b", spec.source.text))
    sorts = {role.name: _bound(role) for role in spec.roles}
    sent = {role.name: messages_of(role, "out", {}) for role in spec.roles}
    for role in spec.roles:
        actions = written_actions(role.process)
        terms = subterms(*map(unpinned, role.keys), *(t for a in actions for t in a.terms))
        owners = {arg for key in terms if key.family == KEY for arg in key.args}
        binders: list[tuple[Var, Action | None]] = [(var, None) for var in role.parameters[1:]]
        binders += [(var, action) for action in actions for var in action.pat]
        for var, action in binders:
            if var.sort != AGENT or var in owners or var.name in declared:
                continue
            clash = _by_name(var, role, sorts) or _by_position(var, action, role, sent)
            if clash:
                other, sort = clash
                yield Diagnostic(
                    f"`{var}` matches only agents, because of its capital, but {other}",
                    action.span if action else role.span,
                    f"write `{var}: {sort}` where it is bound, or `{var}: agent` if that is meant",
                )


def _bound(role: Role) -> dict[str, str]:
    bound = (var for action in written_actions(role.process) for var in action.new + action.pat)
    return {var.name: var.sort for var in (*role.parameters, *bound)}


def _by_name(var: Var, role: Role, sorts: dict[str, dict[str, str]]) -> tuple[str, str] | None:
    for other, theirs in sorts.items():
        sort = theirs.get(var.name, AGENT)
        if other != role.name and sort != AGENT:
            return f"in role `{other}` it is of sort `{sort}`", sort
    return None


def _by_position(
    var: Var, action: Action | None, role: Role, sent: dict[str, list[Term]]
) -> tuple[str, str] | None:
    """No role sends what the step waits for, but one would if its agents took any message."""
    if action is None or action.kind != "in" or action.message is var:
        return None
    offered = [(other, m) for other, each in sent.items() for m in each if other != role.name]
    offered = [(other, message) for other, message in offered if not is_message_variable(message)]
    if any(unify(action.message, message) is not None for _, message in offered):
        return None
    change = wider(each for each in action.pat if each.sort == AGENT)
    for other, message in offered:
        found = unify(substitute(action.message, change), message) or {}
        values = [found.get(each) for each in change.values()]
        value = found.get(change[var])
        # Tuples nest to the right, so a last item would fit the rest of any longer tuple.
        if value is None or any(each and each.family == PAIR for each in values):
            continue
        sort = value.sort if isinstance(value, Atom) else "msg"
        if sort != AGENT and not is_message_variable(value):
            what = "a nonce" if sort == NONCE else f"a value of sort `{sort}`"
            return f"role `{other}` sends {what} in that position", sort
    return None
