"""The variables and named messages of one branch of a process."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from splc.errors import Fix
from splc.frontends.parsing import Node, Phrase, Token
from splc.frontends.spl.context import Context
from splc.frontends.spl.messages import Messages, listed
from splc.terms import ZERO, Term


@dataclass
class Scope:
    """`waiting` has each `let` that uses a variable which a later action is to bind.

    `binders` says which binder of its name, in reading order, each variable has in this branch.
    """

    terms: dict[str, Term] = field(default_factory=dict)
    waiting: dict[str, Node] = field(default_factory=dict)
    binders: dict[str, int] = field(default_factory=dict)

    def __contains__(self, name: str) -> bool:
        return name in self.terms or name in self.waiting

    def copy(self) -> Scope:
        return Scope(dict(self.terms), dict(self.waiting), dict(self.binders))


class BranchMessages(Messages):
    """Reads messages at one point of a process, which may be in an `action`."""

    def __init__(self, context: Context, scope: Scope, action: Node | None = None) -> None:
        advice = "bind it first, with `new`, `pat`, `let` or a parameter, or declare it"
        super().__init__(context, scope.terms, advice)
        self._waiting, self._action = scope.waiting, action

    def missing(self, node: Phrase) -> Token | None:
        """A name in this message that means nothing yet."""
        known = (self.scope, self.context.names, (ZERO.name,))
        return next((n for n in _names(node) if all(n.value not in some for some in known)), None)

    def _introductions(self, name: Token) -> Iterator[Fix]:
        """The name joins the `new` or the `pat` of its action. A `.msr` file has neither."""
        action, source = self._action, self.context.source
        if action is None or not source.text.startswith(action.data, action.meta.start_pos):
            return
        keyword, bound = "new" if action.data == "out" else "pat", action.children[0]
        if bound is None:
            at, new = action.meta.start_pos + len(action.data), f" {keyword} {{{name}}}"
        else:
            at, new = bound.meta.end_pos - 1, f", {name}" if listed(bound) else name.value
        yield Fix(f"Bind `{name}` with `{keyword}`", source.span(at, at), new)

    def unknown(self, token: Token) -> None:
        if token.value not in self._waiting:
            super().unknown(token)
            return
        needed = self.missing(self._waiting[token.value].children[1])
        hint = f"bind `{needed}` in this action or an earlier one"
        self.context.error(token, f"`{token}` is not bound yet, as it uses `{needed}`", hint)


def _names(node: Phrase | None) -> Iterator[Token]:
    """The names in a message, but for its functions, its kinds of key and their numbers."""
    if isinstance(node, Token):
        yield node
    elif node is None or node.data == "text":
        return
    elif node.data == "applied":
        yield from _names(node.children[1])
    elif node.data == "valued":
        _, *arguments = node.children[0].children
        for argument in arguments:
            yield from (name for name in _names(argument) if not name.isdecimal())
    else:
        for child in node.children:
            yield from _names(child)
