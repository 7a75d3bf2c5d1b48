"""The protocol's messages, and the answer to each."""

import asyncio
import logging
import os
import webbrowser
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from typing import Any, NoReturn

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.protocol import LanguageServerProtocol

from splc.checking.results import Result
from splc.errors import SplcError
from splc.lsp import marks
from splc.lsp.buffer import Buffer
from splc.lsp.document import Document, Version
from splc.lsp.fixes import working
from splc.lsp.reports import Reports
from splc.lsp.session import Workspace
from splc.lsp.symbols import Section
from splc.options import Options

OPEN_REPORT = "splc.openReport"


class _Protocol(LanguageServerProtocol):
    def handle_message(self, message: Any) -> None:
        """pygls drops a request that follows `shutdown`, and its client would wait for ever."""
        if self._shutdown and hasattr(message, "id") and hasattr(message, "method"):
            error = types.ResponseError(types.ErrorCodes.InvalidRequest, "the server was shut down")
            self._send_response(message.id, error=error)
        else:
            super().handle_message(message)


class Server(LanguageServer):
    def __init__(self, options: Options, memory: int | None) -> None:
        # Whole texts: they are small, and editors do not all count a line's columns alike.
        whole = types.TextDocumentSyncKind.Full
        super().__init__("splc", version("splc"), whole, protocol_cls=_Protocol)
        self.session = Workspace(options, memory, self.publish)
        self.reports = Reports()
        self.was_shut_down = False
        self._with_lenses: set[str] = set()

    def publish(self, document: Document) -> None:
        current = document.version
        self.text_document_publish_diagnostics(
            types.PublishDiagnosticsParams(document.uri, current.marks(), current.number)
        )
        wanted = any(verdict.attack for verdict in current.verdicts)
        if wanted or document.uri in self._with_lenses:
            (self._with_lenses.add if wanted else self._with_lenses.discard)(document.uri)
            workspace = self.client_capabilities.workspace
            if workspace and workspace.code_lens and workspace.code_lens.refresh_support:
                self.workspace_code_lens_refresh(None)

    def say(self, text: str, kind: types.MessageType = types.MessageType.Info) -> None:
        self.window_show_message(types.ShowMessageParams(type=kind, message=text))

    def shutdown(self) -> NoReturn:
        """A thread may still be waiting for input. The workers end when they lose their parent."""
        self.reports.remove()
        os._exit(0 if self.was_shut_down else 1)


def _edited(
    ls: Server, params: types.DidOpenTextDocumentParams | types.DidChangeTextDocumentParams
) -> None:
    uri = params.text_document.uri
    held = ls.workspace.get_text_document(uri)
    buffer = Buffer(held.path, held.source, ls.workspace.position_codec.client_num_units)
    ls.session.edit(uri, Version(buffer, params.text_document.version))


def _saved(ls: Server, params: types.DidSaveTextDocumentParams) -> None:
    ls.session.save(params.text_document.uri)


def _closed(ls: Server, params: types.DidCloseTextDocumentParams) -> None:
    ls.session.close(uri := params.text_document.uri)
    ls.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))


def _shut_down(ls: Server, _: None) -> None:
    ls.was_shut_down = True


async def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    if not (document := ls.session.documents.get(params.text_document.uri)):
        return None
    current = await ls.session.settled(document)
    buffer = current.buffer
    if not (found := current.index.look_up(buffer.offset(params.position))):
        return None
    word, binding = found
    line = buffer.position(binding.token.start_pos).line + 1
    text = binding.described(document.sorts.get((binding.owner, binding.token.value)), line)
    return types.Hover(
        contents=types.MarkupContent(kind=types.MarkupKind.PlainText, value=text),
        range=buffer.range(word.start_pos, word.end_pos),
    )


def _definition(ls: Server, params: types.DefinitionParams) -> types.Location | None:
    if document := ls.session.documents.get(params.text_document.uri):
        buffer = document.version.buffer
        if found := document.version.index.look_up(buffer.offset(params.position)):
            token = found[1].token
            return types.Location(document.uri, buffer.range(token.start_pos, token.end_pos))
    return None


def _outline(
    ls: Server, params: types.DocumentSymbolParams
) -> list[types.DocumentSymbol] | list[types.SymbolInformation]:
    if not (document := ls.session.documents.get(params.text_document.uri)):
        return list[types.DocumentSymbol]()
    symbols = _symbols(document.version.buffer, document.version.index.sections)
    able = ls.client_capabilities.text_document
    if able and able.document_symbol and able.document_symbol.hierarchical_document_symbol_support:
        return symbols
    return list(_flattened(document.uri, symbols, None))


def _flattened(
    uri: str, symbols: Sequence[types.DocumentSymbol], container: str | None
) -> Iterator[types.SymbolInformation]:
    for symbol in symbols:
        location = types.Location(uri, symbol.range)
        yield types.SymbolInformation(location, symbol.name, symbol.kind, container_name=container)
        yield from _flattened(uri, symbol.children or (), symbol.name)


