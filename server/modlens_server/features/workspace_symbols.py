"""Search for a name across the workspace."""

import asyncio
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from lsprotocol import types

from modlens_analyzer.ide.outline import outline
from modlens_analyzer.ide.roles import NameRole
from modlens_analyzer.limits import MAX_FILE_BYTES
from modlens_analyzer.syntax.foreign import foreign_format
from modlens_analyzer.syntax.parser import parse
from modlens_analyzer.syntax.source import Source, Span
from modlens_server import disk
from modlens_server.server import Server
from modlens_server.symbol_kinds import symbol_kind

_MOST_RESULTS = 500
_NOT_SEARCHED = (NameRole.SECTION, NameRole.UNIT, NameRole.ION, NameRole.FILE)


class _Declared(NamedTuple):
    """Small, and free of its file's text, since thousands of files' worth are kept."""

    name: str
    role: NameRole
    start: int


def register(server: Server) -> None:
    @server.feature(types.WORKSPACE_SYMBOL)
    async def search(params: types.WorkspaceSymbolParams) -> list[types.SymbolInformation]:
        query = params.query.strip().lower()
        found: list[types.SymbolInformation] = []
        for source, declared in _files_with(server, query):
            found += _matches(server, source, declared, query)
            if len(found) >= _MOST_RESULTS:
                break
            await asyncio.sleep(0)  # key presses go on being answered
        found.sort(key=lambda each: (not each.name.lower().startswith(query), len(each.name)))
        return found


def _files_with(server: Server, query: str) -> Iterator[tuple[Source, list[_Declared]]]:
    """The open documents, then the workspace's other files. Only likely ones are parsed."""
    documents = list(server.documents)
    for document in documents:
        source = document.source
        yield source, _declared(source) if query in source.text.lower() else []
    seen = {document.key for document in documents}
    for folder in server.folders:
        for path in disk.nmodl_files(folder, recursive=True):
            if disk.key_of(path) not in seen and (saved := server.documents.read_or_none(path)):
                seen.add(disk.key_of(path))
                is_likely = query in saved.text.lower()
                yield saved, _declared_on_disk(path, disk.stamp_of(path)) if is_likely else []


@lru_cache(maxsize=4096)
def _declared_on_disk(path: Path, _stamp: disk.Stamp) -> list[_Declared]:
    try:
        return _declared(disk.read_saved(path))
    except OSError:
        return []


def _declared(source: Source) -> list[_Declared]:
    if len(source.text) > MAX_FILE_BYTES or foreign_format(source):
        return []
    return [
        _Declared(entry.name, entry.role, entry.name_span.start)
        for top in outline(parse(source))
        for entry in (top, *top.children)
        if entry.role not in _NOT_SEARCHED
    ]


def _matches(
    server: Server, source: Source, declared: list[_Declared], query: str
) -> Iterator[types.SymbolInformation]:
    mechanism = next((each.name for each in declared if each.role is NameRole.MECHANISM), None)
    for name, role, start in declared:
        if query in name.lower():
            yield types.SymbolInformation(
                server.location(Span(source, start, start + len(name))),
                name,
                symbol_kind(role),
                container_name=None if role is NameRole.MECHANISM else mechanism,
            )
