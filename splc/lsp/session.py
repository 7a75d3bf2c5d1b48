"""Follows the open files: reads each edit, checks each save, and publishes what is found."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from splc.checking.results import ClaimResult
from splc.errors import Diagnostic, InputError, SplcError
from splc.lsp.document import Document, Version
from splc.lsp.reading import Reading, read
from splc.lsp.workers import Checks, Reader
from splc.options import Options
from splc.running.memory import default_limit
from splc.running.merging import Outcome
from splc.spec.model import Specification


class Workspace:
    """`publish` is called whenever there is news of a document's current version."""

    def __init__(
        self, options: Options, memory: int | None, publish: Callable[[Document], None]
    ) -> None:
        # The report, which may be asked for after any check, shows the proofs in words.
        self.options = replace(options, explain=True)
        self.documents: dict[str, Document] = {}
        memory = memory or default_limit(2)
        self.reader = Reader(memory)
        self._checks = Checks(self.options, memory)
        self._publish = publish

    def edit(self, uri: str, version: Version) -> None:
        document = self.documents.setdefault(uri, Document(uri, version))
        document.version = version
        if document.checking:
            document.checking.cancel()
        if document.reading is None or document.reading.done():
            document.reading = asyncio.create_task(self._read(document))

    def save(self, uri: str) -> None:
        if document := self.documents.get(uri):
            if document.checking:
                document.checking.cancel()
            document.checking = asyncio.create_task(self._check(document))
        # Another file may include this one.
        for other in list(self.documents.values()):
            if other is not document and "include" in other.version.buffer.source.text:
                self.edit(other.uri, Version(other.version.buffer, other.version.number))

    def close(self, uri: str) -> None:
        if document := self.documents.pop(uri, None):
            for task in filter(None, (document.reading, document.checking)):
                task.cancel()

    async def settled(self, document: Document) -> Version:
        """The current version, once it has been read."""
        while document.reading and not document.reading.done():
            await asyncio.wait([document.reading])
        return document.version

    async def _read(self, document: Document) -> None:
        """Of the edits that come while one is read, only the last is read next."""
        while (version := document.version).reading is None:
            try:
                reading = await self.reader.call(partial(read, version.buffer.source, self.options))
            except SplcError as failure:
                reading = Reading(errors=(Diagnostic(str(failure)),))
            version.reading = reading
            if not reading.errors:
                document.sorts = reading.sorts
        self._publish(document)

    async def _check(self, document: Document) -> None:
        version = await self.settled(document)
        if version.reading is None or version.reading.errors:
            return
        version.verdicts, version.remarks = [], []
        async for news in self._checks.news(version.buffer.source):
            match news:
                case Specification():
                    version.specification = news
                    continue
                case ClaimResult():
                    version.verdicts.append(news)
                case Diagnostic():
                    version.remarks.append(news)
                case Outcome(failure=failure):
                    if isinstance(failure, InputError):
                        version.remarks += failure.diagnostics
                    elif failure:
                        version.remarks.append(Diagnostic(str(failure)))
                case _:
                    continue
            self._publish(document)
