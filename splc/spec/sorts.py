"""The sorts that the `.spec` language gives by spelling alone."""

from __future__ import annotations

import unicodedata

from splc.terms import AGENT, MSG, NONCE


def sort_by_letter(name: str) -> str:
    """`msg` for a Greek capital, `agent` for another capital, else `nonce`."""
    # Text pasted from a paper may hold the mathematical forms of letters.
    letter = next(filter(str.isalpha, unicodedata.normalize("NFKC", name)), "")
    if not letter.istitle():
        return NONCE
    return MSG if unicodedata.name(letter, "").startswith("GREEK") else AGENT
