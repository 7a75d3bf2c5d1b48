"""Errors and warnings as plain text, with an excerpt, a caret and a hint."""

from __future__ import annotations

import unicodedata
from typing import Literal

from splc.errors import Diagnostic, Span

_WINDOW = 100
_LEAD = 40


def format_diagnostic(diagnostic: Diagnostic, level: Literal["error", "warning"] = "error") -> str:
    """Lines for a terminal or a log, with no final line end."""
    span = diagnostic.span
    place = f"{span.source.path}:{span.line}:{span.column}: " if span else ""
    label = "warning: doubt" if diagnostic.doubt and level == "warning" else level
    lines = [printable(f"{place}{label}: {diagnostic.message}")]
    if span:
        lines += _excerpt(span)
    if diagnostic.hint:
        lines.append(printable(f"  hint: {diagnostic.hint}"))
    return "\n".join(lines)


def _excerpt(span: Span) -> list[str]:
    lines = span.source.text.split("\n")
    if span.line > len(lines) or not lines[span.line - 1].strip():
        return []
    line = lines[span.line - 1]
    start = span.column - 1
    end = span.end_column - 1 if span.end_line == span.line else len(line)
    left = max(0, min(start - _LEAD, len(line) - _WINDOW))
    right = left + _WINDOW
    lead = ("..." if left else "") + printable(line[left:start])
    marked = printable(line[start : min(end, right)])
    rest = printable(line[end:right]) + ("..." if right < len(line) else "")
    return [
        f"  {span.line} | {lead}{marked}{rest}",
        f"  {' ' * len(str(span.line))} | {' ' * _width(lead)}{'^' * max(1, _width(marked))}",
    ]


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text.replace("\t", "    "))


def _width(text: str) -> int:
    spacing = (c for c in text if unicodedata.category(c) not in ("Mn", "Me"))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)
