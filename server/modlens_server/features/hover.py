"""Hover."""

from lsprotocol import types

from modlens_analyzer.ide.hover import hover
from modlens_server.server import Server

_FORMATS = "text_document.hover.content_format"


def register(server: Server) -> None:
    @server.feature(types.TEXT_DOCUMENT_HOVER)
    def describe(params: types.HoverParams) -> types.Hover | None:
        cursor = server.cursor(params.text_document.uri, params.position)
        found = hover(*cursor) if cursor else None
        if found is None:
            return None
        code = [f"```nmodl\n{found.code}\n```"] if found.code else []
        text = "\n\n".join([*code, *found.paragraphs])
        return types.Hover(server.markup(text, _FORMATS), server.positions.range(found.span))
