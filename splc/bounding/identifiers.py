"""Plain names that every checker takes, made from the user's words."""

from __future__ import annotations

import re
import unicodedata

MAX_LENGTH = 48


def _ascii(char: str) -> str:
    if char.isascii():
        return char
    words = unicodedata.name(char, "").split()
    return words[-1].capitalize() if words[:1] == ["GREEK"] else ""


class Namer:
    """Gives out names that differ even where letter case is ignored."""

    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._last: dict[str, int] = {}

    def __call__(self, prefix: str, text: str) -> str:
        letters = "".join(map(_ascii, unicodedata.normalize("NFKD", text[: 4 * MAX_LENGTH])))
        words = re.findall("[A-Za-z0-9]+", letters) or ["0"]
        name = stem = "_".join([prefix, *words])[:MAX_LENGTH].rstrip("_")
        while name.lower() in self._taken:
            self._last[stem] = self._last.get(stem, 1) + 1
            name = f"{stem}_{self._last[stem]}"
        self._taken.add(name.lower())
        return name
