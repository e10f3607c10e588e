"""What the files under preview are: the facts from which protocols and defaults are chosen."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.mechanism import translation
from modlens_analyzer.mechanism.model import IonRole, Kind, Mechanism, Symbol
from modlens_analyzer.neuron.ions import CONCENTRATIONS
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span
from modlens_sim.errors import SimulationError
from modlens_sim.supplies import Supplies

_CALLS_FOLLOWED = 2


def plain_units(units: nodes.Units | None) -> str:
    """Units for a label: empty for a pure number."""
    written = " ".join(units.written.split()) if units else ""
    return "" if written == "1" else written


def _factors_and_terms(expression: nodes.Expression) -> Iterator[nodes.Binary]:
    """The operations that it is built of, short of those in a call, a power or a divisor."""
    pending = [expression]
    for node in pending:  # which grows
        if isinstance(node, nodes.Parenthesised):
            pending.append(node.inner)
        elif isinstance(node, nodes.Unary):
            pending.append(node.operand)
        elif isinstance(node, nodes.Binary) and node.operator in ("+", "-", "*", "/"):
            yield node
            pending += (node.left,) if node.operator == "/" else (node.left, node.right)


@dataclass(frozen=True, eq=False)
class Part:
    """One mechanism in the cell."""

    mechanism: Mechanism

    @property
    def name(self) -> str:
        return self.mechanism.name or ""

    @property
    def is_density(self) -> bool:
        return self.mechanism.is_density

    @property
    def is_artificial(self) -> bool:
        return self.mechanism.is_artificial

    @cached_property
    def analysis(self) -> Analysis:
        return Analysis(self.mechanism)

    @cached_property
    def currents(self) -> list[Symbol]:
        return self.mechanism.currents

    @property
    def is_electrode(self) -> bool:
        return any("ELECTRODE_CURRENT" in current.listed for current in self.currents)

    @cached_property
    def supplies(self) -> Supplies:
        return Supplies(self.mechanism)

    @cached_property
    def pointers(self) -> list[Symbol]:
        return [symbol for symbol in self.mechanism.symbols.values() if symbol.is_pointer]

    @cached_property
    def receiver(self) -> nodes.CodeBlock | None:
        return self.mechanism.receiver

    @property
    def emits_events(self) -> bool:
        calls = self.receiver.find(nodes.Call) if self.receiver else ()
        return any(call.name.id == "net_event" for call in calls)

    def written(self, *roles: IonRole) -> list[Symbol]:
        ions = self.mechanism.ions.values()
        return [ion.writes[role] for ion in ions for role in roles if role in ion.writes]

    def read(self, *roles: IonRole) -> list[Symbol]:
        ions = self.mechanism.ions.values()
        return [ion.reads[role] for ion in ions for role in roles if role in ion.reads]

    @cached_property
    def solves(self) -> list[nodes.Solve]:
        return translation.step_solves(self.mechanism)

    @cached_property
    def _step_blocks(self) -> list[nodes.CodeBlock]:
        return self._reach(self.mechanism.blocks("BREAKPOINT", "BEFORE", "AFTER"))

    @cached_property
    def used_in_step(self) -> Counter[Symbol]:
        """How often the code that runs in a time step mentions each symbol."""
        return self._mentions(self._step_blocks)

    @cached_property
    def used_by_states(self) -> Counter[Symbol]:
        solved = (self.mechanism.block_named(each.target) for each in self.solves)
        return self._mentions(self._reach(block for block in solved if block))

    @cached_property
    def used_by_currents(self) -> Counter[Symbol]:
        """What BREAKPOINT itself mentions, such as the open state of a scheme."""
        return self._mentions(self.mechanism.blocks("BREAKPOINT"))

    @cached_property
    def driving_forces(self) -> dict[nodes.Binary, Symbol]:
        """Each factor `v - e` in the assignment of a current, with that current."""
        bindings, voltage = self.mechanism.bindings, self.mechanism.symbols.get("v")
        return {
            term: bindings[assignment.target.name]
            for block in (self._step_blocks if voltage else ())
            for assignment in block.find(nodes.Assignment)
            if bindings.get(assignment.target.name) in self.currents
            for term in _factors_and_terms(assignment.value)
            if term.operator == "-"
            and isinstance(term.left, nodes.Variable)
            and bindings.get(term.left.name) is voltage
        }

    @property
    def uses_voltage(self) -> bool:
        in_c = (self.supplies.c_code.names_in(block) for block in self._step_blocks)
        is_named = self.mechanism.symbols.get("v") in self.used_in_step
        return is_named or any("v" in names for names in in_c)  # where it needs no declaration

    @cached_property
    def is_voltage_gated(self) -> bool:
        """Whether v does more than drive the current."""
        voltage = self.mechanism.symbols.get("v")
        uses = self._uses(voltage, self._step_blocks) if voltage else self.uses_voltage
        return uses > len(self.driving_forces)

    @property
    def is_excitable(self) -> bool:
        """Whether it can turn v back by itself, through a gate or by a reset."""
        is_reset = self.mechanism.symbols.get("v") in self.analysis.flow.writes and self.receiver
        return bool((self.currents and self.is_voltage_gated) or is_reset)

    def is_switched_by(self, values: Mapping[str, object]) -> bool:
        """Whether these change what an `if` tests. `behaviour` follows the file's own branch."""
        tests = (each.condition for each in self.mechanism.find(nodes.If))
        used = (node for test in tests for node in test.walk() if isinstance(node, nodes.Variable))
        symbols = filter(None, (self.mechanism.bindings.get(each.name) for each in used))
        return any(values.get(each.name, each.value) != each.value for each in symbols)

    def _uses(self, symbol: Symbol, blocks: list[nodes.CodeBlock], depth: int = 0) -> int:
        """Its mentions, but for those that pass it to an argument which nothing uses."""
        bindings, count = self.mechanism.bindings, self._mentions(blocks)[symbol]
        calls = (call for block in blocks for call in block.find(nodes.Call))
        for call in calls if depth < _CALLS_FOLLOWED else ():
            if callee := self.mechanism.block_named(call.name):
                for given, declared in zip(call.arguments, callee.arguments, strict=False):
                    if isinstance(given, nodes.Variable) and bindings.get(given.name) is symbol:
                        argument = bindings.get(declared.name)
                        count -= bool(argument and not self._uses(argument, [callee], depth + 1))
        return count

    def _mentions(self, blocks: Sequence[nodes.CodeBlock]) -> Counter[Symbol]:
        bindings = self.mechanism.bindings
        names = (each.name for block in blocks for each in block.find(nodes.Variable))
        found = Counter(bindings[name] for name in names if name in bindings)
        return found + Counter(symbol for block in blocks for symbol in self._named_in_c(block))

    def _named_in_c(self, block: nodes.CodeBlock) -> list[Symbol]:
        code = self.supplies.c_code
        return list(filter(None, map(code.variable, code.names_in(block))))

    def _reach(self, blocks: Iterable[nodes.CodeBlock]) -> list[nodes.CodeBlock]:
        """These blocks, and all that they call or SOLVE."""
        found = list(blocks)
        seen = set(found)
        for block in found:  # which grows
            names = [call.name for call in block.find(nodes.Call)]
            names += (solve.target for solve in block.find(nodes.Solve))
            from_c = (symbol.block for symbol in self._named_in_c(block))
            for other in (*map(self.mechanism.block_named, names), *from_c):
                if other and other not in seen:
                    seen.add(other)
                    found.append(other)
        return found


