"""The index of a narration."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby, pairwise

from splc.frontends.parsing import Token
from splc.lsp.symbols.index import NAME, Binding, Index, Kind, names_in, split, tokenize, word_at

_ENTRIES: dict[str, Kind] = {
    "types": "Constant",
    "knowledge": "Class",
    "actions": "Event",
    "goals": "Property",
    "abstraction": "Constant",
}


def index(text: str) -> Index:
    tokens = tokenize(text, r"[^\W_]\w*", r"#[^\n]*", r"[*•]?->>?[*•]?|\{\||\|\}|")
    found = Index(text, tokens)
    starts = [
        at
        for at, token in enumerate(tokens)
        if token.lower() in ("protocol", *_ENTRIES) and word_at(tokens, at + 1) == ":"
    ]
    entries: dict[str, list[Sequence[Token]]] = {name: [] for name in _ENTRIES}
    for start, end in pairwise([*starts, len(tokens)]):
        whole, heading = tokens[start:end], tokens[start].lower()
        if heading == "protocol":
            found.sections.append(found.section(word_at(whole, 2) or "Protocol", "Module", whole))
            continue
        by_line = heading in ("actions", "goals")
        listed = _by_line(text, whole[2:], heading) if by_line else split(whole[2:], ";", "where")
        entries[heading] += listed
        found.sections.append(found.section(whole[0].value, "Struct", whole))
        found.sections[-1].children = [
            found.section(found.quote(entry), _ENTRIES[heading], entry) for entry in listed
        ]
    origins = _origins(found, entries["knowledge"], entries["actions"])
    for kind, *names in entries["types"]:
        for token in names_in(names):
            origin = origins.get(token.value, "")
            found.bindings.append(Binding(token, "Declared under Types", kind.value, "", origin))
    return found


def _by_line(text: str, tokens: Sequence[Token], heading: str) -> list[Sequence[Token]]:
    """A line starts an entry if it has the arrow of an action, or the verb of a goal."""
    lines = groupby(tokens, key=lambda token: text.rfind("\n", 0, token.start_pos))
    entries: list[list[Token]] = []
    for line in (list(group) for _, group in lines):
        verbs = heading == "goals" and {"secret", "authenticates"} & set(line)
        if verbs or not entries or any("->" in token for token in line):
            entries.append([])
        entries[-1] += line
    return list(entries)


def _origins(
    found: Index, knowledge: Sequence[Sequence[Token]], actions: Sequence[Sequence[Token]]
) -> dict[str, str]:
    """Where each name's value comes from: what roles know at the start, or its first message."""
    holders: dict[str, dict[str, None]] = {}
    for entry in knowledge:
        if entry[0].type == NAME and word_at(entry, 1) == ":":
            for token in names_in(entry[2:]):
                holders.setdefault(token.value, {})[entry[0].value] = None
    origins = {name: f"In the knowledge of {', '.join(roles)}" for name, roles in holders.items()}
    for number, action in enumerate(actions, 1):
        written = found.quote(action)
        for token in names_in(action):
            origins.setdefault(token.value, f"First sent in message {number}, {written}")
    return origins
