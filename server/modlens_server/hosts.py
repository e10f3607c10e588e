"""Find the mechanisms that INCLUDE a file. Alone, such a file is full of undeclared names."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path, PureWindowsPath

from modlens_analyzer.ide.mentions import companions
from modlens_analyzer.ide.view import DocumentView
from modlens_analyzer.mechanism.model import Mechanism, Symbol
from modlens_analyzer.syntax.source import Source
from modlens_server import disk
from modlens_server.documents import Documents

_INCLUDE = re.compile(r'INCLUDE\s*"([^"\r\n]*)"')
_NAMING = re.compile(r"\b(?:SUFFIX|POINT_PROCESS|ARTIFICIAL_CELL)\b")


def may_be_included(source: Source) -> bool:
    """False for a .mod file that names its mechanism, which is a whole one."""
    if source.path is None:
        return False
    return source.path.suffix.lower() != disk.MECHANISM_SUFFIX or not _NAMING.search(source.text)


def views_from_hosts(
    documents: Documents, source: Source, folders: Iterable[Path] = ()
) -> Iterator[DocumentView]:
    """The file as each main file includes it: the open ones, siblings, then any in `folders`."""
    if source.path is None:
        return
    key = disk.key_of(source.path)
    for candidate in _may_include(source.path.name, _candidates(documents, source.path, folders)):
        if candidate is source:
            continue
        analysis = documents.analysis(candidate)
        for tree in analysis.mechanism.trees[1:]:
            if tree.source.path and disk.key_of(tree.source.path) == key:
                yield DocumentView(analysis, tree.source)
                break


def same_symbol_everywhere(
    documents: Documents, mechanism: Mechanism, symbol: Symbol, folders: Sequence[Path]
) -> list[tuple[Mechanism, Symbol]]:
    """The symbol, and the same in each mechanism that shares a file in which it is mentioned."""
    found = [(mechanism, symbol)]
    name = next((key for key, each in mechanism.symbols.items() if each is symbol), None)
    if name is None or symbol.definition is None:
        return found
    mains, searched = {mechanism.source.path}, set[Source]()
    for known, own in found:  # it grows as we go
        family = (own, *companions(known, own))
        sources = {mention.source for each in family for mention in each.mentions} - searched
        searched |= sources
        for source in sources:
            if source is known.source and not may_be_included(source):
                continue
            for view in views_from_hosts(documents, source, folders):
                path, other = view.mechanism.source.path, view.mechanism.symbols.get(name)
                if other and path not in mains:
                    mains.add(path)
                    found.append((view.mechanism, other))
    return found


def _candidates(
    documents: Documents, path: Path, folders: Iterable[Path]
) -> dict[Source, set[str]]:
    """Each file with an INCLUDE, and the names of the files that it includes."""
    found = {each.key: (each.source.path, _included_names(each.source)) for each in documents}
    paths = disk.nmodl_files(path.parent, recursive=False)
    for folder in folders:
        paths += disk.nmodl_files(folder, recursive=True)
    for each in paths:
        if disk.key_of(each) not in found:
            found[disk.key_of(each)] = each, _included_on_disk(each, disk.stamp_of(each))
    sources = (
        (documents.read_or_none(each), names) for each, names in found.values() if each and names
    )
    return {source: names for source, names in sources if source}


def _may_include(name: str, candidates: dict[Source, set[str]]) -> list[Source]:
    """Those that reach the name, directly or not, and that no other includes on the way."""
    wanted = {name.lower()}
    reaching: list[Source] = []
    while more := [each for each, names in candidates.items() if names & wanted]:
        wanted = {_file_name(each) for each in more}
        reaching += more
        candidates = {each: names for each, names in candidates.items() if each not in more}
    inner = {included for each in reaching for included in _included_names(each)}
    return [each for each in reaching if not (_file_name(each) in inner and may_be_included(each))]


def _file_name(source: Source) -> str:
    return source.path.name.lower() if source.path else ""


def _included_names(source: Source) -> set[str]:
    return {PureWindowsPath(name).name.lower() for name in _INCLUDE.findall(source.text)}


@lru_cache(maxsize=16384)
def _included_on_disk(path: Path, _stamp: disk.Stamp) -> set[str]:
    try:
        return _included_names(disk.read_saved(path))
    except OSError:
        return set()
