"""All that is known of a mechanism's units. Each part is worked out when first asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from modlens_analyzer.behaviour.description import Behaviour
from modlens_analyzer.findings import Edit
from modlens_analyzer.mechanism.lost_factors import lost_factors
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span
from modlens_analyzer.units import edits
from modlens_analyzer.units.causes import Cause, find_causes
from modlens_analyzer.units.conflicts import Conflicts, reached_from, sort_conflicts
from modlens_analyzer.units.dimensions import measures
from modlens_analyzer.units.everyday import EVERYDAY, everyday_unit
from modlens_analyzer.units.expressions import BlockEquations
from modlens_analyzer.units.modlunit.statements import Verdict, judge
from modlens_analyzer.units.quantities import Names
from modlens_analyzer.units.signatures import Requirement, requirements
from modlens_analyzer.units.solving.codes import code_of
from modlens_analyzer.units.solving.evidence import Evidence, label_of
from modlens_analyzer.units.solving.inference import Inference
from modlens_analyzer.units.solving.prices.context import Scales
from modlens_analyzer.units.solving.prices.gaps import is_call
from modlens_analyzer.units.solving.solution import Solution
from modlens_analyzer.units.solving.vocabulary import vocabulary_of
from modlens_analyzer.units.standard import UnitTableError, builtin_names
from modlens_analyzer.units.statements import lower
from modlens_analyzer.units.table import (
    EntryProblem,
    UnitTable,
    entry_problems,
    misdefinitions,
    table_of,
    unit_entries,
)
from modlens_analyzer.units.terms import (
    Need,
    Role,
    Term,
    UnitEquation,
    UnitQuantity,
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


class UnitReport:
    """`behaviour` is asked for only once some units are in conflict."""

    def __init__(self, mechanism: Mechanism, behaviour: Callable[[], Behaviour]) -> None:
        self.mechanism, self._behaviour = mechanism, behaviour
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
            if unit and quantity and (text := self.solution.texts.get(quantity)):
                return SymbolUnits(unit, text, True)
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
            unit = each.written and self.table_as_meant.meant(each.written.written)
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
    def misdefined(self) -> dict[str, nodes.UnitDefinition]:
        """The entries of UNITS that give the units of one of NEURON's variables another meaning."""
        return misdefinitions(self.mechanism, self.table, self.requirements.values())

    @cached_property
    def table_as_meant(self) -> UnitTable:
        if not self.misdefined:
            return self.table
        return table_of(self.mechanism, self.table.standard, as_usual=self.misdefined)

    @cached_property
    def wording(self) -> Wording:
        table = self.table_as_meant
        # What UNITS defines is preferred to what it is defined as.
        texts = {each.written for each in self.written} - set(self.table.definitions.values())
        return shared_wording(table, frozenset(texts | table.definitions.keys()))

    @cached_property
    def names(self) -> Names:
        return Names(self.mechanism, self.table_as_meant, self.requirements)

    @cached_property
    def blocks(self) -> dict[nodes.CodeBlock, BlockEquations]:
        return lower(self.mechanism, self.table_as_meant, self.names)

    @cached_property
    def equations(self) -> list[UnitEquation]:
        return [equation for out in self.blocks.values() for equation in out.equations]

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence(self.mechanism, self.names, self._behaviour)

    def _shared(self) -> Iterator[Term]:
        return (term for out in self.blocks.values() for term in out.shared)

    @cached_property
    def _inference(self) -> Inference:
        return Inference(
            *(self.equations, self._shared, self.wording, self.evidence),
            doubts_labels=self.modlunit_refuses,
        )

    @cached_property
    def solution(self) -> Solution:
        """The likeliest reading."""
        return self._inference.solve()

    @cached_property
    def by_labels(self) -> Solution:
        """The reading in which the arithmetic is right, whatever the scales of the labels."""
        return self._inference.solve(Scales.BY_LABELS)

    @cached_property
    def by_factors(self) -> Solution:
        """The reading in which the scales of the labels are right, and factors are missing."""
        return self._inference.solve(Scales.BY_FACTORS)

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
        return {*found.real, *chain.from_iterable(explained)}

    @cached_property
    def causes(self) -> list[Cause]:
        """Of the real conflicts."""
        return self._causes(self.conflicts.real, self.solution)

    @cached_property
    def causes_by_factors(self) -> list[Cause]:
        other = self.by_factors
        return self._causes(sort_conflicts(self.equations, other).real, other)

    def _causes(self, real: list[UnitEquation], solution: Solution) -> list[Cause]:
        if not real:
            return []
        broken = set(real)
        respected = [
            each
            for each in self.equations
            if each in broken
            or each.need in (Need.MODLUNIT, Need.BESIDE_NUMBER)
            or (
                each.need not in (Need.UNCHECKED, Need.GUESS, Need.KEPT, Need.LEAKED)
                and solution.holds(each)
            )
        ]
        return find_causes(real, respected, self._shared(), solution, self.wording)

    def ordinary_text(self, unit: Unit) -> str | None:
        """None if no modeller would write this unit."""
        spelling = vocabulary_of(self.wording).spelling(code_of(unit))
        return spelling.text if spelling else None

    @cached_property
    def made_plain(self) -> set[Term]:
        """The calls such as `sqrt(x)` that are to be plain numbers, unlike their operands."""
        return {
            site
            for site, each in self.solution.coefficients.items()
            if is_call(site)
            and unit_of(site.powers, self.solution.values).times(each.unit).is_plain
        }

    @cached_property
    def relabelled(self) -> set[nodes.Units]:
        """The labels that the likeliest reading corrects."""
        changed = (each for each in self.solution.texts if each.role is Role.WRITTEN)
        labels = (label_of(each, self.names.symbols.get(each)) for each in changed)
        return set(filter(None, labels))

    def differing(self, first: Iterable[UnitEquation], other: Solution) -> list[UnitQuantity]:
        """The quantities around these equations to which another reading gives other units."""
        own, others = self.solution.values, other.values

        def differs(each: UnitQuantity) -> bool:
            if each not in own and each not in others:
                return False
            return not own.get(each, each.unit).matches(others.get(each, each.unit))

        return reached_from(first, self.equations, differs)

    @cached_property
    def unexplained(self) -> set[UnitQuantity]:
        """Quantities whose new units rest on a conflict of kind that has no likely cause."""
        solution, found = self.solution, self.conflicts
        false = chain(found.real, *found.ambiguous.values())
        statements = {each.statement for each in false if solution.excess(each).dimension}
        if solution.incomplete:
            statements = set()
        if not (statements or solution.strained):
            return set()
        first = (
            each
            for each in self.equations
            if each.statement in statements or not solution.strained.isdisjoint(each.powers)
        )
        return set(reached_from(first, self.equations, solution.values.__contains__))

    @cached_property
    def doubtful(self) -> set[UnitQuantity]:
        """Those, and the ones that would have other units if a label were wrong in scale."""
        false = [each for each in self.conflicts.real if not self.solution.excess(each).dimension]
        return self.unexplained.union(self.differing(false, self.by_labels) if false else ())
