"""Reads the signs of a paper or a word processor as the ones on a keyboard, in every format.

Only a sign with one meaning is listed, and none that can be part of a name. Tokens keep their
places in the file as it was written, and the inside of a quoted text stays as it is.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from string import punctuation
from typing import TYPE_CHECKING

from splc.errors import Source

if TYPE_CHECKING:
    from splc.frontends.parsing import Token


_FULL_WIDTH = ord("\N{FULLWIDTH EXCLAMATION MARK}") - ord("!")
_WINGDINGS_ARROW = "\uf0e0"
_PASTED_FOR = {
    "->": "→⟶⇾➔➜➝➞⭢🡪" + _WINGDINGS_ARROW,
    "->>": "↠",
    "-": "−‐‑‒–—﹣",
    "*": "∗⁎",
    "•": "●∙⦁",
    "⊕": "⨁⊻",
    "<": "⟨〈\u2329‹",
    ">": "⟩〉\u232a›",
    "{|": "⦃",
    "|}": "⦄",
    "|": "∣",
    "||": "‖∥",
    "!=": "≠",
    ":": "∶꞉",
    ",": "、",
    ".": "。",
    "'": "‘",
    " and ": "∧",
    " or ": "∨",
    " not ": "¬",
    " exists ": "∃",
}
_TYPED = {sign: typed for typed, signs in _PASTED_FOR.items() for sign in signs}
_TYPED |= {chr(ord(sign) + _FULL_WIDTH): sign for sign in punctuation}
_QUOTED = r'"[^"\n]*"|[“„”＂][^"“”＂\n]*[”“＂"]'


def as_typed(text: str) -> str:
    return text if text.isascii() else _as_typed(text)[0]


def _as_typed(text: str) -> tuple[str, list[int]]:
    """The plain text, and for each of its characters, where in `text` it comes from."""
    pieces: list[str] = []
    origins: list[int] = []
    end = 0
    for found in re.finditer(f"{_QUOTED}|[{''.join(_TYPED)}]", text):
        start = found.start()
        pieces.append(text[end:start])
        origins += range(end, start)
        end = found.end()
        if found[0] in _TYPED:
            pieces.append(_TYPED[found[0]])
            origins += [start] * len(pieces[-1])
        else:
            pieces.append(f'"{found[0][1:-1]}"')
            origins += range(start, end)
    return "".join(pieces) + text[end:], [*origins, *range(end, len(text))]


def placed(tokens: Iterator[Token], text: str) -> Iterator[Token]:
    """The tokens of `as_typed(text)`, moved to their places in the `text`."""
    if text.isascii():
        yield from tokens
        return
    origins, source = _as_typed(text)[1], Source("", text)
    for token in tokens:
        token.start_pos, token.end_pos = origins[token.start_pos], origins[token.end_pos - 1] + 1
        token.line, token.column = source.place(token.start_pos)
        token.end_line, token.end_column = source.place(token.end_pos)
        yield token
