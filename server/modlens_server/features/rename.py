"""Rename, in every mechanism that shares the name through an INCLUDE."""

from lsprotocol import types

from modlens_analyzer.findings import Edit
from modlens_analyzer.ide.mentions import symbol_at
from modlens_analyzer.ide.rename import RenameError, check_renameable, rename
from modlens_analyzer.ide.view import DocumentView
from modlens_analyzer.mechanism.model import Symbol
from modlens_server.hosts import same_symbol_everywhere
from modlens_server.protocol import RequestFailed
from modlens_server.server import Server


def register(server: Server) -> None:
    @server.feature(types.TEXT_DOCUMENT_PREPARE_RENAME)
    def prepare(params: types.PrepareRenameParams) -> types.Range | None:
        cursor = server.cursor(params.text_document.uri, params.position)
        symbol = symbol_at(*cursor) if cursor else None
        if cursor is None or symbol is None or (name := cursor[0].name_at(cursor[1])) is None:
            return None
        try:
            check_renameable(cursor[0].mechanism, symbol)
        except RenameError as error:
            raise RequestFailed(str(error)) from error
        return server.positions.range(name.span)

    @server.feature(types.TEXT_DOCUMENT_RENAME)
    def rename_symbol(params: types.RenameParams) -> types.WorkspaceEdit | None:
        cursor = server.cursor(params.text_document.uri, params.position)
        symbol = symbol_at(*cursor) if cursor else None
        if cursor is None or symbol is None:
            return None
        return server.workspace_edit(_edits(server, cursor[0], symbol, params.new_name.strip()))


def _edits(server: Server, view: DocumentView, symbol: Symbol, new_name: str) -> list[Edit]:
    edits: dict[tuple[str, int], Edit] = {}
    everywhere = same_symbol_everywhere(server.documents, view.mechanism, symbol, server.folders)
    for mechanism, own in everywhere:
        try:
            for edit in rename(mechanism, own, new_name):
                edits.setdefault((server.documents.uri_of(edit.span.source), edit.span.start), edit)
        except RenameError as error:
            path = mechanism.source.path
            place = f"In {path.name}: " if path and mechanism.source is not view.source else ""
            raise RequestFailed(f"{place}{error}") from error
    return list(edits.values())
