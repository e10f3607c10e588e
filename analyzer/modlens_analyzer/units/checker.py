"""All that is known of a mechanism's units. Each part is worked out when first asked for."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from modlens_analyzer.findings import Edit
from modlens_analyzer.mechanism.lost_factors import lost_factors
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span
from modlens_analyzer.units import edits
from modlens_analyzer.units.causes import Cause, find_causes
from modlens_analyzer.units.conflicts import Conflicts, sort_conflicts
from modlens_analyzer.units.dimensions import measures
from modlens_analyzer.units.everyday import EVERYDAY, everyday_unit
from modlens_analyzer.units.expressions import BlockEquations
from modlens_analyzer.units.inference import Solution, infer
from modlens_analyzer.units.modlunit.statements import Verdict, judge
from modlens_analyzer.units.quantities import Names
from modlens_analyzer.units.signatures import Requirement, requirements
from modlens_analyzer.units.standard import UnitTableError, builtin_names
from modlens_analyzer.units.statements import lower
from modlens_analyzer.units.table import EntryProblem, entry_problems, table_of, unit_entries
from modlens_analyzer.units.terms import (
    PLAIN,
    Need,
    Role,
    Term,
    UnitEquation,
    balances,
    single,
    unit_of,
)
from modlens_analyzer.units.unit import Unit
from modlens_analyzer.units.wording import Wording, in_base_units, shared_wording


@dataclass(frozen=True, slots=True)
class SymbolUnits:
    unit: Unit
    #: As NMODL writes it; "1" for a plain number.
    text: str
    #: False if the author wrote it.
    inferred: bool


def check_units(mechanism: Mechanism) -> UnitReport:
    return UnitReport(mechanism)


class UnitReport:
    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism = mechanism
        #: Why the table that MODLUNIT names is not the one in use.
        self.table_problem: str | None = None
        try:
            self.table = table_of(mechanism)
        except UnitTableError as error:
            self.table, self.table_problem = table_of(mechanism, builtin_names()), str(error)

    # For editors and the preview

    def of_symbol(self, symbol: Symbol) -> SymbolUnits | None:
        """Declared or inferred. A LOCAL has those of its last assignment."""
        quantity = self.names.quantities.get(symbol)
        is_conversion = (
            isinstance(symbol.declaration, nodes.UnitConstant) and symbol.declaration.conversion
        )
        if symbol.units and not is_conversion:
            unit = self.table.meant(symbol.units.written)
            return unit and SymbolUnits(unit, symbol.units.written.strip() or "1", False)
        if symbol.kind in (Kind.LOCAL, Kind.FILE_LOCAL):
            slot = (symbol if symbol.block else symbol.name, None)
            values = (out.slots.get(slot) for out in reversed(self.blocks.values()))
            unit = next((self.of_term(terms[0]) for terms in values if terms), None)
        else:
            unit = self.of_term(single(quantity)) if quantity else None
        return unit and SymbolUnits(unit, self.text(unit), True)

    def of_expression(self, node: nodes.Node) -> Unit | None:
        """None if they are unknown, or if it is only numbers and so fits anywhere."""
        for block, out in self.blocks.items():
            if block.anchor is node.anchor and (term := out.terms.get(node)):
                unit = self.of_term(term)
                return None if unit and term.only_numbers and unit.is_plain else unit
        return None

    def of_term(self, term: Term) -> Unit | None:
        if any(each.role is Role.UNKNOWN for each in term.powers):
            return None
        return unit_of(term.powers, self.solution.values)

    def text(self, unit: Unit) -> str:
        """In the author's words, as NMODL writes it."""
        return self.wording.text(unit) or self.wording.shown(unit)

    def meaning(self, name: str) -> str | None:
        """What one word of a unit stands for, such as `millivolt: a voltage, 0.001 m2·kg/...`."""
        unit = self.table.read_defining(name)
        if unit is None:
            return None
        definition = self.table.definitions.get(name) or EVERYDAY.get(name)
        described = ", ".join(filter(None, (measures(unit), in_base_units(unit))))
        return f"{definition.strip()}: {described}" if definition else described

    def known_names(self) -> dict[str, str | None]:
        """Each name, with the UNITS entry that it still needs."""
        undefined = (name for name in EVERYDAY if name not in self.table.definitions)
        needed = {name: edits.unit_entry(name) for name in undefined if not self.table.read(name)}
        return {**dict.fromkeys(name for name in self.table.names if "*" not in name), **needed}

    def definition_edits(self, names: Iterable[str]) -> tuple[Edit, ...]:
        """Add to UNITS the everyday names that these names or unit texts need."""
        undefined = (name for text in names for name in self.wording.undefined_in(text))
        return edits.define(self.mechanism, undefined)

    # modlunit's verdict

    @cached_property
    def written(self) -> list[nodes.Units]:
        """Every unit in the file, but for the names that UNITS defines and for lost factors."""
        entries = unit_entries(self.mechanism)
        defined = {each.defined for each in entries if isinstance(each, nodes.UnitDefinition)}
        left_out = defined | {number.units for number in lost_factors(self.mechanism)}
        return [each for each in self.mechanism.find(nodes.Units) if each not in left_out]

    @cached_property
    def has_all_definitions(self) -> bool:
        """False if a missing INCLUDE or a syntax error may hide an entry of UNITS."""
        mechanism = self.mechanism
        for item in mechanism.items if not mechanism.is_whole else ():
            if isinstance(item, nodes.Broken) or (
                isinstance(item, nodes.UnitsBlock) and item.find(nodes.Broken)
            ):
                return False
        return all(each.tree for each in mechanism.inclusions)

    def first_mention(self, word: str) -> Span:
        names = (each for each in self.mechanism.find(nodes.Name) if each.id == word)
        return next((each.span for each in names), Span(self.mechanism.source, 0, 0))

    @cached_property
    def unreadable(self) -> list[nodes.Units]:
        return [each for each in self.written if self.table.read(each.written) is None]

    @cached_property
    def entry_problems(self) -> list[EntryProblem]:
        return entry_problems(self.mechanism, self.table.standard)

    @cached_property
    def unconvertible(self) -> list[nodes.UnitConstant]:
        """Such as `F = (faraday) (volt)`."""
        found = []
        for entry in unit_entries(self.mechanism):
            if isinstance(entry, nodes.UnitConstant) and entry.quantity:
                given, wanted = (
                    self.table.read(each.written) for each in (entry.quantity, entry.units)
                )
                if given and wanted and given.dimension != wanted.dimension:
                    found.append(entry)
        return found

    @cached_property
    def requirements(self) -> dict[str, Requirement]:
        return requirements(self.mechanism)

    @cached_property
    def unmet(self) -> list[Requirement]:
        """NEURON's variables that lack their units, or have others."""
        found = []
        for each in self.requirements.values():
            unit = each.written and self.table.meant(each.written.written)
            if each.written is None or (unit and not unit.matches(everyday_unit(each.text))):
                found.append(each)
        return found

    @cached_property
    def verdict(self) -> Verdict:
        return judge(self.mechanism, self.table)

    @cached_property
    def modlunit_refuses(self) -> bool:
        def is_met(each: Requirement) -> bool:
            unit = self.table.read(each.written.written) if each.written else None
            return unit is not None and unit.matches(everyday_unit(each.text))

        lost = lost_factors(self.mechanism)
        return bool(
            self.unreadable
            or any(not self.table.read(n.units.written) for n in lost if n.units)
            or self.entry_problems
            or self.unconvertible
            or not all(is_met(each) for each in self.requirements.values() if each.checked)
            or self.verdict.refused
        )

    # Inference

    @cached_property
    def wording(self) -> Wording:
        # What UNITS defines is preferred to what it is defined as.
        texts = {each.written for each in self.written} - set(self.table.definitions.values())
        return shared_wording(self.table, frozenset(texts | self.table.definitions.keys()))

    @cached_property
    def names(self) -> Names:
        return Names(self.mechanism, self.table, self.requirements)

    @cached_property
    def blocks(self) -> dict[nodes.CodeBlock, BlockEquations]:
        return lower(self.mechanism, self.table, self.names)

    @cached_property
    def equations(self) -> list[UnitEquation]:
        return [equation for out in self.blocks.values() for equation in out.equations]

    @cached_property
    def solution(self) -> Solution:
        return infer(self.equations, self.wording)

    @cached_property
    def conflicts(self) -> Conflicts:
        if not (self.modlunit_refuses or self.verdict.is_lenient):
            return Conflicts()
        return sort_conflicts(self.equations, self.solution)

    @cached_property
    def reported(self) -> set[UnitEquation]:
        """The equations that are false for a reason that has a finding."""
        found = self.conflicts
        explained = (*found.ambiguous.values(), *(cause.side_effects for cause in self.causes))
        return {*found.real, *found.implied, *chain.from_iterable(explained)}

    @cached_property
    def causes(self) -> list[Cause]:
        """Of the real conflicts."""
        real = self.conflicts.real
        if not real:
            return []
        broken, values = set(real), self.solution.values
        respected = [
            each
            for each in self.equations
            if each in broken
            or each.need is Need.MODLUNIT
            or (each.need not in (Need.UNCHECKED, Need.GUESS) and balances(each.powers, values))
        ]
        respected += (
            UnitEquation(Need.BESIDE_NUMBER, term, PLAIN, statement)
            for out in self.blocks.values()
            for term, statement in out.beside_numbers
        )
        shared = (term for out in self.blocks.values() for term in out.shared)
        return find_causes(real, respected, shared, self.solution, self.wording)
