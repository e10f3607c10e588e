"""What the other .mod files of a folder declare: nrnivmodl builds them all into one library."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from pathlib import Path
from threading import Lock
from time import perf_counter
from typing import NamedTuple

from modlens_analyzer.limits import MAX_INCLUDES
from modlens_analyzer.syntax.reading import read_source
from modlens_analyzer.syntax.source import Source

# A folder with more files than this is looked at again only after many times as long as the last
# look took, so that checking all its files stays linear. A smaller one is always current.
_FEW_FILES = 16
_PATIENCE = 50

_COMMENT = r"[:?][^\r\n]*+"
_NEURON_BLOCK = re.compile(rf"NEURON(?=\s*+(?:{_COMMENT}\s*+)*+\{{((?:[^{{}}:?]++|{_COMMENT})*+))")
_NOT_ENTRIES = re.compile(rf"{_COMMENT}|COMMENT.*?ENDCOMMENT", re.DOTALL)
_NAME = re.compile(r"\b(?:SUFFIX|POINT_PROCESS|ARTIFICIAL_CELL)\s+(\w+)")
_NAMES = r"\s+(\w++(?:\s*+,\s*+\w++)*+)"
_USE_ION = re.compile(
    rf"\bUSEION\s+(\w++)(?:\s+READ{_NAMES})?(?:\s+WRITE{_NAMES})?"
    r"(?:\s+(?:VALENCE|CHARGE)\b\s*+(-?\s*+[\w.]++))?"
)
_INCLUDE = re.compile(r'^[ \t]*INCLUDE\s*"([^"\r\n\0]+)"', re.MULTILINE)


class IonUse(NamedTuple):
    gives_valence: bool
    #: None also where it is a DEFINE's name.
    valence: float | None
    reads_reversal: bool


@dataclass(frozen=True, slots=True)
class _Declared:
    stamp: tuple[int, int]
    names: frozenset[str]
    ions: dict[str, IonUse]


@dataclass
class _Folder:
    path: Path
    files: dict[str, _Declared] = field(default_factory=dict)
    by_name: dict[str, list[str]] = field(default_factory=dict)
    by_ion: dict[str, dict[str, IonUse]] = field(default_factory=dict)
    next_look: float = 0.0
    lock: Lock = field(default_factory=Lock)

    def refresh(self) -> None:
        with self.lock:
            started = perf_counter()
            if started < self.next_look:
                return
            stamps = _stamps(self.path)
            patience = _PATIENCE * (perf_counter() - started) * (len(stamps) > _FEW_FILES)
            if stamps != {file: each.stamp for file, each in self.files.items()}:
                self._index(stamps)
            self.next_look = perf_counter() + patience

    def is_same(self, file: str, path: Path) -> bool:
        """A disk that ignores case, or how an accent is stored, may list a file by another name."""
        if path.name in self.files:
            return file == path.name
        try:
            return path.samefile(self.path / file)
        except OSError:
            return False

    def _index(self, stamps: dict[str, tuple[int, int]]) -> None:
        known, self.files = self.files, {}
        by_name = defaultdict(list)
        by_ion: dict[str, dict[str, IonUse]] = defaultdict(dict)
        for file, stamp in sorted(stamps.items()):
            is_current = file in known and known[file].stamp == stamp
            declared = self.files[file] = (
                known[file] if is_current else _read(self.path / file, stamp)
            )
            for name in declared.names:
                by_name[name].append(file)
            for ion, use in declared.ions.items():
                by_ion[ion][file] = use
        self.by_name, self.by_ion = by_name, by_ion


def built_path(source: Source) -> Path | None:
    """None for what nrnivmodl would not build: unsaved text, standard input, a hidden file."""
    path = source.path
    return path if path and _is_built(path.name) else None


def _is_built(file: str) -> bool:
    """nrnivmodl skips hidden files, such as an editor's or macOS's `._k.mod`."""
    return file.endswith(".mod") and not file.startswith(".")


def listed(files: Sequence[str]) -> str:
    return ", ".join(files[:2]) + (" and others" if len(files) > 2 else "")


def others_naming(path: Path, mechanism_name: str) -> list[str]:
    """The first few other files of `path`'s folder, as last saved, whose mechanism has the name."""
    folder = _folder_of(path)
    files = folder.by_name.get(mechanism_name, [])[:4]
    return [file for file in files if not folder.is_same(file, path)]


def other_uses(path: Path, ion: str) -> dict[str, IonUse]:
    """The other files of `path`'s folder that have a USEION for the ion, as last saved."""
    folder = _folder_of(path)
    uses = folder.by_ion.get(ion, {})
    return {file: use for file, use in uses.items() if not folder.is_same(file, path)}


def _folder_of(path: Path) -> _Folder:
    folder = _folder(os.path.dirname(os.path.abspath(path)))
    folder.refresh()
    return folder


@lru_cache(maxsize=64)
def _folder(path: str) -> _Folder:
    return _Folder(Path(path))


def _stamps(folder: Path) -> dict[str, tuple[int, int]]:
    stamps = {}
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if _is_built(entry.name):
                with suppress(OSError):
                    if entry.is_file():
                        status = entry.stat()
                        stamps[entry.name] = (status.st_mtime_ns, status.st_size)
    return stamps


def _read(path: Path, stamp: tuple[int, int]) -> _Declared:
    text = _text_of(path)
    included = (each[1] for each in _INCLUDE.finditer(text) if _is_code(text, each.start()))
    texts = [text, *(_text_of(path.parent / name) for name in islice(included, MAX_INCLUDES))]
    entries = " ".join(
        _NOT_ENTRIES.sub(" ", block[1])
        for text in texts
        for block in _NEURON_BLOCK.finditer(text)
        if _is_code(text, block.start())
    )
    names = _NAME.findall(entries)[-1:]
    ions = {
        ion: IonUse(bool(valence), _number(valence), f"e{ion}" in re.findall(r"\w+", reads))
        for ion, reads, _, valence in _USE_ION.findall(entries)
        if names != ["nothing"]
    }
    return _Declared(stamp, frozenset(names), ions)


def _text_of(path: Path) -> str:
    try:
        return read_source(path).text
    except OSError:
        return ""


def _number(text: str) -> float | None:
    try:
        return float("".join(text.split()))
    except ValueError:
        return None


def _is_code(text: str, offset: int) -> bool:
    """Whether a place is outside comments. Parsing every sibling would take too long."""
    line_start = max(text.rfind("\n", 0, offset), text.rfind("\r", 0, offset)) + 1
    if any(mark in text[line_start:offset] for mark in (":", "?", "TITLE")):
        return False
    keyword = text.rfind("COMMENT", 0, offset)
    return keyword < 0 or text.endswith("END", 0, keyword) or "ENDCOMMENT" not in text[offset:]
