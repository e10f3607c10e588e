"""What is read from disk, kept until the file changes."""

import os
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, NewType

from modlens_analyzer.settings import Settings
from modlens_analyzer.settings_file import FILE_NAMES, SettingsError, find_settings
from modlens_analyzer.syntax.reading import read_source
from modlens_analyzer.syntax.source import Source

#: The same for all spellings of one file's path.
FileKey = NewType("FileKey", str)
#: Differs once a file has changed; None if there is no such file.
Stamp = tuple[int, int, int] | None

MECHANISM_SUFFIX = ".mod"
_NMODL_SUFFIXES = (MECHANISM_SUFFIX, ".inc")
_MOST_FOLDERS_SEARCHED = 5000
_FOREIGN_FOLDERS = frozenset({"node_modules", "site-packages", "__pycache__", "x86_64", "arm64"})


class LoadedSettings(NamedTuple):
    """The defaults, with a `problem`, if the file cannot be used."""

    settings: Settings
    problem: str | None = None
    #: Every place where a file would bear on them, as it was when they were read.
    stamps: tuple[tuple[FileKey, Stamp], ...] = ()


@lru_cache(maxsize=4096)
def key_of(path: Path) -> FileKey:
    try:
        return FileKey(os.path.normcase(os.path.realpath(path)))
    except ValueError:  # a NUL in the path
        return FileKey(str(path))


def stamp_of(path: str | Path) -> Stamp:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def read_saved(path: Path) -> Source:
    """The same object while the file stays as it is. Raises OSError."""
    return _read(path, stamp_of(path))


@lru_cache(maxsize=256)
def _read(path: Path, _stamp: Stamp) -> Source:
    return read_source(path)


def settings_in(folder: Path) -> LoadedSettings:
    """The same object while the settings files stay as they are."""
    return _load_settings(folder, tuple((key, stamp_of(key)) for key in _settings_files(folder)))


@lru_cache(maxsize=256)
def _settings_files(folder: Path) -> tuple[FileKey, ...]:
    parents = (folder, *folder.parents)
    return tuple(key_of(parent / name) for parent in parents for name in FILE_NAMES)


@lru_cache(maxsize=256)
def _load_settings(folder: Path, stamps: tuple[tuple[FileKey, Stamp], ...]) -> LoadedSettings:
    try:
        return LoadedSettings(find_settings(folder), None, stamps)
    except SettingsError as error:
        return LoadedSettings(Settings(), str(error), stamps)


def nmodl_files(folder: Path, *, recursive: bool) -> list[Path]:
    """The .mod and .inc files, less those in hidden folders, environments and NEURON's builds."""
    found: list[Path] = []
    for count, (parent, folders, names) in enumerate(os.walk(folder)):
        found += (Path(parent, name) for name in names if name.lower().endswith(_NMODL_SUFFIXES))
        if not recursive or count >= _MOST_FOLDERS_SEARCHED:
            break
        folders[:] = [each for each in folders if each[0] != "." and each not in _FOREIGN_FOLDERS]
    return sorted(found)
