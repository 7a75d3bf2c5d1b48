"""Reads the `passively` and `despite` that end a claim."""

from __future__ import annotations

from typing import Literal

from splc.frontends.spl.messages import Messages, has_sort, listed
from splc.frontends.syntax import Node
from splc.spec.claims import Leak, Threat
from splc.spec.terms import AGENT, is_message_variable

_WHEN: dict[str | None, Literal["now", "later", "old"]] = {
    None: "now",
    "later": "later",
    "old": "old",
}


def read_threat(messages: Messages, node: Node) -> Threat:
    """`messages` reads over the variables of the claim's own role."""
    passively, *leaks = node.children
    return Threat(tuple(dict.fromkeys(_leak(messages, n) for n in leaks)), passively is not None)


def _leak(messages: Messages, node: Node) -> Leak:
    word, written = node.children
    when = _WHEN[word and word.value]
    if not (isinstance(written, Node) and written.data == "applied"):
        return Leak(messages.read(written), when=when)
    if written.children[0] != "keys":
        return Leak(messages.read(written), when=when)
    agent = messages.joined(written, listed(written.children[1]))
    if not (has_sort(agent, AGENT) or is_message_variable(agent)):
        hint = "write `keys(X), keys(Y)` for agents; a message leaks by its name alone"
        messages.context.error(written, "`keys` takes one agent", hint)
    elif when == "old":
        hint = f"long-term keys are the same in every run: write `keys({agent})`, or `later keys`"
        messages.context.error(node, "`old` goes with a message, and not with `keys`", hint)
    return Leak(agent, keys=True, when=when)
