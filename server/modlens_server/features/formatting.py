"""Format a document or a selection, exactly as `modlens format` would."""

from lsprotocol import types

from modlens_analyzer.ide.formatting import formatting_edits
from modlens_server.server import Server


def register(server: Server) -> None:
    @server.feature(types.TEXT_DOCUMENT_FORMATTING)
    def format_document(params: types.DocumentFormattingParams) -> list[types.TextEdit]:
        view = server.view(params.text_document.uri)
        return server.text_edits(formatting_edits(view.tree)) if view else []

    @server.feature(types.TEXT_DOCUMENT_RANGE_FORMATTING)
    def format_selection(params: types.DocumentRangeFormattingParams) -> list[types.TextEdit]:
        view = server.view(params.text_document.uri)
        if view is None:
            return []
        selection = server.positions.span(view.source, params.range)
        start = selection.start - view.source.position(selection.start).column
        edits = formatting_edits(view.tree)
        return server.text_edits(each for each in edits if start <= each.span.end < selection.end)
