"""Parses a file statement by statement, so that one syntax error does not hide the next."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from lark import Lark, UnexpectedToken

from splc.errors import Diagnostic, Source
from splc.frontends import syntax
from splc.frontends.fixes import change, insertion, removal, respelt
from splc.frontends.parsing import END, STRAY, Node, Token, parser_for
from splc.frontends.spl.tokens import STATEMENTS, TEXT, WORD, Tokens, tokenize

GRAMMAR = "spl/grammar.lark"

_CLASSES = {
    "OPERATOR": ("not", "previously", "once", "historically", "next", "eventually", "always"),
    "PREDICATE": ("done", "started", "knows", "sends", "receives"),
    "TRUTH": ("true", "false"),
    "INJECTIVELY": ("injectively",),
    "PASSIVELY": ("passively",),
    "WHEN": ("later", "old"),
}
_VERDICTS = ("attack", "holds", "proved")
_SELDOM_MEANT = ("^", "⊕", "partial", "unpublished")
_IN_WORDS = {WORD: "a name", TEXT: 'a "text"', END: "the next statement"}
_HEAD_LENGTHS = {"role": 2, "spy": 2, "run": 4, "claim": 1, "public": 1, "credentials": 1}
_FORMS = {
    "protocol": "`protocol Name`",
    "agents": "`agents A, B`",
    "dishonest": "`dishonest E`",
    "nonces": "`nonces n1, n2`",
    "hash": "`hash h, g`",
    "type": "`type SessionKey, Stamp`",
    "environment": "`environment Spy1, Spy2`, `environment all, Mine` or `environment none`",
    "role": "a role like `role Name(X, Y) = out new {x} {X, x}pk(Y) . in pat {y} {x, y}`",
    "spy": "a spy like `spy Name = in pat {x} {x, A} . out x`",
    "run": "`run Name(A, B)` or `run label: Name(A, B) keys {k1, k2}`",
    "public": "`public m1, m2`",
    "credentials": "`credentials X, Y: m1, m2`, where `X` holds them",
    "claim": "`claim name:` and then `never F`, `secret M in R` or `agree R(a) with Q(b)`; "
    "`agree injectively` catches replays too",
}


@dataclass(frozen=True)
class Unparsed:
    """A statement with a syntax error."""

    error: Diagnostic
    tokens: tuple[Token, ...]

    @property
    def may_define(self) -> list[str]:
        """The names in its head, and those on a line that a misspelt keyword opens."""
        tokens = list(self.tokens[: _HEAD_LENGTHS.get(self.tokens[0])])
        if span := self.error.span:
            line = [token for token in self.tokens if token.line == span.line]
            tokens += line if line and line[0].column == span.column else ()
        return [token.value for token in tokens if token.type == WORD]


def parser() -> Lark:
    """It is fed the tokens of tokens.py, so it gets the lexer that costs least to set up."""
    return parser_for(GRAMMAR, lexer="basic")


def finished(state: Any) -> Node:
    """The tree of all that was fed, without its parentheses. Raises `UnexpectedToken`."""
    tree: Node = state.feed_eof()
    for node in tree.iter_subtrees():
        node.expand_kids_by_data("group")  # type: ignore[no-untyped-call]
    return tree


@cache
def terminals() -> dict[str, str]:
    """The grammar's terminal for each keyword and sign."""
    literal = {terminal.pattern.value: terminal.name for terminal in parser().terminals}
    return {word: name for name, words in _CLASSES.items() for word in words} | literal


def statements(source: Source) -> Iterator[Node | Unparsed]:
    """Each statement's tree or error. Raises `InputError` if brackets nest too deeply."""
    tokens = Tokens(list(syntax.checked_tokens(source, tokenize(source.text))))
    return statements_in(source, tokens)


def statements_in(source: Source, tokens: Tokens) -> Iterator[Node | Unparsed]:
    start = 0
    while start < len(tokens.all):
        statement, start = _statement(source, tokens, start)
        yield statement


def _statement(source: Source, tokens: Tokens, start: int) -> tuple[Node | Unparsed, int]:
    state: Any = parser().parse_interactive("")
    index, depth = start, 0
    try:
        while index < len(tokens.all):
            token, choices = tokens.all[index], state.choices()
            may_end = depth == 0 and END in choices and token.value in STATEMENTS
            if may_end and (WORD not in choices or tokens.opens_statement(index)):
                break
            in_claim = depth == 0 and tokens.text(start) == "claim"
            terminal = _terminal(tokens, index, choices)
            if terminal == "IN" and WORD in choices and not in_claim:
                terminal = WORD
            state.feed_token(Token.new_borrow_pos(terminal, token.value, token))
            index, depth = index + 1, depth + syntax.bracket_step(token)
        return finished(state), index
    except UnexpectedToken:
        end = _resumption(tokens, start, index)
        error = _error(source, tokens, range(start, end), index, state.accepts())
        return Unparsed(error, tuple(tokens.all[start:end])), end


