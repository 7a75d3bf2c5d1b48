"""The index of an SPDL text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from splc.frontends.parsing import Token
from splc.lsp.symbols.index import (
    Binding,
    Index,
    Kind,
    Section,
    bracketed,
    names_in,
    split,
    tokenize,
    word_at,
)

_DECLARED = {
    "fresh": "A fresh value",
    "var": "A variable",
    "const": "A constant",
    "secret": "A secret constant",
    "hashfunction": "A hash function",
    "function": "A function",
    "usertype": "A type",
}
_EVENTS = ("send", "recv", "read", "claim", "match", "not")
_BLOCKS = ("protocol", "role")
# Deeper blocks are a mistake, and would exhaust the stack.
_DEEPEST = 4


def index(text: str) -> Index:
    tokens = tokenize(text, r"@?(?:[^\W_]|[-^!'])+", r"(?:#|//)[^\n]*|/\*.*?(?:\*/|\Z)")
    found = Index(text, tokens)
    found.sections = _block(found, tokens, ())
    return found


def _block(found: Index, tokens: Sequence[Token], path: tuple[str, ...]) -> list[Section]:
    sections: list[Section] = []
    at = 0
    while at < len(tokens):
        at += tokens[at] in ("singular", "symmetric-role")
        opens = word_at(tokens, at) in _BLOCKS and len(path) < _DEEPEST
        end = at + 1
        # An `include` needs no `;`, and one may be missing as yet.
        while end < len(tokens) and tokens[end - 1] != ("{" if opens else ";"):
            if tokens[end] in _BLOCKS or tokens[end - 1].startswith('"'):
                break
            end += 1
        if opens and end > at + 2:
            body = bracketed(tokens, end - 1)
            heading, end = tokens[at:end], end + len(body) + 1
            sections.append(_opened(found, heading, body, path))
            sections[-1].end = tokens[min(end, len(tokens)) - 1].end_pos
        elif statement := [token for token in tokens[at:end] if token != ";"]:
            sections += _statement(found, statement, ".".join(path))
        at = end
    return sections


def _opened(
    found: Index, heading: Sequence[Token], body: Sequence[Token], path: tuple[str, ...]
) -> Section:
    keyword, name = heading[0].value, heading[1].value
    inner = (*path, name)
    section = found.section(name, "Module" if keyword == "protocol" else "Class", heading, at=1)
    found.scope([*heading[2:], *body], ".".join(inner))
    for token in names_in(heading[2:]):
        found.bindings.append(Binding(token, f"A role of {name}", "Agent", ".".join(inner)))
    section.detail, section.children = keyword, _block(found, body, inner)
    return section


def _statement(found: Index, tokens: Sequence[Token], owner: str) -> list[Section]:
    keyword, written = tokens[0].value, found.quote(tokens)
    kind: Kind = "Constant"
    if keyword == "macro":
        # A macro holds from where it stands to the end of the file, whatever block it is in.
        found.bindings += [Binding(t, "A macro", written=written) for t in names_in(tokens[1:2])]
    elif keyword in _DECLARED:
        rest = tokens[2:] if keyword == "secret" and word_at(tokens, 1) in _DECLARED else tokens[1:]
        names, *types = split(rest, ":") or [()]
        sort = found.quote(types[0]) if types else ""
        how = _DECLARED[keyword] + (f" of {owner.rpartition('.')[2]}" if owner else "")
        found.bindings += [Binding(token, how, sort, owner) for token in names_in(names)]
    elif keyword in _EVENTS:
        kind = "Property" if keyword == "claim" else "Event"
        if keyword in ("recv", "read", "match"):
            _note_first_use(found, tokens, owner)
    else:
        return []
    return [found.section(written, kind, tokens)]


def _note_first_use(found: Index, event: Sequence[Token], owner: str) -> None:
    """A `var` is declared in one place, and gets its value in another."""
    names = set(names_in(event[3:] if event[0] != "match" else event))
    for at, binding in enumerate(found.bindings):
        is_open = binding.how.startswith(_DECLARED["var"]) and not binding.written
        if is_open and binding.owner == owner and binding.token in names:
            found.bindings[at] = replace(binding, written=f"Bound by {found.quote(event)}")
