"""Reads the `passively` and `despite` that end a claim."""

from __future__ import annotations

from typing import Literal

from splc.frontends.parsing import Node
from splc.frontends.spl.messages import Messages, has_sort, listed
from splc.spec.claims import Leak, Threat
from splc.spec.model import Role
from splc.spec.process import Steps
from splc.terms import AGENT, Term, is_message_variable, subterms

_WHEN: dict[str | None, Literal["now", "later", "old"]] = {
    None: "now",
    "later": "later",
    "old": "old",
}


def read_threat(messages: Messages, role: Role, node: Node) -> Threat:
    """`messages` reads over the variables of the claim's own role."""
    passively, *leaks = node.children
    read = (_leak(messages, role, leak) for leak in leaks)
    return Threat(tuple(dict.fromkeys(read)), passively is not None)


def _leak(messages: Messages, role: Role, node: Node) -> Leak:
    word, written = node.children
    when = _WHEN[word and word.value]
    if not (isinstance(written, Node) and written.data == "applied"):
        return Leak(messages.read(written), when=when)
    function = written.children[0]
    if function == "key" and function not in messages.context.hashes:
        hint = "write `keys(X)` for all of an agent's long-term keys, or `sk(X)` for that one"
        messages.context.error(written, "there is no leak `key(...)`", hint)
    elif function != "keys":
        return Leak(messages.read(written), when=when)
    agent = messages.joined(written, listed(written.children[1]))
    if not (has_sort(agent, AGENT) or is_message_variable(agent)):
        hint = "write `keys(X), keys(Y)` for agents; a message leaks by its name alone"
        messages.context.error(written, "`keys` takes one agent", hint)
    elif when == "old":
        hint = f"long-term keys are the same in every run: write `keys({agent})`, or `later keys`"
        messages.context.error(node, "`old` goes with a message, and not with `keys`", hint)
    elif when == "now" and agent.ground and not _only_by_name(role, agent):
        own = [p for p in role.parameters if p.sort == AGENT]
        instead = _pinned_to(role, agent) or own[-1:] or ["X"]
        messages.context.error(
            written,
            f"`keys({agent})` spares every run of `{role.name}` with `{agent}` in a variable",
            f"name the agent by the role's variable, as in `keys({instead[0]})`",
        )
    return Leak(agent, keys=True, when=when)


def _pinned_to(role: Role, agent: Term) -> list[Term]:
    """The parameters that the role's `where` makes this agent."""
    equal = [(one.left, one.right) for one in role.where if one.equal]
    return [side for pair in equal if agent in pair for side in pair if side is not agent]


def _only_by_name(role: Role, agent: Term) -> bool:
    """Whether the role's steps name a declared agent, and no variable has to stand for it too."""
    written = [term for step in Steps(role.process, 1) for term in step.action.terms]
    return agent in subterms(*written) and not _pinned_to(role, agent)
