"""What the other .mod files of a folder declare: nrnivmodl builds them all into one library."""

import os
import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from threading import Lock
from time import perf_counter

from modlens_analyzer.syntax.reading import read_source

# A folder with more files than this is looked at again only after many times as long as the last
# look took, so that checking all its files stays linear. A smaller one is always current.
_FEW_FILES = 16
_PATIENCE = 50

_COMMENT = r"[:?][^\r\n]*+"
_NEURON_BLOCK = re.compile(rf"NEURON(?=\s*+(?:{_COMMENT}\s*+)*+\{{((?:[^{{}}:?]++|{_COMMENT})*+))")
_NOT_ENTRIES = re.compile(rf"{_COMMENT}|COMMENT.*?ENDCOMMENT", re.DOTALL)
_NAME = re.compile(r"\b(?:SUFFIX|POINT_PROCESS|ARTIFICIAL_CELL)\s+(\w+)")
_CHARGED_ION = re.compile(r"\bUSEION\s+(\w+)(?:(?!USEION)[\w\s,])*?\b(?:VALENCE|CHARGE)\b")


@dataclass(frozen=True, slots=True)
class _Declared:
    stamp: tuple[int, int]
    names: frozenset[str]
    charged_ions: frozenset[str]


@dataclass
class _Folder:
    path: Path
    files: dict[str, _Declared] = field(default_factory=dict)
    by_name: dict[str, list[str]] = field(default_factory=dict)
    by_charged_ion: dict[str, list[str]] = field(default_factory=dict)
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

    def _index(self, stamps: dict[str, tuple[int, int]]) -> None:
        known, self.files = self.files, {}
        by_name, by_charged_ion = defaultdict(list), defaultdict(list)
        for file, stamp in sorted(stamps.items()):
            is_current = file in known and known[file].stamp == stamp
            declared = self.files[file] = (
                known[file] if is_current else _read(self.path / file, stamp)
            )
            for name in declared.names:
                by_name[name].append(file)
            for ion in declared.charged_ions:
                by_charged_ion[ion].append(file)
        self.by_name, self.by_charged_ion = by_name, by_charged_ion


def files_naming(path: Path, mechanism_name: str) -> list[str]:
    """The files of `path`'s folder, as last saved, whose mechanism has that name. It may be one."""
    return _folder_of(path).by_name.get(mechanism_name, [])


def sibling_gives_valence(path: Path, ion: str) -> bool:
    return any(file != path.name for file in _folder_of(path).by_charged_ion.get(ion, []))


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
            # nrnivmodl skips hidden files, such as an editor's or macOS's `._k.mod`.
            if entry.name.endswith(".mod") and not entry.name.startswith("."):
                with suppress(OSError):
                    if entry.is_file():
                        status = entry.stat()
                        stamps[entry.name] = (status.st_mtime_ns, status.st_size)
    return stamps


def _read(path: Path, stamp: tuple[int, int]) -> _Declared:
    try:
        text = read_source(path).text
    except OSError:
        text = ""
    blocks = (each for each in _NEURON_BLOCK.finditer(text) if _is_code(text, each.start()))
    entries = " ".join(_NOT_ENTRIES.sub(" ", block[1]) for block in blocks)
    return _Declared(
        stamp, frozenset(_NAME.findall(entries)[-1:]), frozenset(_CHARGED_ION.findall(entries))
    )


def _is_code(text: str, offset: int) -> bool:
    """Whether a place is outside comments. Parsing every sibling would take too long."""
    line_start = max(text.rfind("\n", 0, offset), text.rfind("\r", 0, offset)) + 1
    if any(mark in text[line_start:offset] for mark in (":", "?", "TITLE")):
        return False
    keyword = text.rfind("COMMENT", 0, offset)
    return keyword < 0 or text.endswith("END", 0, keyword) or "ENDCOMMENT" not in text[offset:]
