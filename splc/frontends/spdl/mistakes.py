"""Names the real cause of a syntax error in SPDL, and the way to write what was meant."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from splc.errors import Diagnostic
from splc.frontends.syntax import foreign_sign

_JOIN = "join the parts with commas, as in `(na, nb)`"
_COMPARE = "`match(a, b);` goes on only if two messages are equal"
_SIGNS = (
    (r"/\*", "starts a comment that is never closed", "end it with `*/`"),
    (r"\|\|?|[‖∥]", "does not join messages in SPDL", _JOIN),
    (
        r"\+",
        "is not arithmetic here, and does not join messages",
        f"{_JOIN}; for n + 1, declare `hashfunction succ;` and write `succ(n)`",
    ),
    (
        "[⊕⨁⊻]",
        "is no operator in SPDL",
        "declare `hashfunction xor;`, and write `xor(a, b)`",
    ),
    (r"(?:if|else)\b", "is no event: a role has no branches", _COMPARE),
    ("!=|≠|==", "is no operator in SPDL", _COMPARE),
)


def real_cause(error: Diagnostic, expected: Sequence[str]) -> Diagnostic:
    """The parser's error, unless the text at it shows a common slip."""
    assert error.span
    if error.span.text.startswith("_"):
        return replace(error, hint="an SPDL name cannot hold `_`; use `-`")
    if sign := foreign_sign(error.span, _SIGNS):
        return sign
    if expected == ["`_`"]:
        return replace(error, hint="the event needs a label, as in `send_1`", fixes=())
    return error
