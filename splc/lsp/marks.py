"""Errors, warnings and verdicts as the editor's diagnostics."""

from __future__ import annotations

import os
import re

from lsprotocol import types
from lsprotocol.types import DiagnosticSeverity as Severity
from pygls.uris import from_fs_path

from splc.checking.results import ClaimResult
from splc.errors import Diagnostic, Span
from splc.lsp.buffer import Buffer

_SOURCE = "splc"


def place(buffer: Buffer, span: Span | None) -> tuple[int, int]:
    """What is in another file is put down to the `include`, and what is nowhere to line 1."""
    if span and span.source.path == buffer.source.path:
        return span.offsets
    text = buffer.source.text
    name = re.escape(os.path.basename(span.source.path)) if span else None
    includes = (rf'\binclude\s*"[^"\n]*{name}"', r'\binclude\s*"[^"\n]*"') if span else ()
    for pattern in includes:
        if found := re.search(pattern, text):
            return found.span()
    return 0, len(text.partition("\n")[0])


def of_diagnostic(buffer: Buffer, diagnostic: Diagnostic, severity: Severity) -> types.Diagnostic:
    hint = f"\nhint: {diagnostic.hint}" if diagnostic.hint else ""
    mark = _mark(buffer, diagnostic.span, diagnostic.message + hint, severity)
    if diagnostic.doubt:
        mark.code = "doubt"
    return mark


def of_verdict(buffer: Buffer, result: ClaimResult) -> types.Diagnostic:
    """The first line is what an editor shows beside the claim. The others say what it rests on."""
    first = f"{result.name}: {result.verdict}"
    if result.attack:
        runs = len(result.attack.runs)
        first += f" with {runs} run" + "s" * (runs != 1)
    if result.claim.expect:
        first += " (as expected)" if result.as_expected else f" (expected: {result.claim.expect})"
    lines = (first, result.detail, result.scenario and f"Scenario: {result.scenario}")
    mark = _mark(buffer, result.claim.span, "\n".join(filter(None, lines)), _severity(result))
    mark.code = result.verdict
    return mark


def _severity(result: ClaimResult) -> Severity:
    if result.verdict == "attack":
        return Severity.Information if result.claim.expect == "attack" else Severity.Error
    if result.verdict in ("holds", "proved") and result.as_expected:
        return Severity.Information
    return Severity.Warning


def _mark(buffer: Buffer, span: Span | None, message: str, severity: Severity) -> types.Diagnostic:
    where = buffer.range(*place(buffer, span))
    mark = types.Diagnostic(range=where, message=message, severity=severity, source=_SOURCE)
    if span and span.source.path != buffer.source.path:
        start = types.Position(line=span.line - 1, character=span.column - 1)
        there = types.Location(
            uri=from_fs_path(os.path.abspath(span.source.path)) or "",
            range=types.Range(start=start, end=start),
        )
        mark.message = f"{os.path.basename(span.source.path)}:{span.line}: {message}"
        mark.related_information = [types.DiagnosticRelatedInformation(there, "written here")]
    return mark
