"""All that the server knows about one open file."""

from __future__ import annotations

import asyncio
from collections.abc import Mapping
from functools import cached_property

from lsprotocol import types
from lsprotocol.types import DiagnosticSeverity as Severity

from splc.checking.results import ClaimResult
from splc.errors import Diagnostic
from splc.lsp import marks
from splc.lsp.buffer import Buffer
from splc.lsp.reading import Reading
from splc.lsp.symbols import Index, index_of
from splc.spec.model import Specification


class Version:
    """One text, and what has been found out about it. No verdict outlives its text."""

    def __init__(self, buffer: Buffer, number: int | None) -> None:
        self.buffer, self.number = buffer, number
        self.reading: Reading | None = None
        self.verdicts: list[ClaimResult] = []
        self.remarks: list[Diagnostic] = []
        self.specification: Specification | None = None

    @cached_property
    def index(self) -> Index:
        return index_of(self.buffer.source)

    def mistakes(self) -> dict[Diagnostic, Severity]:
        reading = self.reading or Reading()
        warnings = dict.fromkeys([*reading.warnings, *self.remarks], Severity.Warning)
        return warnings | dict.fromkeys(reading.errors, Severity.Error)

    def marks(self) -> list[types.Diagnostic]:
        return [
            *(marks.of_diagnostic(self.buffer, *each) for each in self.mistakes().items()),
            *(marks.of_verdict(self.buffer, verdict) for verdict in self.verdicts),
        ]


class Document:
    """`sorts` are those of the last version without errors, so hover outlasts a half-typed line."""

    def __init__(self, uri: str, version: Version) -> None:
        self.uri, self.version = uri, version
        self.sorts: Mapping[tuple[str, str], str] = {}
        self.reading: asyncio.Task[None] | None = None
        self.checking: asyncio.Task[None] | None = None
