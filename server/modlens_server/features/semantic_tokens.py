"""Colour each name by its role. Only standard token types are used, which every theme knows."""

from lsprotocol import types

from modlens_analyzer.ide.roles import ColouredName, NameRole, coloured_names
from modlens_server.server import Server

_TYPES = {
    NameRole.MECHANISM: "namespace",
    NameRole.ION: "type",
    NameRole.FUNCTION: "function",
    NameRole.EQUATIONS: "method",
    NameRole.PARAMETER: "enumMember",
    NameRole.CONSTANT: "macro",
    NameRole.STATE: "struct",
    NameRole.ASSIGNED: "property",
    NameRole.LOCAL: "variable",
    NameRole.ARGUMENT: "parameter",
}
_TYPE_INDICES = {role: index for index, role in enumerate(_TYPES)}
_MODIFIERS = ("declaration", "modification", "defaultLibrary", "readonly")


def register(server: Server) -> None:
    legend = types.SemanticTokensLegend(list(_TYPES.values()), list(_MODIFIERS))

    @server.feature(types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, legend)
    def semantic_tokens(params: types.SemanticTokensParams) -> types.SemanticTokens:
        view = server.view(params.text_document.uri)
        data: list[int] = []
        last_line = last_character = 0
        for name in coloured_names(view) if view else []:
            line, character = server.positions.line_and_character(name.span.source, name.span.start)
            data += (
                line - last_line,
                character - last_character if line == last_line else character,
                server.positions.width(name.span.text),
                _TYPE_INDICES[name.role],
                _modifiers(name),
            )
            last_line, last_character = line, character
        return types.SemanticTokens(data)


def _modifiers(name: ColouredName) -> int:
    is_fixed = name.role in (NameRole.PARAMETER, NameRole.CONSTANT)
    flags = (name.declares, name.is_written, name.is_neurons, is_fixed)
    return sum(flag << bit for bit, flag in enumerate(flags))
