"""Reads back a ground message as splc prints it, for saved traces."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from splc.errors import InputError, Source
from splc.frontends.spl.context import Context
from splc.frontends.spl.messages import KEY_SORTS, Messages
from splc.frontends.spl.statements import parser, terminals
from splc.frontends.spl.tokens import WORD
from splc.frontends.syntax import Node, within_nesting_limit
from splc.frontends.trees import Token, UnexpectedToken
from splc.spec.terms import Hash, Key, Name, Term

# Fresh values and the names of other languages may hold any sign but these.
_TOKEN = re.compile(r"(?P<sign>[(){}<>,])|[^\s(){}<>,]+")


def parse_message(text: str, names: Mapping[str, Name], hashes: Iterable[str]) -> Term:
    """The inverse of `str` on ground terms over these names. Raises `InputError`."""
    source = Source("message", text)
    state: Any = parser().parse_interactive("")
    try:
        state.feed_token(Token("PUBLIC", "public", 0, 1, 1, 1, 1, 0))
        for token in within_nesting_limit(source, _tokens(text)):
            state.feed_token(token)
        (node,) = state.feed_eof().children[1].children
    except (UnexpectedToken, ValueError):
        raise InputError.of(f"`{text[:80]}` is not a message") from None
    context = Context(source, hashes=list(hashes))
    term = _Printed(context, names, "it is neither declared nor made by a run").read(node)
    context.raise_errors()
    return term


def _tokens(text: str) -> Iterator[Token]:
    for found in _TOKEN.finditer(text):
        start, end = found.span()
        terminal = terminals()[found[0]] if found["sign"] else WORD
        yield Token(terminal, found[0], start, 1, start + 1, 1, end + 1, end)


class _Printed(Messages):
    def key(self, node: Node, kind: str, arguments: Sequence[Node]) -> Term:
        """Other languages have their own rules for what a key holds."""
        if kind in self.context.hashes and len(arguments) != len(KEY_SORTS[kind]):
            return Hash(kind, self.joined(node, arguments))
        return Key(kind, *(self.index(argument) or self.read(argument) for argument in arguments))
