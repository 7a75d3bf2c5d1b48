"""The index of a `.spec` text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from splc.frontends.parsing import Token
from splc.frontends.spl.tokens import Tokens, tokenize
from splc.lsp.symbols.index import NAME, Binding, Index, Kind, bracketed, names_in, split, word_at
from splc.spec.sorts import sort_by_letter
from splc.terms import AGENT, NONCE

_DECLARED = {
    "agents": ("An honest agent", AGENT),
    "dishonest": ("A dishonest agent", AGENT),
    "nonces": ("A constant", NONCE),
    "hash": ("A hash function", ""),
    "type": ("A sort", ""),
}
_NAMED: dict[str, Kind] = {
    "protocol": "Module",
    "role": "Class",
    "spy": "Class",
    "claim": "Property",
}
_BOUND_BY = {"out": "Made fresh by", "in": "Received by", "match": "Bound by a match in"}


def index(text: str) -> Index:
    words = Tokens(list(tokenize(text)))
    found = Index(text, words.all)
    starts = [at for at in range(len(words.all)) if words.opens_statement(at)]
    statements = [words.all[a:b] for a, b in pairwise([*starts, len(words.all)])]
    roles = {name: name for name in (word_at(s, 1) for s in statements if s[0] == "role")}
    index_statements(found, statements, roles)
    return found


def index_statements(
    found: Index, statements: Sequence[Sequence[Token]], roles: dict[str, str]
) -> None:
    """`roles` has the names by which a claim can speak of a role."""
    for statement in statements:
        _statement(found, statement)
    roles = roles | {
        word_at(s, 1): word_at(s, 3) for s in statements if s[0] == "run" and word_at(s, 2) == ":"
    }
    for statement in statements:
        if statement[0] == "claim":
            _claim(found, statement, roles)


def _statement(found: Index, tokens: Sequence[Token]) -> None:
    keyword, name = tokens[0].value, word_at(tokens, 1)
    if keyword in _NAMED and name:
        section = found.section(name, _NAMED[keyword], tokens, at=1)
        section.detail = found.quote(tokens[3:]) if keyword == "claim" else keyword
    else:
        section = found.section(
            found.quote(tokens), "Object" if keyword == "run" else "Constant", tokens
        )
    found.sections.append(section)
    if keyword in _DECLARED:
        how, usual = _DECLARED[keyword]
        found.bindings += [Binding(t, how, sort or usual) for t, sort in _binders(tokens[1:])]
    elif keyword == "run" and word_at(tokens, 2) == ":":
        found.bindings.append(Binding(tokens[1], "A run", written=found.quote(tokens)))
    elif keyword == "public" and name == "for":
        owner = f"public {tokens[0].start_pos}"
        found.scope(tokens, owner)
        for token in names_in(split(tokens[1:], ":")[0][1:]):
            found.bindings.append(Binding(token, "Stands for every agent", AGENT, owner))
    elif keyword in ("role", "spy") and name:
        parameters = bracketed(tokens, 2)
        heading = tokens[: len(parameters) + 4] if parameters else tokens[:2]
        found.bindings.append(Binding(tokens[1], f"A {keyword}", written=found.quote(heading)))
        found.scope(tokens[2:], name)
        for token, sort in _binders(parameters):
            sort = sort or sort_by_letter(token)
            found.bindings.append(Binding(token, f"A parameter of {name}", sort, name))
        for action in _actions(tokens[len(heading) :]):
            _action(found, action, name)
            section.children.append(found.section(found.quote(action), "Event", action))


def _binders(tokens: Sequence[Token]) -> Iterator[tuple[Token, str]]:
    """Each name of `x, y: sort`, with the sort that is written after it."""
    for binder in split(tokens, ","):
        if binder[0].type == NAME:
            yield binder[0], word_at(binder, 2) if word_at(binder, 1) == ":" else ""


def _actions(tokens: Sequence[Token]) -> Iterator[Sequence[Token]]:
    for piece in split(tokens, ".", "||"):
        for at, token in enumerate(piece):
            if token in (*_BOUND_BY, "let") and word_at(piece, at - 1) in ("", "=", "(", "!"):
                yield piece[at:]
                break


def _action(found: Index, action: Sequence[Token], owner: str) -> None:
    written = found.quote(action)
    if action[0] == "let":
        for token in names_in(action[1:2]):
            found.bindings.append(
                Binding(token, f"A message that {owner} names", "", owner, written)
            )
    elif word_at(action, 1) in ("new", "pat") and word_at(action, 2) == "{":
        how = f"{_BOUND_BY[action[0]]} {owner}"
        for token, sort in _binders(bracketed(action, 2)):
            found.bindings.append(
                Binding(token, how, sort or sort_by_letter(token), owner, written)
            )


def _claim(found: Index, tokens: Sequence[Token], roles: dict[str, str]) -> None:
    """A claim speaks of the variables of its own role, and after `with` of those of the other."""
    own = f"claim {tokens[0].start_pos}"
    found.scope(tokens, own)
    first = True
    for at, token in enumerate(tokens):
        before, role = word_at(tokens, at - 1), roles.get(token.partition("#")[0])
        if role and before in ("@", "with"):
            found.scope(bracketed(tokens, at + 1), role)
        elif role and first and before in ("in", "agree", "injectively", "authentic", "reachable"):
            found.scope(tokens[3:], role)
            first = False
        elif token == "exists":
            for name, sort in _quantified(tokens[at + 1 :]):
                sort = sort or sort_by_letter(name)
                found.bindings.append(Binding(name, "Bound by `exists`", sort, own))


def _quantified(tokens: Sequence[Token]) -> Iterator[tuple[Token, str]]:
    """The variables of `x, y: sort: formula`. A sort is followed by `,` or `:`, a formula never."""
    at = 0
    while at < len(tokens) and tokens[at].type == NAME:
        has_sort = word_at(tokens, at + 1) == ":" and word_at(tokens, at + 3) in (",", ":")
        yield tokens[at], word_at(tokens, at + 2) if has_sort else ""
        at += 4 if has_sort else 2
        if word_at(tokens, at - 1) != ",":
            return
