"""Settles what rules leave unsaid: who plays each role, and the sorts that letters get wrong.

Both depend on a role's messages, so the roles are read once as drafts, and their statements mended.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from splc.analysis.guessed_sorts import too_narrow
from splc.errors import Diagnostic
from splc.frontends.messages import parts_of
from splc.frontends.msr.nodes import word
from splc.frontends.msr.players import Players
from splc.frontends.parsing import Node, Phrase, Token
from splc.frontends.spl.context import Context
from splc.frontends.spl.messages import listed
from splc.frontends.spl.processes import read_role
from splc.frontends.spl.specification import Statements, assemble
from splc.frontends.syntax import listing
from splc.spec.model import Role, Specification
from splc.spec.process import written_actions
from splc.spec.rewrites import Rewrites
from splc.terms import AGENT, MSG

_DECLARATIONS = ("agents", "dishonest", "nonces", "hash", "type", "public")


@dataclass(frozen=True)
class Draft:
    """A role's statement, with its parameters in the order of its first state.

    `player` is the name after `by`. The first `read` of its keys come from persistent facts, and
    facts name the `principals` by themselves. `as_written` has the parameters in the facts' order.
    """

    statement: Node
    label: Token
    player: Token | None
    read: int
    principals: tuple[Token, ...]
    as_written: tuple[Token, ...]


def settle(context: Context, found: Statements, drafts: Sequence[Draft]) -> list[Diagnostic]:
    """Mend the statements, and return the warnings. Mistakes are left to the final reading."""
    scratch = Context(context.source, rewrites=context.rewrites | Rewrites(auto_claims=True))
    declared = assemble(scratch, defaultdict(list, {kind: found[kind] for kind in _DECLARATIONS}))
    roles = [read_role(scratch, draft.statement).role for draft in drafts]
    warnings: list[Diagnostic] = []
    for draft, role in zip(drafts, roles, strict=True):
        warnings += _choose_player(context, found, declared, draft, role)
    unsorted = {r.name: _unsorted(d.statement) for d, r in zip(drafts, roles, strict=True)}
    for role_name, name in sorted(too_narrow(roles, declared.public, unsorted)):
        for binder in unsorted[role_name][name]:
            binder.children[1] = word(MSG, binder.children[0])
            message = f"`{name}` takes any message, as the sort of its first letter does not fit"
            hint = f"start its rule with `forall {name}: msg.`, or with the sort that you mean"
            warnings.append(Diagnostic(message, context.span(binder), hint))
    return warnings


def _unsorted(statement: Node) -> dict[str, list[Node]]:
    """The binders of the received variables that have no written sort."""
    found: dict[str, list[Node]] = defaultdict(list)
    for action in statement.iter_subtrees_topdown():
        for binder in listed(action.children[0]) if action.data in ("in", "match") else ():
            if binder.children[1] is None:
                found[binder.children[0].value].append(binder)
    return found


def _choose_player(
    context: Context, found: Statements, declared: Specification, draft: Draft, role: Role
) -> Iterator[Diagnostic]:
    """Put the player first among the parameters."""
    binders = draft.statement.children[1].children
    parameters = {var.name: var for var in role.parameters}
    if draft.player is not None and draft.player not in parameters:
        hint = f"name an agent that this rule's facts choose: {listing(list(parameters))}"
        context.error(draft.player, f"`{draft.player}` cannot play `{role.name}`", hint)
        return
    if draft.player is not None or len(binders) == 1:
        binders.sort(key=lambda binder: binder.children[0] != draft.player)
        return
    players = Players(role, role.unsent[: draft.read])
    likely = players.likeliest(draft.principals, declared.agents)
    if not likely:
        return
    binders.sort(key=lambda binder: binder.children[0] != likely[0].name)
    order = tuple(binder.children[0] for binder in binders)
    given = (run.children[2] for run in found["run"] if run.children[1] == role.name)
    runs = [arguments.children[0].children for arguments in given if listed(arguments)]
    first, span = parameters[draft.as_written[0]], context.span(draft.label)
    unclear = f"splc cannot tell who plays `{role.name}`, as it takes the keys of several agents"
    if len(likely) > 1 and not players.owns_what_it_reads(likely[0]):
        hint = f"name the player after the rule's facts, as in `by {likely[0]}`"
        if runs:
            yield Diagnostic(unclear, span, hint, doubt=True)
        else:
            context.error(draft.label, unclear, hint)
    elif players.is_a_client(likely[0], declared.agents):
        hint = "give their common owner a variable, as in `Pr(S)` with `where S = s`"
        yield Diagnostic(f"{unclear}; `{likely[0]}` is taken to be honest", span, hint, doubt=True)
    hint = "name the player with `by`; the others come in the order of the state"
    is_reordered = bool(runs) and order != draft.as_written
    if is_reordered and first.sort == AGENT and players.can_seal_and_open(first):
        if _reorder(runs, draft.as_written, order):
            message = (
                f"the `run` lines are read as `{role.name}({', '.join(draft.as_written)})`, like"
                f" this rule's facts, but may mean `{role.name}({', '.join(order)})`"
            )
            yield Diagnostic(message, span, f"{hint}, and so must the `run` lines", doubt=True)
    elif first in likely[1:] or is_reordered:
        message = f"this rule starts `{role.name}({', '.join(order)})`, played by `{order[0]}`,"
        matters = first in likely[1:] and _tie_matters(found, declared, role)
        yield Diagnostic(f"{message} whatever the order of its facts", span, hint, doubt=matters)


def _reorder(runs: Sequence[list[Phrase]], given: Sequence[Token], order: Sequence[Token]) -> bool:
    """Bring the runs' arguments into this order. Returns whether that gives other runs."""
    before = sorted(map(repr, runs))
    for arguments in runs:
        if len(arguments) == len(order):
            arguments[:] = [arguments[given.index(name)] for name in order]
    return sorted(map(repr, runs)) != before


def _tie_matters(found: Statements, declared: Specification, role: Role) -> bool:
    """Whether a run with a dishonest agent has a secret to give away, or a claim may cover it."""
    used = parts_of(written_actions(role.process))
    secrets = set(declared.constants).difference(declared.public)
    parts = (part.data for claim in found["claim"] for part in claim.iter_subtrees_topdown())
    return not secrets.isdisjoint(used) or not {"honest", "never"}.isdisjoint(parts)
