"""What the front ends share: parsers, source spans, and syntax errors in users' words."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path

from splc.errors import Diagnostic, InputError, Source, Span
from splc.frontends.scanner import scan
from splc.frontends.source import refuse_undecoded
from splc.frontends.tables import tables_of
from splc.frontends.trees import END as END
from splc.frontends.trees import STRAY, Parser, Token, Tree, UnexpectedToken
from splc.frontends.trees import Node as Node

MAX_NESTING = 100
_FEW_KEYWORDS = 12

_CLOSER = {"(": ")", "[": "]", "{": "}", "<": ">", "{|": "|}"}
_CLOSERS = frozenset(_CLOSER.values())


def build_parser(*grammars: Path) -> Parser:
    """An LALR parser for a grammar in lark's notation. An absent `[item]` is None."""
    return Parser(tables_of(*grammars))


def parse_tree(
    parser: Parser, source: Source, words: Mapping[str, str] | None = None
) -> Tree[Token]:
    """Parse a whole source, or raise `InputError`. `words` says what to call terminals."""
    tokens: list[Token] = []
    state = parser.parse_interactive(source.text)
    try:
        for token in within_nesting_limit(source, scan(state)):
            state.feed_token(token)
            tokens.append(token)
        tree: Tree[Token] = state.feed_eof(tokens[-1] if tokens else None)
    except UnexpectedToken as error:
        if error.token.type == STRAY:
            raise InputError([stray_character(error.token, span_of(source, error.token))]) from None
        found = None if error.token.type == END else error.token
        expected = terminal_words(parser, state.accepts(), words or {})
        raise InputError([unexpected(source, tokens, found, expected)]) from None
    return tree


def within_nesting_limit(source: Source, tokens: Iterable[Token]) -> Iterator[Token]:
    """Pass the tokens on; raise `InputError` at an undecoded byte, or at too deep a bracket.

    Every reader's tokens pass here, and its comments do not.
    """
    depth = 0
    for token in tokens:
        refuse_undecoded(source, token.start_pos, token.end_pos)
        depth = max(0, depth + bracket_step(token))
        if depth > MAX_NESTING:
            raise InputError.of(
                f"brackets are nested more than {MAX_NESTING} deep",
                span_of(source, token),
                "flatten the nesting, or close the brackets that were left open",
            )
        yield token


def bracket_step(token: str) -> int:
    """1 for an opening bracket, -1 for a closing one, else 0."""
    return (str(token) in _CLOSER) - (str(token) in _CLOSERS)


def span_of(source: Source, node: Token | Tree[Token]) -> Span:
    """Where a token or a tree stands. A tree without tokens stands at the start."""
    at = node.meta if isinstance(node, Tree) else node
    return Span(source, at.line, at.column, at.end_line, at.end_column)


def suggestion(word: str, candidates: Iterable[str]) -> str:
    """A hint that names the candidate spelt most like the word, or "" if none is close."""
    from difflib import get_close_matches

    folded = {str(known).casefold(): known for known in islice(candidates, 2000) if known != word}
    close = get_close_matches(word.casefold()[:100], folded, n=1)
    return f"did you mean `{folded[close[0]]}`?" if close else ""


def listing(items: Sequence[str], conjunction: str = "or") -> str:
    """The items as a phrase: `a, b or c`."""
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def terminal_words(parser: Parser, terminals: Iterable[str], words: Mapping[str, str]) -> list[str]:
    """What users call these terminals: their text in backquotes, unless `words` has them."""
    known = {END: "the end of the file", "NAME": "a name", "NUMBER": "a number"}
    for terminal in parser.terminals:
        if terminal.pattern.literal:
            known[terminal.name] = f"`{terminal.pattern.value}`"
    known.update(words)
    return sorted({known.get(name, name.strip("_").lower()) for name in terminals} - {""})


def stray_character(character: str, span: Span) -> Diagnostic:
    """The error for a character that no token of the language holds."""
    if character.isascii() and character.isprintable():
        return Diagnostic(f"unexpected character `{character}`", span, "remove it")
    name = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
    return Diagnostic(f"unexpected character {name}", span, "retype it as plain text, or remove it")


def foreign_sign(stop: Span, signs: Iterable[tuple[str, str, str]]) -> Diagnostic | None:
    """Explain an error that stands at one of the signs: a pattern, what is wrong, and a hint."""
    line = stop.source.text.split("\n", stop.line)[stop.line - 1]
    for sign, what, hint in signs:
        if found := re.compile(sign).match(line, stop.column - 1):
            span = Span(stop.source, stop.line, stop.column, stop.line, found.end() + 1)
            return Diagnostic(f"`{found[0]}` {what}", span, hint)
    return None


def unexpected(
    source: Source, before: Sequence[Token], found: Token | None, expected: Sequence[str]
) -> Diagnostic:
    """The error for `found` after the tokens `before`. None stands for the end of the text."""
    quoted = (word[1:-1] for word in expected if word[0] == "`")
    keywords = [word for word in quoted if word.replace("-", "").isalpha()]
    named = expected
    if len(keywords) > _FEW_KEYWORDS:
        named = ["a keyword", *(word for word in expected if word[1:-1] not in keywords)]
    wanted = f"expected {listing(named)}" if expected else "expected nothing more"
    unclosed: list[Token] = []
    for token in before:
        if bracket_step(token) > 0:
            unclosed.append(token)
        elif bracket_step(token) < 0 and unclosed:
            unclosed.pop()
    hint = ""
    if unclosed and f"`{_CLOSER[str(unclosed[-1])]}`" in expected:
        bracket = unclosed[-1]
        hint = f"the `{bracket}` at line {bracket.line}, column {bracket.column} is still open"
    if found is not None:
        hint = suggestion(found, keywords) or hint
        shown = found if len(found) <= 40 else found[:40] + "…"
        return Diagnostic(f"{wanted}, but found `{shown}`", span_of(source, found), hint)
    if not before:
        return Diagnostic(f"the file is empty: {wanted}", Span(source, 1, 1, 1, 1))
    last = span_of(source, before[-1])
    after = Span(source, last.end_line, last.end_column, last.end_line, last.end_column + 1)
    return Diagnostic(f"{wanted} after `{before[-1][:40]}`", after, hint or "something is missing")
