"""The unit names that one mechanism knows: NEURON's, and those of its UNITS blocks."""

import re
from collections import ChainMap
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.everyday import (
    EVERYDAY,
    corrected,
    everyday_unit,
    read_as_meant,
    with_everyday_names,
)
from modlens_analyzer.units.reader import UnitError, look_up, names_in, read_unit
from modlens_analyzer.units.signatures import Requirement
from modlens_analyzer.units.standard import standard_names
from modlens_analyzer.units.unit import ONE, Unit

_MOST_TEXTS_KEPT = 1000
# NEURON takes the e of `1e-3 volt` for the elementary charge, and `ms-1` for ms.
_MISREAD = re.compile(r"^\s*[0-9.]+[eE][-+]?[0-9]|[A-Za-z]-[1-9]")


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
        self._meant: dict[str, Unit | None] = {}

    @cached_property
    def unusual_names(self) -> frozenset[str]:
        """The everyday names that UNITS gives another meaning."""
        defined = (name for name in self.definitions if name in EVERYDAY and name in self.names)
        return frozenset(n for n in defined if not self.names[n].matches(everyday_unit(n)))

    def read(self, text: str) -> Unit | None:
        """What NEURON makes of the text; None if it does not know a name in it."""
        if text not in self._known:
            if len(self._known) > _MOST_TEXTS_KEPT:
                self._known.clear()
                self._meant.clear()
            self._known[text] = self._read(text)
        return self._known[text]

    def read_defining(self, text: str) -> Unit | None:
        """What NEURON will make of the text once the everyday names in it are defined."""
        try:
            return self.read(text) or read_unit(text, with_everyday_names(self.names))
        except UnitError:
            return None

    def with_everyday_meanings(self, text: str) -> Unit | None:
        """What the text would be if UNITS had defined nothing."""
        try:
            return read_unit(text, with_everyday_names(self.standard))
        except UnitError:
            return None

    def meant(self, text: str) -> Unit | None:
        """What the author means by the text, also where NEURON cannot read it or misreads it."""
        if text not in self._meant:
            guess = self._guess(text) if _MISREAD.search(text) else None
            self._meant[text] = guess or self.read_defining(text) or self._guess(text)
        return self._meant[text]

    def _guess(self, text: str) -> Unit | None:
        try:
            return read_as_meant(corrected(text, self.names), self.names)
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


@dataclass(frozen=True, slots=True)
class EntryProblem:
    """Why nocmodl stops at an entry of UNITS: names in `units` are unknown, or it redefines one."""

    entry: nodes.UnitDefinition | nodes.UnitConstant
    units: nodes.Units
    unknown: tuple[str, ...] = ()


def entry_problems(mechanism: Mechanism, standard: Mapping[str, Unit]) -> list[EntryProblem]:
    """An entry may use only the names defined above it."""
    problems = []
    defined: dict[str, Unit] = {"": ONE}
    known = ChainMap(defined, standard)  # type: ignore[arg-type]  # only `defined` is written to
    for entry in unit_entries(mechanism):
        if isinstance(entry, nodes.UnitDefinition):
            texts = [entry.meaning]
        else:
            texts = [entry.quantity, entry.units] if entry.quantity else []
        for units in texts:
            if unknown := tuple(n for n in names_in(units.written) if not look_up(n, known)):
                problems.append(EntryProblem(entry, units, unknown))
        if isinstance(entry, nodes.UnitDefinition):
            if entry.defined.written in known:
                problems.append(EntryProblem(entry, entry.defined))
            defined[entry.defined.written] = ONE
    return problems


def misdefinitions(
    mechanism: Mechanism, table: UnitTable, requirements: Iterable[Requirement]
) -> dict[str, nodes.UnitDefinition]:
    """The entries that give an everyday name another meaning, as `(mM) = (mole/m3)` does, if one of
    NEURON's variables is declared with that name or would be.
    """
    odd = table.unusual_names
    needed: set[str] = set()
    for each in requirements if odd else ():
        text = each.written.written if each.written else each.text
        usual, own = table.with_everyday_meanings(text), table.read_defining(text)
        if usual and own and usual.matches(everyday_unit(each.text)) and not own.matches(usual):
            needed.update(odd.intersection(names_in(text)))
    entries = mechanism.find(nodes.UnitDefinition) if needed else ()
    return {each.defined.written: each for each in entries if each.defined.written in needed}


def table_of(
    mechanism: Mechanism,
    standard: Mapping[str, Unit] | None = None,
    *,
    as_usual: Container[str] = (),
) -> UnitTable:
    """Without `standard` names, raises UnitTableError if MODLUNIT is set to something unusable.

    The names `as_usual` have their everyday meanings, whatever the file defines.
    """
    entries = tuple(
        (name, EVERYDAY[name] if name in as_usual else entry.meaning.written)
        for entry in unit_entries(mechanism)
        if isinstance(entry, nodes.UnitDefinition)
        for name in [entry.defined.written]
    )
    return _shared_table(_ByIdentity(standard or standard_names()), entries)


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
