"""Find references, in every mechanism that shares the name through an INCLUDE."""

from lsprotocol import types

from modlens_analyzer.ide.mentions import mentions_of, symbol_at
from modlens_server.hosts import same_symbol_everywhere
from modlens_server.server import Server


def register(server: Server) -> None:
    @server.feature(types.TEXT_DOCUMENT_REFERENCES)
    def references(params: types.ReferenceParams) -> list[types.Location] | None:
        cursor = server.cursor(params.text_document.uri, params.position)
        symbol = symbol_at(*cursor) if cursor else None
        if cursor is None or symbol is None:
            return None
        everywhere = same_symbol_everywhere(
            server.documents, cursor[0].mechanism, symbol, server.folders
        )
        locations = {
            (server.documents.uri_of(mention.span.source), mention.span.start): mention.span
            for mechanism, own in everywhere
            for mention in mentions_of(mechanism, own)
            if params.context.include_declaration or not mention.declares
        }
        return [server.location(span) for span in locations.values()]
