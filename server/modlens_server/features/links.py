"""Links on INCLUDE."""

from lsprotocol import types

from modlens_analyzer.ide.mentions import included_files
from modlens_server.server import Server


def register(server: Server) -> None:
    @server.feature(types.TEXT_DOCUMENT_DOCUMENT_LINK)
    def links(params: types.DocumentLinkParams) -> list[types.DocumentLink]:
        view = server.view(params.text_document.uri)
        return [
            types.DocumentLink(server.positions.range(name), server.documents.uri_of(file.source))
            for name, file in (included_files(view) if view else [])
        ]
