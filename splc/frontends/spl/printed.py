"""Reads back a ground message as splc prints it, for saved traces."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from lark import UnexpectedToken

from splc.errors import InputError, Source
from splc.frontends.parsing import Node, Token
from splc.frontends.spl.context import Context
from splc.frontends.spl.messages import KEY_SORTS, Messages
from splc.frontends.spl.statements import finished, parser, terminals
from splc.frontends.spl.tokens import TEXT, WORD
from splc.frontends.syntax import checked_tokens
from splc.terms import Hash, Key, Name, Term

# Fresh values and the names of other languages may hold any sign but these.
_TOKEN = re.compile(r'(?P<text>"[^"]*")|(?P<sign>[(){}<>,])|[^\s(){}<>,]+')


def parse_message(text: str, names: Mapping[str, Name], hashes: Iterable[str]) -> Term:
    """The inverse of `str` on ground terms over these names. Raises `InputError`."""
    context = Context(Source("message", text), dict(names), list(hashes))
    parts: dict[str, Term] = {}
    messages = _Printed(context, parts, "it is neither declared nor made by a run")
    whole, definitions = _split(list(_tokens(text)))
    for name, tokens in definitions:
        parts[name] = messages.read(_tree(context.source, tokens))
    term = messages.read(_tree(context.source, whole))
    context.raise_errors()
    return term


def _tokens(text: str) -> Iterator[Token]:
    for found in _TOKEN.finditer(text):
        start, end = found.span()
        terminal = terminals()[found[0]] if found["sign"] else TEXT if found["text"] else WORD
        yield Token(terminal, found[0], start, 1, start + 1, 1, end + 1, end)


def _split(tokens: list[Token]) -> tuple[list[Token], list[tuple[str, list[Token]]]]:
    """A very large message is printed as `(M where $1 = M1, $2 = M2)`."""
    signs = [at for at, token in enumerate(tokens) if token.value == "=" and at > 2]
    if not signs or (tokens[0].value, tokens[signs[0] - 2].value) != ("(", "where"):
        return tokens, []
    ends = [*(at - 2 for at in signs[1:]), len(tokens) - 1]
    definitions = [
        (tokens[at - 1].value, tokens[at + 1 : end]) for at, end in zip(signs, ends, strict=True)
    ]
    return tokens[1 : signs[0] - 2], definitions


def _tree(source: Source, tokens: Iterable[Token]) -> Node:
    state: Any = parser().parse_interactive("")
    try:
        state.feed_token(Token("PUBLIC", "public", 0, 1, 1, 1, 1, 0))
        for token in checked_tokens(source, tokens):
            state.feed_token(token)
        nodes: list[Node] = finished(state).children[1].children
        (node,) = nodes
    except (UnexpectedToken, ValueError):
        raise InputError.of(f"`{source.text[:80]}` is not a message") from None
    return node


class _Printed(Messages):
    def key(self, node: Node, kind: str, arguments: Sequence[Node]) -> Term:
        """Other languages have their own rules for what a key holds."""
        if kind in self.context.hashes and len(arguments) != len(KEY_SORTS[kind]):
            return Hash(kind, self.joined(node, arguments))
        return Key(kind, *(self.index(argument) or self.read(argument) for argument in arguments))
