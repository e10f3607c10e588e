"""The files that the editor has open, and the analyses of them."""

import contextlib
from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from pygls import uris

from modlens_analyzer.checking import CheckedAnalysis, analyse
from modlens_analyzer.settings import Settings
from modlens_analyzer.syntax.encoding import UTF8, Encoding
from modlens_analyzer.syntax.parser import ParseCache
from modlens_analyzer.syntax.source import Source
from modlens_server import disk
from modlens_server.disk import FileKey, LoadedSettings

# An analysis is some hundred times the size of its text, and quick to make again.
_MOST_ANALYSES_KEPT = 16
_NO_SETTINGS = LoadedSettings(Settings())


@dataclass(eq=False)
class Document:
    uri: str
    version: int
    source: Source

    @property
    def key(self) -> FileKey:
        return disk.key_of(self.source.path) if self.source.path else FileKey(self.uri)


@dataclass
class AnalysisInputs:
    """An analysis, and what it was made from."""

    analysis: CheckedAnalysis
    cache: ParseCache
    settings: LoadedSettings
    #: Each INCLUDE, and None for each place where one was looked for in vain.
    reads: dict[Path, Source | None]
    is_outdated: bool = False


def path_of(uri: str) -> Path | None:
    """None for what is not a file, such as a document that has never been saved."""
    with contextlib.suppress(ValueError):
        if (path := uris.to_fs_path(uri)) and "\0" not in path:
            return Path(path)
    return None


class Documents:
    def __init__(self) -> None:
        self._by_uri: dict[str, Document] = {}
        self._by_path: dict[Path | None, Document] = {}
        self._by_key: dict[FileKey, Document] = {}
        self._kept: OrderedDict[str, AnalysisInputs] = OrderedDict()

    def __iter__(self) -> Iterator[Document]:
        return iter(self._by_uri.values())

    def get(self, uri: str) -> Document | None:
        return self._by_uri.get(uri) or self._at(path_of(uri))

    def _at(self, path: Path | None) -> Document | None:
        """Opened by this path, or else by another that leads to the same file."""
        if path is None:
            return None
        return self._by_path.get(path) or self._by_key.get(disk.key_of(path))

    def open(self, uri: str, version: int, text: str) -> Document:
        path = path_of(uri)
        document = Document(uri, version, Source(text, path, _marked_encoding(path)))
        self._by_uri[uri] = self._by_path[path] = self._by_key[document.key] = document
        return document

    def change(self, document: Document, version: int, text: str) -> None:
        document.version = version
        document.source = replace(document.source, text=text)

    def note_saved(self, document: Document) -> None:
        encoding = _marked_encoding(document.source.path)
        if encoding != document.source.encoding:
            document.source = replace(document.source, encoding=encoding)

    def close(self, document: Document) -> None:
        del self._by_uri[document.uri]
        self._kept.pop(document.uri, None)
        self._by_path = {each.source.path: each for each in self}
        self._by_key = {each.key: each for each in self}

    def read(self, path: Path) -> Source:
        """The editor's text if it has the file open, else the disk's. Raises OSError."""
        document = self._at(path)
        return document.source if document else disk.read_saved(path)

    def read_or_none(self, path: Path) -> Source | None:
        try:
            return self.read(path)
        except OSError:
            return None

    def source_of(self, uri: str) -> Source | None:
        if document := self.get(uri):
            return document.source
        path = path_of(uri)
        return self.read_or_none(path) if path else None

    def uri_of(self, source: Source) -> str:
        """As the client spells it, if it has the file open."""
        if source.path:
            return self.uri_of_path(source.path)
        return next((each.uri for each in self if each.source is source), "")

    def uri_of_path(self, path: Path) -> str:
        document = self._at(path)
        return document.uri if document else uris.from_fs_path(str(path)) or ""

    def analysis(self, source: Source) -> CheckedAnalysis:
        """Of a main file. It is void once that file is analysed again."""
        name = self.uri_of(source)
        settings = disk.settings_in(source.path.parent) if source.path else _NO_SETTINGS
        kept = self._kept.pop(name, None)
        if kept is None or not self._is_current(kept, source, settings):
            kept = self._analyse(source, settings, kept.cache if kept else ParseCache())
        self._kept[name] = kept
        if len(self._kept) > _MOST_ANALYSES_KEPT:
            self._kept.popitem(last=False)
        return kept.analysis

    def mark_outdated(self, document: Document) -> None:
        """Have it analysed again: some rules look at the other files of its folder."""
        if kept := self._kept.get(document.uri):
            kept.is_outdated = True

    def inputs_of(self, analysis: CheckedAnalysis) -> AnalysisInputs:
        """Of one that `analysis` has just returned."""
        return self._kept[self.uri_of(analysis.source)]

    def _is_current(self, kept: AnalysisInputs, source: Source, settings: LoadedSettings) -> bool:
        return (
            not kept.is_outdated
            and kept.analysis.source is source
            and kept.settings is settings
            and all(self.read_or_none(path) is got for path, got in kept.reads.items())
        )

    def _analyse(
        self, source: Source, settings: LoadedSettings, cache: ParseCache
    ) -> AnalysisInputs:
        reads: dict[Path, Source | None] = {}

        def read(path: Path) -> Source:
            reads[path] = None
            found = reads[path] = self.read(path)
            return found

        analysis = analyse(source, settings.settings, read=read, cache=cache)
        return AnalysisInputs(analysis, cache, settings, reads)


def _marked_encoding(path: Path | None) -> Encoding:
    """The client sends only text, but NEURON refuses a file with a byte-order mark or in UTF-16."""
    with contextlib.suppress(OSError):
        if path and ((encoding := disk.read_saved(path).encoding).bom or encoding.is_wide):
            return encoding
    return UTF8
