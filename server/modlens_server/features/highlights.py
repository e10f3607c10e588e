"""Highlight the name under the cursor wherever it is read and written."""

from lsprotocol import types

from modlens_analyzer.ide.mentions import mentions_of, symbol_at
from modlens_server.server import Server

_Kind = types.DocumentHighlightKind


def register(server: Server) -> None:
    @server.feature(types.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT)
    def highlights(params: types.DocumentHighlightParams) -> list[types.DocumentHighlight] | None:
        cursor = server.cursor(params.text_document.uri, params.position)
        symbol = symbol_at(*cursor) if cursor else None
        if cursor is None or symbol is None:
            return None
        view = cursor[0]
        return [
            types.DocumentHighlight(
                server.positions.range(each.span),
                _Kind.Write if each.writes else _Kind.Text if each.declares else _Kind.Read,
            )
            for each in mentions_of(view.mechanism, symbol)
            if each.span.source is view.source
        ]
