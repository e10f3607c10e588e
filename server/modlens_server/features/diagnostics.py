"""Follow the client's documents, and publish their diagnostics."""

from lsprotocol import types

from modlens_analyzer.syntax.source import Source
from modlens_server.positions import Positions
from modlens_server.publisher import Publisher
from modlens_server.server import Server


def register(server: Server) -> None:
    publisher, documents = Publisher(server), server.documents

    @server.feature(types.TEXT_DOCUMENT_DID_OPEN)
    def opened(params: types.DidOpenTextDocumentParams) -> None:
        item = params.text_document
        if (earlier := documents.get(item.uri)) and earlier.uri == item.uri:
            documents.close(earlier)
            publisher.forget(earlier)
        publisher.edited(documents.open(item.uri, item.version, item.text))

    @server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
    def changed(params: types.DidChangeTextDocumentParams) -> None:
        if document := documents.get(params.text_document.uri):
            text = document.source.text
            for change in params.content_changes:
                text = _apply(change, text, server.positions)
            documents.change(document, params.text_document.version, text)
            publisher.edited(document)

    @server.feature(types.TEXT_DOCUMENT_DID_SAVE)
    def saved(params: types.DidSaveTextDocumentParams) -> None:
        if document := documents.get(params.text_document.uri):
            documents.note_saved(document)
            publisher.edited(document)
        publisher.changed_on_disk(params.text_document.uri)

    @server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
    def closed(params: types.DidCloseTextDocumentParams) -> None:
        if document := documents.get(params.text_document.uri):
            documents.close(document)
            publisher.closed(document)

    @server.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
    def changed_on_disk(params: types.DidChangeWatchedFilesParams) -> None:
        for change in params.changes:
            publisher.changed_on_disk(change.uri)


def _apply(change: types.TextDocumentContentChangeEvent, text: str, positions: Positions) -> str:
    """We ask for whole texts, but a change with a range must not be taken for one."""
    if not isinstance(change, types.TextDocumentContentChangePartial):
        return change.text
    span = positions.span(Source(text), change.range)
    return text[: span.start] + change.text + text[span.end :]
