"""Settles what rules leave unsaid: who plays each role, and the sorts that letters get wrong.

Both depend on a role's messages, so the roles are read once as drafts, and their statements mended.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from splc.errors import Diagnostic
from splc.frontends.msr.nodes import word
from splc.frontends.msr.players import Players
from splc.frontends.spl.context import Context
from splc.frontends.spl.messages import listed
from splc.frontends.spl.processes import read_role
from splc.frontends.spl.specification import Statements, assemble
from splc.frontends.syntax import listing
from splc.frontends.trees import Node, Token
from splc.records import dataclass
from splc.spec.guessed_sorts import too_narrow
from splc.spec.model import Role
from splc.spec.rewrites import Rewrites
from splc.spec.terms import MSG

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
        is_listed = any(run.children[1] == role.name for run in found["run"])
        warnings += _choose_player(context, draft, role, is_listed)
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
    context: Context, draft: Draft, role: Role, is_listed: bool
) -> Iterator[Diagnostic]:
    """Put the player first among the parameters."""
    binders = draft.statement.children[1].children
    names = [binder.children[0].value for binder in binders]
    if draft.player is not None and draft.player not in names:
        hint = f"name an agent that this rule's facts choose: {listing(names)}"
        context.error(draft.player, f"`{draft.player}` cannot play `{role.name}`", hint)
        return
    likely = [draft.player.value] if draft.player else _likely(context, draft, role)
    binders.sort(key=lambda binder: binder.children[0] not in likely[:1])
    order = tuple(binder.children[0] for binder in binders)
    is_arbitrary = len(likely) > 1 and draft.as_written[0] in likely[1:]
    if is_arbitrary or (is_listed and order != draft.as_written):
        yield Diagnostic(
            f"this rule starts `{role.name}({', '.join(order)})`, played by `{order[0]}`,"
            " whatever the order of its facts",
            context.span(draft.label),
            "name the player with `by`; the others come in the order of the state",
        )


def _likely(context: Context, draft: Draft, role: Role) -> list[str]:
    if len(role.parameters) == 1:
        return []
    players = Players(role, role.keys[: draft.read])
    likely = players.likeliest(draft.principals)
    if len(likely) > 1 and not players.owns_what_it_reads(likely[0]):
        context.error(
            draft.label,
            f"splc cannot tell who plays `{role.name}`, as it takes the keys of several agents",
            f"name the player after the rule's facts, as in `by {likely[0]}`",
        )
    return [agent.name for agent in likely]