@dataclass(frozen=True)
class Subject:
    """The user's mechanisms, in the order given. The first is the one being looked at."""

    mechanisms: tuple[Mechanism, ...]
    #: Places in the VERBATIM blocks that runs leave out.
    skipped_c: tuple[Span, ...] = ()

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        return tuple(Part(mechanism) for mechanism in self.mechanisms)

    @property
    def main(self) -> Part:
        return self.parts[0]

    @property
    def has_current(self) -> bool:
        return any(part.currents for part in self.parts)

    @cached_property
    def receives_events(self) -> bool:
        return any(part.receiver and not part.is_density for part in self.parts)

    @cached_property
    def weight_unit(self) -> str:
        """The units of the first NET_RECEIVE's first argument."""
        receiver = next((part.receiver for part in self.parts if part.receiver), None)
        units = receiver.arguments[0].units if receiver and receiver.arguments else None
        return plain_units(units)

    @property
    def is_artificial(self) -> bool:
        return self.main.is_artificial

    @property
    def is_point_neuron(self) -> bool:
        """Whether it acts on the membrane and fires by a rule of its own, as a reset of v does."""
        return not self.is_artificial and self.main.emits_events and bool(self.main.currents)

    def written(self, *roles: IonRole) -> set[str]:
        """The names of the ion variables in these roles that some file writes."""
        return {symbol.name for part in self.parts for symbol in part.written(*roles)}

    @cached_property
    def sensed(self) -> list[Symbol]:
        """Concentrations that act on the main mechanism's gating and that no file writes."""
        written = self.written(*CONCENTRATIONS)
        return [symbol for symbol in self.ligands if symbol.name not in written]

    @cached_property
    def ligands(self) -> list[Symbol]:
        """Concentrations that act on the main mechanism, other than by driving its own current."""
        main = self.main
        return [
            symbol
            for symbol in main.read(*CONCENTRATIONS)
            if symbol.ion
            and symbol.ion_role not in symbol.ion.writes
            and symbol in main.used_in_step
            and (
                symbol in main.used_by_states
                or IonRole.CURRENT not in symbol.ion.writes
                or not main.uses_voltage
            )
        ]


def is_calcium(name: str) -> bool:
    """Whether it is calcium inside, under NEURON's name or that of a private pool."""
    return "ca" in name.lower() and name.endswith("i")


def subject_of(mechanisms: Iterable[Mechanism]) -> Subject:
    """Refuse files that cannot be read or cannot share a cell."""
    named = tuple(_named(mechanism) for mechanism in mechanisms)
    if not named:
        raise SimulationError("there is no file to preview")
    seen: set[str | None] = set()
    for mechanism in named:
        if mechanism.name in seen:
            span = mechanism.naming.name.span if mechanism.naming else None
            raise SimulationError(f"two of the files define `{mechanism.name}`", span)
        seen.add(mechanism.name)
    return Subject(named)


def _named(mechanism: Mechanism) -> Mechanism:
    for problem in mechanism.syntax_problems:
        raise SimulationError(problem.message, problem.span)
    for inclusion in mechanism.inclusions:
        if inclusion.tree is None:
            raise SimulationError(inclusion.problem or "INCLUDE failed", inclusion.node.span)
    if mechanism.naming and mechanism.name == "nothing":
        raise SimulationError(
            "`SUFFIX nothing` declares functions and no mechanism, so there is nothing to run",
            mechanism.naming.span,
        )
    if mechanism.name:
        return mechanism
    if not mechanism.blocks("BREAKPOINT") and not mechanism.of_kind(Kind.STATE):
        raise SimulationError(
            "the file defines no mechanism: it has no SUFFIX, POINT_PROCESS or ARTIFICIAL_CELL"
        )
    return replace(mechanism, name=mechanism.name_in_neuron)
