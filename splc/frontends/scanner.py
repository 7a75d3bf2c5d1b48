"""Cuts a text into a grammar's terminals, looking only for those that the parser can take next.

So a keyword is a name wherever the grammar has no place for the keyword.
"""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from functools import cache, partial

from splc.frontends.pasted import tokens_as_typed
from splc.frontends.trees import STRAY, Parse, Parser, Terminal, Token


class _Choices:
    """Some of a grammar's terminals, in the order in which they are tried."""

    def __init__(self, parser: Parser, names: Container[str] | None) -> None:
        terminals = [
            terminal
            for terminal in parser.terminals
            if names is None or terminal.name in names or terminal.name in parser.ignored
        ]
        terminals.sort(key=lambda t: (-t.priority, -t.width, -len(t.pattern.value), t.name))
        self._literals = [terminal for terminal in terminals if terminal.pattern.literal]
        self._patterns = [(t, re.compile(t.pattern.regexp)) for t in terminals if not _is_exact(t)]
        self._order = {terminal.name: rank for rank, terminal in enumerate(terminals)}
        self._exact: dict[str, list[Terminal]] = {}
        for terminal in filter(_is_exact, terminals):
            self._exact.setdefault(terminal.pattern.value[0], []).append(terminal)

    def match(self, text: str, start: int) -> tuple[str, str] | None:
        """The first terminal that matches here, and its text."""
        exact = None
        for terminal in self._exact.get(text[start], ()):
            if text.startswith(terminal.pattern.value, start):
                exact = terminal
                break
        for terminal, pattern in self._patterns:
            if exact and self._order[exact.name] < self._order[terminal.name]:
                break
            if found := pattern.match(text, start):
                return self._as_keyword(terminal, found[0]).name, found[0]
        return (exact.name, exact.pattern.value) if exact else None

    def _as_keyword(self, terminal: Terminal, word: str) -> Terminal:
        """A literal is preferred to a pattern that matches the very same text."""
        for literal in self._literals:
            if literal.priority == terminal.priority and _spells(literal, word):
                return literal
        return terminal


@cache
def _is_exact(terminal: Terminal) -> bool:
    """False for a pattern, and for a literal in any letter case."""
    return terminal.pattern.literal and terminal.pattern.regexp == re.escape(terminal.pattern.value)


def _spells(literal: Terminal, word: str) -> bool:
    value = literal.pattern.value
    return word == value or (word.lower() == value.lower() and not _is_exact(literal))


@cache
def _choices(parser: Parser, state: int | None) -> _Choices:
    return _Choices(parser, None if state is None else parser.states[state])


def scan(parse: Parse) -> Iterator[Token]:
    """The tokens of the parse's text. Each must be fed to the parse before the next is asked for.

    Where nothing fits, the token is one that the parser will refuse.
    """
    return tokens_as_typed(parse.text, partial(_scan, parse))


def _scan(parse: Parse, text: str) -> Iterator[Token]:
    parser = parse.parser
    start, line, line_start = 0, 1, 0
    while start < len(text):
        name, value = (
            _choices(parser, parse.state).match(text, start)
            or _choices(parser, None).match(text, start)
            or (STRAY, text[start])
        )
        begins, end = (start, line, start - line_start + 1), start + len(value)
        if "\n" in value:
            line, line_start = line + value.count("\n"), start + value.rindex("\n") + 1
        if name not in parser.ignored:
            yield Token(name, value, *begins, line, end - line_start + 1, end)
        start = end
