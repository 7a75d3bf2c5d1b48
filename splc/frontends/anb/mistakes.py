"""Names the real cause of a syntax error in a narration, and the way to write what was meant."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from splc.errors import Diagnostic, Span
from splc.frontends.fixes import change, closest
from splc.frontends.syntax import foreign_sign

_SECTIONS = ("Protocol", "Types", "Knowledge", "Actions", "Goals")
_HEADING = re.compile(r"(?m)^[^\S\n]*(\w+)[^\S\n]*:")
_OUTLINE = (
    "a narration has the sections `Protocol:`, `Types:`, `Knowledge:`, `Actions:` and `Goals:`,"
    " in this order; its messages go under `Actions:`"
)
_JOIN = "join the parts with commas, as in `NA, NB`"
_SIGNS = (
    (r"\|\||[‖∥]", "does not join messages in a narration", _JOIN),
    (r"\|(?!\})", "does not join messages in a narration", f"{_JOIN}; encrypt with `{{|M|}}K`"),
    (
        r"\+",
        "is not arithmetic here, and does not join messages",
        f"{_JOIN}; for `N+1`, let the roles know a function and write `succ(N)`;"
        " for exclusive or, write `xor(M1,M2)`",
    ),
    (
        r"-(?=\s*\d)",
        "is not arithmetic here",
        "for `N-1`, let the roles know a function and write `pred(N)`",
    ),
    (r"\^|\*\*", "is no power in a narration", "write `exp(g,X)`, or `inv(K)` for an inverse key"),
    (r"(?<=\})_", "is not needed before a key", "write `{M}K`, or `{|M|}K` for a symmetric key"),
    (r"(?<=\w)'", "can't be part of a name", "use a digit or a letter, as in `K2`"),
    (r"\.(?=\s*\w)", "does not join messages in a narration", _JOIN),
    (r"//|/\*|--(?!>)", "starts no comment in a narration", "start a comment with `#`"),
    (r"=>|-->|<-", "is no arrow", "write the sender first, as in `A -> B: M`"),
    (r"[\"']", "starts no text in a narration", "use a lower-case constant that the roles know"),
)


def real_cause(error: Diagnostic, expected: Sequence[str]) -> Diagnostic:
    """The parser's error, unless the text at or before it shows a common slip."""
    assert error.span
    slip = _misspelt_heading(error.span) or foreign_sign(error.span, _SIGNS)
    if not slip and not error.hint and expected == ["`Protocol`"]:
        return replace(error, hint=_OUTLINE)
    return slip or error


def _misspelt_heading(stop: Span) -> Diagnostic | None:
    """A heading that is not spelt right is read as a name, so the parser stops only after it."""
    headings = list(_HEADING.finditer(stop.source.text))
    absent = [name for name in _SECTIONS if all(found[1] != name for found in headings)]
    for found in headings:
        heading, span = closest(found[1], absent), stop.source.span(*found.span(1))
        if heading and len(found[1]) > 3 and span.line <= stop.line and found[1] not in _SECTIONS:
            message = f"`{found[1]}:` is no heading, so the section `{heading}:` is missing"
            hint = f"write `{heading}:`, in just these letters"
            return Diagnostic(message, span, hint, fixes=(change(span, heading),))
    return None
