"""Go to definition."""

from lsprotocol import types

from modlens_analyzer.ide.mentions import definition_at
from modlens_server.server import Server


def register(server: Server) -> None:
    @server.feature(types.TEXT_DOCUMENT_DEFINITION)
    def definition(params: types.DefinitionParams) -> types.Location | None:
        cursor = server.cursor(params.text_document.uri, params.position)
        span = definition_at(*cursor) if cursor else None
        return server.location(span) if span else None
