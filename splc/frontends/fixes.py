"""The edits that a reader attaches to a mistake, and the spelling that was probably meant."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from splc.errors import Diagnostic, Fix, Source, Span

_HEADING = r"(?s)(?:\s|(?:#|//)[^\n]*|/\*.*?\*/)*(?:protocol +[\w']+ *\n\s*)?"


def change(span: Span, new: str) -> Fix:
    return Fix(f"Change to `{new}`", span, new)


def removal(span: Span) -> Fix:
    return Fix(f"Remove `{span.text[:40]}`", span, "")


def insertion(after: Span, sign: str) -> Fix:
    end = replace(after, line=after.end_line, column=after.end_column)
    return Fix(f"Insert `{sign}`", end, sign)


def declaration(source: Source, statement: str) -> Fix:
    """Above the first statement, but below a line that only names the protocol."""
    heading = re.match(_HEADING, source.text)
    where = heading.end() if heading else 0
    return Fix(f"Add `{statement}`", source.span(where, where), statement + "\n")


def closest(word: str, candidates: Iterable[str]) -> str:
    """The candidate spelt most like the word, or "" if none is close."""
    from difflib import get_close_matches

    folded = {str(known).casefold(): known for known in islice(candidates, 2000) if known != word}
    close = get_close_matches(word.casefold()[:100], folded, n=1)
    return str(folded[close[0]]) if close else ""


def suggestion(word: str, candidates: Iterable[str]) -> str:
    """A hint that names the `closest` candidate, or "" if there is none."""
    close = closest(word, candidates)
    return close and _asking(close)


def respelt(mistake: Diagnostic, word: str, candidates: Iterable[str]) -> Diagnostic:
    """The mistake at this word, with the `closest` candidate as its hint and its first fix."""
    close = closest(word, candidates)
    return corrected(mistake, close) if close else mistake


def corrected(mistake: Diagnostic, meant: str) -> Diagnostic:
    """The mistake, with what was probably meant in its place."""
    assert mistake.span
    return replace(
        mistake, hint=_asking(meant), fixes=(change(mistake.span, meant), *mistake.fixes)
    )


def _asking(meant: str) -> str:
    return f"did you mean `{meant}`?"
