"""What the index of any format holds, and how a name is looked up in it."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, TypeAlias

from splc.frontends.parsing import Token
from splc.frontends.pasted import as_typed, placed
from splc.frontends.syntax import bracket_step, quoted

NAME = "NAME"
_LONGEST = 200

Kind: TypeAlias = Literal["Module", "Class", "Event", "Property", "Object", "Constant", "Struct"]
"""The protocol's names for the icons of an outline."""


@dataclass(frozen=True)
class Binding:
    """The `token` that introduces a name, for the role or the spy `owner`, or else for the file.

    `how` says what it is. `sort` is what the text itself gives it, and `written` quotes the place.
    """

    token: Token
    how: str
    sort: str = ""
    owner: str = ""
    written: str = ""

    def described(self, sort: str | None, line: int) -> str:
        """`sort` is what the front end has made of the name, which counts for more."""
        sort = sort or self.sort
        lines = [
            f"{self.token}: {sort}" if sort else str(self.token),
            f"{self.how}, on line {line}",
        ]
        return "\n".join([*lines, self.written] if self.written else lines)


@dataclass
class Section:
    """A line of the outline. `token` is where it leads."""

    name: str
    kind: Kind
    token: Token
    start: int
    end: int
    detail: str = ""
    children: list[Section] = field(default_factory=list)


class Index:
    def __init__(self, text: str, tokens: Sequence[Token]) -> None:
        self.text, self.tokens = text, tokens
        self.sections: list[Section] = []
        self.bindings: list[Binding] = []
        self._scopes: list[tuple[int, int, str]] = []

    def scope(self, tokens: Sequence[Token], owner: str) -> None:
        """Among these tokens, the names of the `owner` are seen. The narrowest scope counts."""
        if tokens:
            self._scopes.append((tokens[0].start_pos, tokens[-1].end_pos, owner))

    def quote(self, tokens: Sequence[Token]) -> str:
        written = quoted(self.text, tokens[:_LONGEST])
        return written if len(written) < _LONGEST else written[:_LONGEST] + "…"

    def section(self, name: str, kind: Kind, tokens: Sequence[Token], at: int = 0) -> Section:
        """The section that these tokens make up, which leads to the one `at` this position."""
        return Section(name, kind, tokens[at], tokens[0].start_pos, tokens[-1].end_pos)

    def look_up(self, offset: int) -> tuple[Token, Binding] | None:
        """The name at this offset, or just before it, and what binds it."""
        last = bisect_right(self.tokens, offset, key=lambda token: token.start_pos)
        near = self.tokens[max(last - 2, 0) : last]
        words = [token for token in near if token.type == NAME and offset <= token.end_pos]
        if not words:
            return None
        word = words[-1]
        around = [(b - a, owner) for a, b, owner in self._scopes if a <= word.start_pos < b]
        owners = [owner for _, owner in sorted(around)] + [""]
        name = word.value.partition("#")[0]
        for owner in owners:
            found = [b for b in self.bindings if b.owner == owner and b.token.value == name]
            # Parallel branches may each bind the name, and the nearest one before is this one's.
            earlier = [binding for binding in found if binding.token.start_pos <= word.start_pos]
            if found:
                return word, earlier[-1] if earlier else found[0]
        return None


def tokenize(text: str, name: str, comment: str, signs: str = "") -> list[Token]:
    """Names and signs, by these regular expressions. Any other character is a sign of its own."""
    scanner = re.compile(rf'(?s){comment}|(?P<{NAME}>{name})|(?P<SIGN>"[^"\n]*"|{signs}\S)')
    matches = (found for found in scanner.finditer(as_typed(text)) if found.lastgroup)
    tokens = (Token(str(m.lastgroup), m[0], m.start(), end_pos=m.end()) for m in matches)
    return list(placed(tokens, text))


def word_at(tokens: Sequence[Token], position: int) -> str:
    return tokens[position].value if 0 <= position < len(tokens) else ""


def names_in(tokens: Sequence[Token]) -> list[Token]:
    return [token for token in tokens if token.type == NAME]


def bracketed(tokens: Sequence[Token], opening: int) -> Sequence[Token]:
    """What stands in the bracket that opens here; if it never closes, all the rest."""
    depth = 0
    for position in range(opening, len(tokens)):
        depth += bracket_step(tokens[position])
        if depth <= 0:
            return tokens[opening + 1 : position]
    return tokens[opening + 1 :]


def split(tokens: Sequence[Token], *signs: str) -> list[Sequence[Token]]:
    """The stretches between these signs that are not empty."""
    cuts = [-1, *(at for at, token in enumerate(tokens) if token in signs), len(tokens)]
    return [tokens[a + 1 : b] for a, b in pairwise(cuts) if b > a + 1]
