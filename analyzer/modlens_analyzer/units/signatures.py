"""The units that NEURON requires of its own variables, of ions and of currents."""

from collections.abc import Iterator
from dataclasses import dataclass

from modlens_analyzer.mechanism.model import IonRole, Kind, Mechanism, Symbol
from modlens_analyzer.neuron.ions import ION_UNITS, current_units
from modlens_analyzer.neuron.variables import NEURON_VARIABLES
from modlens_analyzer.syntax import nodes


@dataclass(frozen=True, slots=True)
class Requirement:
    """A name whose units NEURON fixes. `symbol` is None if only a LOCAL or argument has it."""

    name: str
    symbol: Symbol | None
    declaration: nodes.Declaration | None
    written: nodes.Units | None
    #: What modlunit asks for, in everyday names.
    text: str
    #: Whether modlunit asks at all.
    checked: bool
    #: False where modlunit asks for the wrong units: a point process reads a current in mA/cm2.
    is_right: bool = True


def independent_variable(mechanism: Mechanism) -> nodes.Declaration | None:
    """NEURON 9 ignores it, but modlunit differentiates by it."""
    for item in mechanism.items:
        if isinstance(item, nodes.DeclarationBlock) and item.keyword == "INDEPENDENT":
            for entry in item.entries:
                if isinstance(entry, nodes.Declaration):
                    return entry
    return None


def requirements(mechanism: Mechanism) -> dict[str, Requirement]:
    checked, currents_checked = _what_modlunit_checks(mechanism)
    found = {each.name: each for each in _neuron_variables(mechanism, checked)}
    is_density = mechanism.is_density
    currents = mechanism.currents
    for symbol in mechanism.symbols.values():
        if symbol.ion_role is IonRole.CURRENT or (symbol.listed and symbol in currents):
            text, is_right = current_units(is_density=is_density), is_density or symbol in currents
            found[symbol.name] = _of(symbol, text, checked and currents_checked, is_right)
        elif symbol.ion_role in ION_UNITS:
            found[symbol.name] = _of(symbol, ION_UNITS[symbol.ion_role], checked)
    return found


def _of(symbol: Symbol, text: str, checked: bool, is_right: bool = True) -> Requirement:
    entry = symbol.declaration if isinstance(symbol.declaration, nodes.Declaration) else None
    return Requirement(symbol.name, symbol, entry, symbol.units, text, checked, is_right)


def _neuron_variables(mechanism: Mechanism, checked: bool) -> Iterator[Requirement]:
    """modlunit wants each declared once the word is anywhere, even as the name of a LOCAL."""
    independent = independent_variable(mechanism)
    words = {symbol.name for own in mechanism.block_symbols.values() for symbol in own}
    words.update(mechanism.symbols, mechanism.ions, [mechanism.name or ""])
    for name, variable in NEURON_VARIABLES.items():
        symbol, text = mechanism.symbols.get(name), variable.units
        if independent and independent.name.id == name:
            yield Requirement(name, symbol, independent, independent.units, text, checked)
        elif name == "t" and independent is None:
            continue  # modlunit declares it itself
        elif symbol and symbol.kind is not Kind.FILE_LOCAL:
            yield _of(symbol, text, checked)
        elif name in words:
            yield Requirement(name, None, None, None, text, checked)


def _what_modlunit_checks(mechanism: Mechanism) -> tuple[bool, bool]:
    """Whether it checks NEURON's variables, which it does at a NEURON block, and currents too."""
    on, checked = True, False
    for item in mechanism.items:
        if isinstance(item, nodes.NeuronBlock):
            checked |= on
        elif isinstance(item, nodes.UnitsSwitch):
            on = item.on
        elif isinstance(item, nodes.CodeBlock) and not checked:
            on = next((switch.on for switch in reversed(item.find(nodes.UnitsSwitch))), on)
    # It gives up on currents if there is a CONDUCTANCE, and a LOCAL in BREAKPOINT.
    has_local = any(block.find(nodes.Local) for block in mechanism.blocks("BREAKPOINT"))
    return checked, not (has_local and mechanism.find(nodes.Conductance))
