"""Parse a file, follow its INCLUDEs and resolve its names."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path

from modlens_analyzer.limits import MAX_FILE_BYTES, MAX_INCLUDE_DEPTH, MAX_INCLUDES
from modlens_analyzer.mechanism.model import Inclusion, Mechanism
from modlens_analyzer.mechanism.resolve import resolve
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.parser import ParseCache, parse
from modlens_analyzer.syntax.reading import read_source
from modlens_analyzer.syntax.source import Source
from modlens_analyzer.syntax.tree import Tree

#: Gives the text of an INCLUDEd file or raises OSError. An editor's reader knows unsaved text.
Reader = Callable[[Path], Source]


def load_mechanism(
    source: Source, *, read: Reader = read_source, cache: ParseCache | None = None
) -> Mechanism:
    """Never fails on bad text. With a `cache`, the mechanism last loaded with it is void."""
    cache = cache or ParseCache()
    cache.restart()
    mechanism = Mechanism(parse(source, cache))
    _Expander(mechanism, read, cache).expand(mechanism.tree, [_identity(source.path)])
    resolve(mechanism)
    return mechanism


def load_file(path: str | os.PathLike[str]) -> Mechanism:
    """Raises OSError if the file cannot be read."""
    return load_mechanism(read_source(Path(path)))


def load_text(text: str, path: Path | None = None) -> Mechanism:
    return load_mechanism(Source(text, path))


def include_candidates(name: str, including: Path | None, main: Path | None) -> Iterator[Path]:
    """Where NEURON looks for an INCLUDE, in order, when it is run in the main file's folder."""
    home = main.parent if main else Path()
    folders = [including.parent if including else home, home, home / ".."]
    folders += (Path(each) for each in os.environ.get("MODL_INCLUDE", "").split(os.pathsep) if each)
    for folder in dict.fromkeys(folders):
        path = folder / name
        yield _without_dots(path) if ".." in path.parts else path


def _without_dots(path: Path) -> Path:
    """Keeps the user's symlink or mapped drive, unless `..` climbs out of a symlinked folder."""
    spelled, real = os.path.abspath(path), os.path.realpath(path)
    return Path(spelled if os.path.realpath(spelled) == real else real)


def _identity(path: Path | None) -> str | None:
    return os.path.realpath(path) if path else None


class _Expander:
    def __init__(self, mechanism: Mechanism, read: Reader, cache: ParseCache) -> None:
        self.mechanism, self.read, self.cache = mechanism, read, cache
        self.characters = 0

    def expand(self, tree: Tree, open_files: list[str | None]) -> None:
        for item in tree.items:
            self.mechanism.items.append(item)
            if isinstance(item, nodes.Include):
                found = self._find(item, open_files)
                if isinstance(found, str):
                    self.mechanism.inclusions.append(Inclusion(item, None, found))
                else:
                    included = parse(found, self.cache)
                    self.mechanism.inclusions.append(Inclusion(item, included))
                    self.expand(included, [*open_files, _identity(found.path)])

    def _find(self, include: nodes.Include, open_files: list[str | None]) -> Source | str:
        """The included text, or why there is none."""
        name = include.file.value
        if len(open_files) > MAX_INCLUDE_DEPTH:
            return f"INCLUDEs nest more than {MAX_INCLUDE_DEPTH} deep"
        if len(self.mechanism.inclusions) >= MAX_INCLUDES:
            return f"One mechanism may have at most {MAX_INCLUDES} INCLUDEs"
        if self.characters > MAX_FILE_BYTES:
            return f"The INCLUDEs add up to more than {MAX_FILE_BYTES:,} characters"
        if not name or "\0" in name:
            return "INCLUDE needs the name of a file"
        for path in include_candidates(name, include.source.path, self.mechanism.source.path):
            try:
                source = self.read(path)
            except (FileNotFoundError, NotADirectoryError):
                continue
            except OSError as error:
                return f'Cannot read "{name}": {error.strerror}'
            if _identity(path) in open_files:
                return f'"{name}" includes itself'
            self.characters += len(source.text)
            return source
        return f'Cannot find "{name}" beside this file or along MODL_INCLUDE'
