"""The outline of a document, and the search for a name across the workspace."""

import asyncio
from collections.abc import Iterable, Iterator

from lsprotocol import types

from modlens_analyzer.ide.outline import Entry, outline
from modlens_analyzer.ide.roles import Role
from modlens_analyzer.syntax.foreign import foreign_format
from modlens_analyzer.syntax.parser import parse
from modlens_analyzer.syntax.source import Source
from modlens_server import disk
from modlens_server.server import Server

_MOST_RESULTS = 500
_KINDS = {
    Role.MECHANISM: types.SymbolKind.Module,
    Role.ION: types.SymbolKind.Class,
    Role.SECTION: types.SymbolKind.Namespace,
    Role.FUNCTION: types.SymbolKind.Function,
    Role.EQUATIONS: types.SymbolKind.Method,
    Role.PARAMETER: types.SymbolKind.Property,
    Role.CONSTANT: types.SymbolKind.Constant,
    Role.STATE: types.SymbolKind.Field,
    Role.UNIT: types.SymbolKind.Number,
    Role.FILE: types.SymbolKind.File,
}
_NOT_SEARCHED = (Role.SECTION, Role.UNIT, Role.ION, Role.FILE)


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
                server.location(entry.span), entry.name, _kind(entry), container_name=parent
            )
            for entry, parent in _flattened(entries)
        ]

    @server.feature(types.WORKSPACE_SYMBOL)
    async def workspace_symbols(
        params: types.WorkspaceSymbolParams,
    ) -> list[types.SymbolInformation]:
        query = params.query.strip().lower()
        found: list[types.SymbolInformation] = []
        for source in _sources(server):
            if query in source.text.lower() and not foreign_format(source):
                found += _matches(server, source, query)
            if len(found) >= _MOST_RESULTS:
                break
            await asyncio.sleep(0)  # key presses go on being answered
        found.sort(key=lambda each: (not each.name.lower().startswith(query), len(each.name)))
        return found


def _kind(entry: Entry) -> types.SymbolKind:
    return _KINDS.get(entry.role, types.SymbolKind.Variable)


def _nested(server: Server, entry: Entry) -> types.DocumentSymbol:
    return types.DocumentSymbol(
        entry.name,
        _kind(entry),
        server.positions.range(entry.span),
        server.positions.range(entry.name_span),
        detail=entry.detail or None,
        children=[_nested(server, child) for child in entry.children] or None,
    )


def _flattened(entries: Iterable[Entry]) -> Iterator[tuple[Entry, str | None]]:
    for entry in entries:
        yield entry, None
        yield from ((child, entry.name) for child in entry.children)


def _sources(server: Server) -> Iterator[Source]:
    """The open documents, then the other files of the workspace."""
    documents = list(server.documents)
    yield from (document.source for document in documents)
    seen = {document.key for document in documents}
    for folder in server.folders:
        for path in disk.nmodl_files(folder, recursive=True):
            if disk.key_of(path) not in seen and (source := server.documents.read_or_none(path)):
                seen.add(disk.key_of(path))
                yield source


def _matches(server: Server, source: Source, query: str) -> Iterator[types.SymbolInformation]:
    names = [entry for entry, _ in _flattened(outline(parse(source)))]
    mechanism = next((entry.name for entry in names if entry.role is Role.MECHANISM), None)
    for entry in names:
        if entry.role not in _NOT_SEARCHED and query in entry.name.lower():
            container = None if entry.role is Role.MECHANISM else mechanism
            yield types.SymbolInformation(
                server.location(entry.name_span), entry.name, _kind(entry), container_name=container
            )
