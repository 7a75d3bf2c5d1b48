"""What the front ends share: parsing a text, source spans, and syntax errors in users' words."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from lark import Lark, UnexpectedCharacters, UnexpectedToken

from splc.errors import Diagnostic, Fix, InputError, Source, Span
from splc.frontends.fixes import insertion, respelt
from splc.frontends.parsing import END, STRAY, Node, Phrase, Token
from splc.frontends.pasted import as_typed, placed
from splc.frontends.source import UNDECODED, refuse_undecoded

MAX_NESTING = 100
_FEW_KEYWORDS = 12

_CLOSER = {"(": ")", "[": "]", "{": "}", "<": ">", "{|": "|}"}
_STEPS = dict.fromkeys(_CLOSER, 1) | dict.fromkeys(_CLOSER.values(), -1)


def parse_tree(
    parser: Lark,
    source: Source,
    words: Mapping[str, str],
    real_cause: Callable[[Diagnostic, Sequence[str]], Diagnostic],
) -> Node:
    """Parse a whole source, or raise `InputError`. `words` says what to call terminals.

    `real_cause` gets the parser's error and what it expected, and may have a better one.
    """
    tokens: list[Token] = []
    state: Any = parser.parse_interactive(as_typed(source.text))
    try:
        for token in checked_tokens(source, placed(_lexed(state), source.text)):
            state.feed_token(token)
            tokens.append(token)
        tree: Node = state.feed_eof()
    except UnexpectedToken as error:
        found = None if error.token.type == END else error.token
        expected = _terminal_words(parser, state.accepts(), words)
        raise InputError(
            [real_cause(unexpected(source, tokens, found, expected), expected)]
        ) from None
    return tree


def _lexed(state: Any) -> Iterator[Token]:
    """Where nothing fits, the last token is one that the parser will refuse."""
    try:
        yield from state.lexer_thread.lex(state.parser_state)
    except UnexpectedToken as error:
        yield error.token
    except UnexpectedCharacters as error:
        start, line, column = error.pos_in_stream or 0, error.line, error.column
        yield Token(STRAY, error.char, start, line, column, line, column + 1, start + 1)


def checked_tokens(source: Source, tokens: Iterable[Token]) -> Iterator[Token]:
    """Pass the tokens on; raise `InputError` at an undecoded byte, or at too deep a bracket.

    Every reader's tokens pass here, and its comments do not.
    """
    depth, is_decoded = 0, UNDECODED not in source.text
    for token in tokens:
        if not is_decoded:
            refuse_undecoded(source, token.start_pos, token.end_pos)
        if token.value in _STEPS:
            depth = max(0, depth + _STEPS[token.value])
        if depth > MAX_NESTING:
            raise InputError.of(
                f"brackets are nested more than {MAX_NESTING} deep",
                span_of(source, token),
                "flatten the nesting, or close the brackets that were left open",
            )
        yield token


def bracket_step(token: str) -> int:
    """1 for an opening bracket, -1 for a closing one, else 0."""
    return _STEPS.get(token, 0)


def span_of(source: Source, node: Phrase) -> Span:
    """Where a token or a tree stands. A tree without tokens stands at the start."""
    if isinstance(node, Node) and node.meta.empty:
        return Span(source, 1, 1, 1, 1)
    at = node.meta if isinstance(node, Node) else node
    return Span(source, at.line, at.column, at.end_line, at.end_column)


def quoted(text: str, tokens: Iterable[Token]) -> str:
    """These tokens of a text as they are written, on one line and without comments."""
    pieces, end = [], len(text)
    for token in tokens:
        pieces.append(" " * (token.start_pos > end) + text[token.start_pos : token.end_pos])
        end = token.end_pos
    return "".join(pieces)


def listing(items: Sequence[str], conjunction: str = "or") -> str:
    """The items as a phrase: `a, b or c`."""
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _terminal_words(parser: Lark, terminals: Iterable[str], words: Mapping[str, str]) -> list[str]:
    """What users call these terminals: their text in backquotes, unless `words` has them."""
    known = {END: "the end of the file", "NAME": "a name", "NUMBER": "a number"}
    for terminal in parser.terminals:
        if terminal.pattern.type == "str":
            known[terminal.name] = f"`{terminal.pattern.value}`"
    known.update(words)
    return sorted({known.get(name, name.strip("_").lower()) for name in terminals} - {""})


def _stray_character(character: str, span: Span) -> Diagnostic:
    """The error for a character that no token of the language holds."""
    if character.isascii() and character.isprintable():
        name, hint = f"`{character}`", "remove it"
    else:
        name = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
        hint = "retype it as plain text, or remove it"
    fix = Fix(f"Remove {name}", span, "")
    return Diagnostic(f"unexpected character {name}", span, hint, fixes=(fix,))


def foreign_sign(stop: Span, signs: Iterable[tuple[str, str, str]]) -> Diagnostic | None:
    """Explain an error that stands at one of the signs: a pattern, what is wrong, and a hint."""
    source, start = stop.source, stop.offsets[0]
    line_end = source.offset(stop.line, len(source.text) + 1)
    for sign, what, hint in signs:
        if found := re.compile(sign).match(source.text, start, line_end):
            return Diagnostic(f"`{found[0]}` {what}", source.span(*found.span()), hint)
    return None


def unexpected(
    source: Source,
    before: Sequence[Token],
    found: Token | None,
    expected: Sequence[str],
    advice: str = "",
) -> Diagnostic:
    """The error for `found` after the tokens `before`. None stands for the end of the text.

    The `advice` is its hint, unless a word is misspelt or a bracket is open.
    """
    if found is not None and found.type == STRAY:
        return _stray_character(found, span_of(source, found))
    literals = [word[1:-1] for word in expected if word[0] == "`"]
    keywords = [word for word in literals if word.replace("-", "").isalpha()]
    named = expected
    if len(keywords) > _FEW_KEYWORDS:
        named = ["a keyword", *(word for word in expected if word[1:-1] not in keywords)]
    wanted = f"expected {listing(named)}" if expected else "expected nothing more"
    if found is None and not before:
        return Diagnostic(f"the file is empty: {wanted}", source.span(0, 0))
    signs = [sign for sign in literals if sign == ";" or (len(expected) == 1 and not keywords)]
    bracket = _unclosed(before)
    if bracket and _CLOSER[bracket] in literals:
        advice = f"the `{bracket}` at line {bracket.line}, column {bracket.column} is still open"
        signs.insert(0, _CLOSER[bracket])
    last = span_of(source, before[-1]) if before else None
    fixes = tuple(insertion(last, sign) for sign in dict.fromkeys(signs)) if last else ()
    if found is not None:
        shown = found if len(found) <= 40 else found[:40] + "…"
        message = f"{wanted}, but found `{shown}`"
        return respelt(
            Diagnostic(message, span_of(source, found), advice, fixes=fixes), found, keywords
        )
    line, column = before[-1].end_line, before[-1].end_column
    after, hint = Span(source, line, column, line, column + 1), advice or "something is missing"
    return Diagnostic(f"{wanted} after `{before[-1][:40]}`", after, hint, fixes=fixes)


def _unclosed(tokens: Iterable[Token]) -> Token | None:
    """The last bracket that is still open."""
    brackets: list[Token] = []
    for token in tokens:
        if bracket_step(token) > 0:
            brackets.append(token)
        elif bracket_step(token) < 0 and brackets:
            brackets.pop()
    return brackets[-1] if brackets else None
