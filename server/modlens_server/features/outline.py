"""The outline of a document."""

from collections.abc import Iterable, Iterator

from lsprotocol import types

from modlens_analyzer.ide.outline import OutlineEntry, outline
from modlens_server.server import Server
from modlens_server.symbol_kinds import symbol_kind


def register(server: Server) -> None:
    @server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
    def document_symbols(
        params: types.DocumentSymbolParams,
    ) -> list[types.DocumentSymbol] | list[types.SymbolInformation]:
        view = server.view(params.text_document.uri)
        entries = outline(view.tree) if view else []
        if server.capability("text_document.document_symbol.hierarchical_document_symbol_support"):
            return [_nested(server, entry) for entry in entries]
        return [
            types.SymbolInformation(
                server.location(entry.span),
                entry.name,
                symbol_kind(entry.role),
                container_name=parent,
            )
            for entry, parent in _flattened(entries)
        ]


def _nested(server: Server, entry: OutlineEntry) -> types.DocumentSymbol:
    return types.DocumentSymbol(
        entry.name,
        symbol_kind(entry.role),
        server.positions.range(entry.span),
        server.positions.range(entry.name_span),
        detail=entry.detail or None,
        children=[_nested(server, child) for child in entry.children] or None,
    )


def _flattened(entries: Iterable[OutlineEntry]) -> Iterator[tuple[OutlineEntry, str | None]]:
    for entry in entries:
        yield entry, None
        yield from ((child, entry.name) for child in entry.children)
