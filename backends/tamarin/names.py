"""Tamarin identifiers for the user's names. Nothing else of the user's text reaches its parser."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Iterable

_LONGEST = 48
_KEYWORDS = ("in", "let", "rule", "diff")
_BUILT_IN = ("fst", "snd", "pair", "exp", "inv", "mult", "pmult", "em", "mun", "xor")
# Tamarin takes these for keywords even where more letters follow.
_MISREAD = re.compile(r"\d|All|Ex|not|last|XOR|zero|one|tone|DH_neutral|hidden|[TF]$")


def _ascii(char: str) -> str:
    if char.isascii():
        return char
    words = unicodedata.name(char, "").split()
    if words[:1] == ["GREEK"]:
        return words[-1].capitalize() if char.isupper() else words[-1].lower()
    return ""


def in_ascii(text: str) -> str:
    """With Greek letters spelt out, and others escaped: Tamarin reads in the locale's encoding."""
    return re.sub(r"[^\0-\x7f]", lambda found: _ascii(found[0]) or ascii(found[0])[1:-1], text)


def function_name(wish: str) -> str:
    """In a formula, Tamarin takes `H(x)` for a fact, even on the left of `=`."""
    name = plain(wish)
    return name[0].lower() + name[1:]


def plain(text: str) -> str:
    """The text's letters and digits in ASCII, with `_` for whatever stands between them."""
    letters = "".join(map(_ascii, unicodedata.normalize("NFKD", text[: 4 * _LONGEST])))
    return "_".join(re.findall("[A-Za-z0-9]+", letters))[:_LONGEST].rstrip("_") or "x"


class Identifiers:
    """Gives each thing one name. Names differ even where case is ignored, as Tamarin asks.

    `bare` names stand where Tamarin expects a term, so they must avoid its built-in words.
    """

    def __init__(self, taken: Iterable[str] = (), bare: bool = True) -> None:
        self._bare = bare
        self._taken = {name.lower() for name in (*taken, *_KEYWORDS, *(_BUILT_IN if bare else ()))}
        self._given: dict[Hashable, str] = {}

    def new(self, wish: str) -> str:
        name = stem = plain(wish)
        if self._bare and _MISREAD.match(stem):
            name = stem = f"v_{stem}"
        number = 1
        while name.lower() in self._taken:
            number += 1
            name = f"{stem}_{number}"
        self._taken.add(name.lower())
        return name

    def of(self, thing: Hashable, wish: str) -> str:
        if thing not in self._given:
            self._given[thing] = self.new(wish)
        return self._given[thing]
