"""From the paths on a command line to the files that they mean."""

import argparse
import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from modlens.errors import CommandError
from modlens.wildcards import expanded
from modlens_analyzer.limits import MAX_FILE_BYTES
from modlens_analyzer.settings import Settings
from modlens_analyzer.settings_file import SettingsError, find_settings
from modlens_analyzer.syntax.reading import read_source, source_from_bytes
from modlens_analyzer.syntax.source import Source

STANDARD_INPUT = "-"


@dataclass(frozen=True)
class Input:
    """`path` is None for standard input."""

    path: Path | None
    settings: Settings
    from_folder: bool = False

    @property
    def name(self) -> str:
        return display_name(self.path)

    def read(self) -> Source:
        if self.path:
            return read_source(self.path)
        return source_from_bytes(sys.stdin.buffer.read(MAX_FILE_BYTES + 1))


def display_name(path: Path | None) -> str:
    return str(path) if path else STANDARD_INPUT


def add_force_exclude(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--force-exclude",
        action="store_true",
        help="apply the setting `exclude` to files that are named, too",
    )


def find_inputs(arguments: Iterable[str], force_exclude: bool = False) -> list[Input]:
    """Each file once, in the order given. `exclude` always applies to a folder search."""
    settings_in = cache(_settings_in)
    found: dict[str, Input] = {}
    for argument in expanded(arguments):
        if argument == STANDARD_INPUT:
            found[argument] = Input(None, settings_in(Path()))
        elif os.path.isdir(argument):
            for path in _search(Path(argument)):
                settings = settings_in(path.parent)
                if not settings.excludes(path):
                    found.setdefault(os.path.realpath(path), Input(path, settings, True))
        else:
            path = _with_suffix(argument)
            settings = settings_in(path.parent)
            if not (force_exclude and settings.excludes(path)):
                found.setdefault(os.path.realpath(path), Input(path, settings))
    return list(found.values())


def _settings_in(folder: Path) -> Settings:
    try:
        return find_settings(folder)
    except SettingsError as error:
        raise CommandError(str(error)) from error


def _with_suffix(argument: str) -> Path:
    for suffix in ("", ".mod", ".MOD"):
        if os.path.exists(argument + suffix):
            return Path(argument + suffix)
    raise CommandError(f"there is no file or folder {argument!r}")


def _search(folder: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise CommandError(f"cannot search {error.filename}: {error.strerror}")

    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = sorted(name for name in folders if name[0] != "." and name != "node_modules")
        # An editor's lock file is a link to nowhere.
        paths = (Path(parent, name) for name in sorted(names) if name.lower().endswith(".mod"))
        yield from (path for path in paths if os.path.isfile(path))
