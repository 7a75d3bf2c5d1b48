"""Cuts a `.msr` text into statements, and parses each. A rule starts a line, with its label."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

from lark import Lark, UnexpectedToken

from splc.errors import Diagnostic, Source
from splc.frontends import syntax
from splc.frontends.fixes import respelt
from splc.frontends.parsing import END, STRAY, Node, Token, parser_for
from splc.frontends.spl import statements as spl
from splc.frontends.spl.tokens import SIGN, STATEMENTS, WORD, Tokens, tokenize
from splc.terms import VALUED_KEYS

ARROW = "->"
_PAPER = {"·": (SIGN, "."), "⋅": (SIGN, "."), "∀": (WORD, "forall")}
_RULE = "write a rule like `r1: A_0(X, n) -> A_1(X, n), N(<X, n>)`"
_FORMS = {
    "initial": "write `initial: I(m), Server(s)`",
    "claim": "write a claim like `authentic R: some r in Q (took(r, 1) and r[X] = subject[X])`",
}


def _parser() -> Lark:
    return parser_for(spl.GRAMMAR, "msr/msr.lark", lexer="basic")


@cache
def _terminals() -> dict[str, str]:
    return spl.terminals() | {t.pattern.value: t.name for t in _parser().terminals}


def tokens_of(text: str) -> list[Token]:
    """The tokens of `.spec`, with arrows, and without the `_` of `{m}_key`."""
    found: list[Token] = []
    for token in tokenize(text):
        last = found[-1] if found else Token(SIGN, "")
        if last == "-" and token == ">" and token.start_pos <= last.end_pos:
            start = (last.start_pos, last.line, last.column)
            found[-1] = Token(SIGN, ARROW, *start, token.end_line, token.end_column, token.end_pos)
        elif token in _PAPER:
            found.append(Token.new_borrow_pos(*_PAPER[token], token))
        elif last == "}" and last.end_pos == token.start_pos and token.startswith("_"):
            if token != "_":
                found.append(key := Token.new_borrow_pos(WORD, token[1:], token))
                key.start_pos, key.column = token.start_pos + 1, token.column + 1
        else:
            found.append(token)
    return found


def split(tokens: Sequence[Token]) -> list[Sequence[Token]]:
    """The stretches that start with a label, or with a line that opens another statement."""
    words = Tokens(tokens)

    def starts(at: int) -> bool:
        labelled = is_labelled(tokens[at : at + 2])
        binds = words.text(at - 1) in (",", "exists", "forall")
        return words.opens_line(at) and (words.opens_statement(at) or (labelled and not binds))

    cuts = [at for at in range(len(tokens)) if not at or starts(at)]
    return [tokens[start:end] for start, end in pairwise([*cuts, len(tokens)])]


def is_labelled(tokens: Sequence[Token]) -> bool:
    return len(tokens) > 1 and tokens[0].type == WORD and tokens[1] == ":"


def statements(source: Source) -> Iterator[Node | spl.Unparsed]:
    """Each statement's tree or error. Raises `InputError` if brackets nest too deeply."""
    for tokens in split(list(syntax.checked_tokens(source, tokens_of(source.text)))):
        about_runs = tokens[0] == "claim" and {"authentic", "reachable"} & set(tokens[3:4])
        if is_labelled(tokens) or about_runs:
            found = [_parsed(source, Tokens(tokens))]
        elif ARROW in tokens:
            found = [spl.Unparsed(_unlabelled(source, tokens, tokens.index(ARROW)), tuple(tokens))]
        else:
            found = list(spl.statements_in(source, Tokens(tokens)))
        yield from (_with_tuples(each) if isinstance(each, Node) else each for each in found)


def _with_tuples(statement: Node) -> Node:
    """`<a, b>` is a tuple, unless it starts with a kind of key."""
    for node in statement.iter_subtrees_topdown():
        if node.data == "valued" and node.children[0].children[0] not in VALUED_KEYS:
            node.data = "tuple"
    return statement


def _parsed(source: Source, tokens: Tokens) -> Node | spl.Unparsed:
    state, at = _parser().parse_interactive(""), 0
    try:
        for at, token in enumerate(tokens.all):
            state.feed_token(Token.new_borrow_pos(_terminal(state, tokens, at), token.value, token))
        at = len(tokens.all)
        tree = spl.finished(state)
    except UnexpectedToken:
        return spl.Unparsed(_error(source, tokens, at, state), tuple(tokens.all))
    return tree


def _terminal(state: Any, tokens: Tokens, at: int) -> str:
    """Where both a name and a keyword may stand, what follows decides."""
    token = tokens.all[at]
    terminal = _terminals().get(token.value, token.type)
    if token.type != WORD or terminal == WORD:
        return terminal
    accepted, following = state.accepts(), tokens.text(at + 1)
    if terminal not in accepted or WORD not in accepted:
        return terminal if terminal in accepted else WORD
    if not at:
        is_keyword = ARROW not in tokens.all if following == ":" else True
    elif token in ("forall", "exists", "some"):
        is_keyword = tokens.is_word(at + 1)
    elif token in ("took", "precedes", "true", "false"):
        is_keyword = following not in ("[", "!=")
    else:
        is_keyword = spl.is_keyword(tokens, at)
    return terminal if is_keyword else WORD


def _unlabelled(source: Source, tokens: Sequence[Token], at: int) -> Diagnostic:
    first = next(token for token in tokens if token.line == tokens[at].line)
    hint = "start each rule on a new line, with a name and a colon: `r1: ...`"
    return Diagnostic("this rule has no label of its own", syntax.span_of(source, first), hint)


def _error(source: Source, tokens: Tokens, at: int, state: Any) -> Diagnostic:
    before, rest = tokens.all[:at], tokens.all[at:]
    found = rest[0] if rest else None
    if found is not None and found in ("-", "=") and ARROW not in tokens.all:
        return Diagnostic("this is no arrow", syntax.span_of(source, found), "write `->`")
    accepted, is_word = state.accepts(), found is not None and found.type != STRAY
    if END in accepted and is_word and ARROW in rest:
        return _unlabelled(source, tokens.all, at + rest.index(ARROW))
    expected, advice = spl.in_words(accepted, _terminals()), _FORMS.get(tokens.all[0], _RULE)
    error = syntax.unexpected(source, before, found, expected, advice)
    return respelt(error, rest[0], STATEMENTS) if END in accepted and is_word else error
