"""The unit names that one mechanism knows: NEURON's, and those of its UNITS blocks."""

from collections.abc import Iterable, Mapping
from functools import lru_cache

from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.everyday import read_as_meant
from modlens_analyzer.units.reader import UnitError, read_unit
from modlens_analyzer.units.standard import standard_names
from modlens_analyzer.units.unit import Unit

_MOST_TEXTS_KEPT = 1000


class UnitTable:
    """Shared by all mechanisms with the same definitions, so each text is read once."""

    def __init__(self, standard: Mapping[str, Unit], entries: Iterable[tuple[str, str]]) -> None:
        self.standard = standard
        #: The right side of each definition in UNITS, also where it cannot be read.
        self.definitions: dict[str, str] = {}
        self.names = dict(standard)
        for name, meaning in entries:
            if name not in self.names and name not in self.definitions:
                self.definitions[name] = meaning
                if (unit := self._read(meaning)) is not None:
                    self.names[name] = unit
        self._known: dict[str, Unit | None] = {}

    def read(self, text: str) -> Unit | None:
        """What NEURON makes of the text; None if it does not know a name in it."""
        if text not in self._known:
            if len(self._known) > _MOST_TEXTS_KEPT:
                self._known.clear()
            self._known[text] = self._read(text)
        return self._known[text]

    def meant(self, text: str) -> Unit | None:
        """What NEURON makes of the text, or else what a person would."""
        if (unit := self.read(text)) is not None:
            return unit
        try:
            return read_as_meant(text, self.names)
        except UnitError:
            return None

    def _read(self, text: str) -> Unit | None:
        try:
            return read_unit(text, self.names)
        except UnitError:
            return None


def unit_entries(mechanism: Mechanism) -> list[nodes.UnitDefinition | nodes.UnitConstant]:
    return [
        entry
        for item in mechanism.items
        if isinstance(item, nodes.UnitsBlock)
        for entry in item.entries
        if not isinstance(entry, nodes.Broken)
    ]


def table_of(mechanism: Mechanism) -> UnitTable:
    """Raises UnitTableError if MODLUNIT is set to something unusable."""
    entries = tuple(
        (entry.defined.written, entry.meaning.written)
        for entry in unit_entries(mechanism)
        if isinstance(entry, nodes.UnitDefinition)
    )
    return _shared_table(_ByIdentity(standard_names()), entries)


class _ByIdentity:
    """Lets a mapping be part of a cache's key."""

    def __init__(self, names: Mapping[str, Unit]) -> None:
        self.names = names

    def __hash__(self) -> int:
        return id(self.names)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByIdentity) and other.names is self.names


@lru_cache(maxsize=256)
def _shared_table(standard: _ByIdentity, entries: tuple[tuple[str, str], ...]) -> UnitTable:
    return UnitTable(standard.names, entries)
