"""The names known before any UNITS block: our table, or the one that MODLUNIT names."""

import json
import os
import zlib
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path

from modlens_analyzer.files import cache_folder, write_atomically
from modlens_analyzer.units.reader import UnitError, read_unit
from modlens_analyzer.units.unit import BASE_UNITS, Unit

# Raise it when the cache's layout or the packing of `Unit.dimension` changes.
_CACHE_FORMAT = 1
_LARGEST_TABLE = 1_000_000


class UnitTableError(UnitError):
    """MODLUNIT names a file that cannot be used."""


def standard_names() -> Mapping[str, Unit]:
    """Raises UnitTableError if MODLUNIT is set to something unusable."""
    path = os.environ.get("MODLUNIT")
    if not path:
        return builtin_names()
    try:
        return _table_in(path, os.stat(path).st_mtime_ns)
    except OSError as error:
        message = f"MODLUNIT names {path}, which cannot be read: {error.strerror}"
        raise UnitTableError(message) from error


@cache
def builtin_names() -> Mapping[str, Unit]:
    return cached_definitions(cache_folder())


def cached_definitions(folder: Path | None) -> dict[str, Unit]:
    """Our table. Pint resolves it once, and the folder keeps the result if it can."""
    version = zlib.crc32(Path(__file__).with_name("definitions.txt").read_bytes())
    path = folder and folder / f"units-{_CACHE_FORMAT}-{version:08x}.json"
    if path and (table := _read_cache(path)):
        return table

    from modlens_analyzer.units.registry import resolve_definitions

    table = resolve_definitions()
    if path:
        _write_cache(path, table)
    return table


def _read_cache(path: Path) -> dict[str, Unit] | None:
    with suppress(OSError, ValueError, TypeError):
        checksum, _, body = path.read_bytes().partition(b"\n")
        if int(checksum) == zlib.crc32(body):
            return {name: Unit(scale, dimension) for name, scale, dimension in json.loads(body)}
    return None


def _write_cache(path: Path, table: dict[str, Unit]) -> None:
    body = json.dumps([(name, unit.scale, unit.dimension) for name, unit in table.items()]).encode()
    with suppress(OSError):
        write_atomically(path, b"%d\n%s" % (zlib.crc32(body), body))


@lru_cache(maxsize=2)
def _table_in(path: str, _modified: int) -> dict[str, Unit]:
    with open(path, encoding="latin-1") as file:
        text = file.read(_LARGEST_TABLE + 1)
    try:
        if len(text) > _LARGEST_TABLE:
            raise UnitError(f"it is longer than {_LARGEST_TABLE:,} characters")
        return read_table(text)
    except UnitError as error:
        raise UnitTableError(f"MODLUNIT names {path}, which is no units table: {error}") from error


def read_table(text: str) -> dict[str, Unit]:
    """A table in the format of NEURON's nrnunits.lib: a name and its meaning on each line."""
    table = {
        f"*{chr(ord('a') + index)}*": Unit.from_exponents(1.0, [0] * index + [1])
        for index in range(len(BASE_UNITS))
    }
    previous = Unit()
    for number, line in enumerate(text.split("\n"), start=1):
        if not line.strip() or line.startswith("/"):
            continue
        name, *meaning = line.split(maxsplit=1)
        try:
            # A name alone on its line is another name for the entry above.
            previous = read_unit(meaning[0].rstrip(), table) if meaning else previous
        except UnitError as error:
            raise UnitError(f"{error} on line {number}") from error
        table.setdefault(name, previous._replace(words=()))
    return table