def _symbols(buffer: Buffer, sections: Sequence[Section]) -> list[types.DocumentSymbol]:
    return [
        types.DocumentSymbol(
            name=section.name,
            detail=section.detail,
            kind=types.SymbolKind[section.kind],
            range=buffer.range(section.start, section.end),
            selection_range=buffer.range(section.token.start_pos, section.token.end_pos),
            children=_symbols(buffer, section.children),
        )
        for section in sections
    ]


def _attacks(document: Document) -> Iterator[tuple[types.Range, types.Command]]:
    buffer = document.version.buffer
    for verdict in document.version.verdicts:
        if verdict.attack:
            title = f"Show the attack on {verdict.name}"
            command = types.Command(
                title, command=OPEN_REPORT, arguments=[document.uri, verdict.name]
            )
            yield buffer.range(*marks.place(buffer, verdict.claim.span)), command


def _lenses(ls: Server, params: types.CodeLensParams) -> list[types.CodeLens]:
    document = ls.session.documents.get(params.text_document.uri)
    return [types.CodeLens(*each) for each in _attacks(document)] if document else []


async def _actions(ls: Server, params: types.CodeActionParams) -> list[types.CodeAction]:
    if not (document := ls.session.documents.get(params.text_document.uri)):
        return []

    def meets(other: types.Range) -> bool:
        return (
            other.start.line <= params.range.end.line and params.range.start.line <= other.end.line
        )

    current = await ls.session.settled(document)
    buffer, source = current.buffer, current.buffer.source
    actions = [
        types.CodeAction(title=command.title, kind=types.CodeActionKind.QuickFix, command=command)
        for where, command in _attacks(document)
        if meets(where)
    ]
    here = [
        (each, mark)
        for each, severity in current.mistakes().items()
        if each.fixes
        and each.span
        and each.span.source.path == source.path
        and meets((mark := marks.of_diagnostic(buffer, each, severity)).range)
    ]
    found = []
    with suppress(SplcError):
        mistakes = [mistake for mistake, _ in here]
        work = partial(working, source, ls.session.options, mistakes)
        found = await ls.session.reader.call(work) if mistakes else []
    for number, fix in found if document.version is current else ():
        new = fix.new.replace("\n", buffer.line_end)
        edit = types.TextEdit(buffer.range(*fix.span.offsets), new)
        actions.append(
            types.CodeAction(
                title=fix.title,
                kind=types.CodeActionKind.QuickFix,
                diagnostics=[here[number][1]],
                edit=types.WorkspaceEdit(changes={document.uri: [edit]}),
            )
        )
    return actions


async def _open_report(ls: Server, *arguments: object) -> str | None:
    """The arguments are a document's address and, for less than its whole report, a claim."""
    uri, *claims = map(str, arguments or [""])
    document = ls.session.documents.get(uri)
    current = document.version if document else None
    verdicts = current.verdicts if current else []
    chosen = tuple(each for each in verdicts if each.name in claims or not claims)
    if not (current and current.specification and chosen):
        ls.say("splc has no verdicts for this text yet: save it first.", types.MessageType.Warning)
        return None
    backend = ls.session.options.backend
    result = Result(current.specification, backend, chosen, tuple(current.remarks))
    address = (await asyncio.to_thread(ls.reports.write, result)).as_uri()
    window = ls.client_capabilities.window
    if window and window.show_document and window.show_document.support:
        ls.window_show_document(types.ShowDocumentParams(uri=address, external=True))
    else:
        ls.say(f"The report is at {address}")
        asyncio.get_running_loop().run_in_executor(None, webbrowser.open, address)
    return address


_FEATURES: dict[str, Callable[..., object]] = {
    types.TEXT_DOCUMENT_DID_SAVE: _saved,
    types.TEXT_DOCUMENT_DID_CLOSE: _closed,
    types.TEXT_DOCUMENT_DID_OPEN: _edited,
    types.TEXT_DOCUMENT_DID_CHANGE: _edited,
    types.TEXT_DOCUMENT_HOVER: _hover,
    types.TEXT_DOCUMENT_DEFINITION: _definition,
    types.TEXT_DOCUMENT_DOCUMENT_SYMBOL: _outline,
    types.TEXT_DOCUMENT_CODE_LENS: _lenses,
    types.TEXT_DOCUMENT_CODE_ACTION: _actions,
    types.SHUTDOWN: _shut_down,
}


def run(options: Options, memory: int | None) -> NoReturn:
    # A browser or a worker that is started later must not read or write the editor's streams.
    incoming, outgoing = open(os.dup(0), "rb"), open(os.dup(1), "wb")  # noqa: SIM115
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    logging.basicConfig(level=logging.ERROR)
    server = Server(options, memory)
    for method, handler in _FEATURES.items():
        server.feature(method)(handler)
    server.command(OPEN_REPORT)(_open_report)
    server.start_io(incoming, outgoing)
    server.shutdown()