def _terminal(tokens: Tokens, index: int, choices: Container[str]) -> str:
    """A word is a keyword only where the grammar has a place for it and no name fits."""
    token = tokens.all[index]
    terminal = terminals().get(token.value, token.type)
    if token.type != WORD:
        return terminal
    if terminal in choices and (WORD not in choices or is_keyword(tokens, index)):
        return terminal
    return WORD


def is_keyword(tokens: Tokens, index: int) -> bool:
    """Where the parser would take either, what follows decides."""
    word, following = tokens.text(index), tokens.text(index + 1)
    if word in ("new", "pat"):
        return following == "{"
    if word == "injectively":
        return following != "("
    if word in _CLASSES["WHEN"]:
        expects = following == "expect" and tokens.text(index + 2) in _VERDICTS
        expects = expects or (following == "partial" and is_keyword(tokens, index + 1))
        return not (following in (",", "^", "⊕") or expects or tokens.is_header(index + 1))
    if word == "expect":
        return following in _VERDICTS
    if word == "partial":
        return following.startswith('"')
    if word == "for":
        return tokens.quantifies(index)
    if word == "in":
        # `secret {m} in R`, or a key or a hash called `in`.
        rest = (tokens.text(index + 2), tokens.text(index + 3))
        ends = rest == ("honest", "(") or (rest[0] == "expect" and rest[1] in _VERDICTS)
        ends = ends or (rest[0] == "partial" and is_keyword(tokens, index + 2))
        ends = ends or (rest[0] == "after" and rest[1].isdecimal())
        return following != "(" and (following != "in" or ends or tokens.is_header(index + 2))
    # After `exists x:` comes a sort or the formula.
    return following not in (",", ":")


def _resumption(tokens: Tokens, start: int, failed: int) -> int:
    """Where the next statement begins. Its keyword may have been taken for a missing name."""
    for index in range(max(start + 1, failed - 1), len(tokens.all)):
        if tokens.opens_statement(index) and (index >= failed or tokens.opens_line(index)):
            return index
    return len(tokens.all)


def _error(
    source: Source, tokens: Tokens, statement: range, failed: int, accepted: set[str]
) -> Diagnostic:
    before = tokens.all[statement.start : min(failed, statement.stop)]
    if failed > statement.stop:
        return syntax.unexpected(source, before, None, ["a name"])
    found = tokens.all[failed] if failed in statement else None
    known = None if found is None else _known_slip(source, tokens, statement.start, failed)
    if known:
        return known
    if "PREDICATE" in accepted:
        error = syntax.unexpected(source, before, found, ["a formula"])
        if found is not None and found.type == STRAY:
            return error
        error = replace(error, hint="write `done(R)`, `started(R)`, `knows(M)` or `@R[...]`")
        return respelt(
            error, found or "", (word for word, name in terminals().items() if name in accepted)
        )
    advice = f"write {_FORMS[before[0].value]}" if before else ""
    return syntax.unexpected(source, before, found, in_words(accepted, terminals()), advice)


def in_words(accepted: Container[str], spelt: Mapping[str, str]) -> list[str]:
    """What users call these terminals. `spelt` has the terminal of each keyword and sign."""
    words = (word for word, terminal in spelt.items() if terminal in accepted)
    expected = [f"`{word}`" for word in words if word not in _SELDOM_MEANT]
    return expected + [phrase for name, phrase in _IN_WORDS.items() if name in accepted]


def _known_slip(source: Source, tokens: Tokens, start: int, failed: int) -> Diagnostic | None:
    from splc.frontends.spl.habits import Stoppage, habit_behind

    habit = habit_behind(Stoppage(tokens, start, failed, terminals().__contains__))
    if habit is None:
        return None
    span = syntax.span_of(source, tokens.all[habit.at])
    fixes = []
    if habit.instead is not None:
        fixes.append(change(span, habit.instead) if habit.instead else removal(span))
    if habit.missing:
        fixes.append(insertion(syntax.span_of(source, tokens.all[habit.at - 1]), habit.missing))
    return Diagnostic(habit.cause, span, habit.hint, fixes=tuple(fixes))
