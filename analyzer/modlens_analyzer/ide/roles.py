"""What part each name plays, for colouring and for icons."""

from dataclasses import dataclass
from enum import Enum, auto

from modlens_analyzer.ide.mentions import written_names
from modlens_analyzer.ide.view import View
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span


class Role(Enum):
    MECHANISM = auto()
    ION = auto()
    SECTION = auto()  # a block without a name, such as PARAMETER or INITIAL
    FUNCTION = auto()
    EQUATIONS = auto()  # a block that SOLVE names
    PARAMETER = auto()
    CONSTANT = auto()
    STATE = auto()
    ASSIGNED = auto()
    LOCAL = auto()
    ARGUMENT = auto()
    UNIT = auto()
    KEYWORD = auto()
    SNIPPET = auto()
    FILE = auto()


_ROLES = {
    Kind.PARAMETER: Role.PARAMETER,
    Kind.STATE: Role.STATE,
    Kind.CONSTANT: Role.CONSTANT,
    Kind.UNIT_CONSTANT: Role.CONSTANT,
    Kind.DEFINE: Role.CONSTANT,
    Kind.FILE_LOCAL: Role.LOCAL,
    Kind.LOCAL: Role.LOCAL,
    Kind.COUNTER: Role.LOCAL,
    Kind.ARGUMENT: Role.ARGUMENT,
    Kind.RESULT: Role.FUNCTION,
    Kind.BUILTIN_FUNCTION: Role.FUNCTION,
}
CALLABLE_BLOCKS = frozenset({"FUNCTION", "PROCEDURE", "FUNCTION_TABLE"})


@dataclass(frozen=True, slots=True)
class Coloured:
    span: Span
    role: Role
    declares: bool = False
    is_written: bool = False
    is_neurons: bool = False


def role_of(symbol: Symbol) -> Role:
    if symbol.kind is Kind.BLOCK and symbol.block:
        return Role.FUNCTION if symbol.block.keyword in CALLABLE_BLOCKS else Role.EQUATIONS
    if symbol.kind is Kind.PARAMETER and is_supplied(symbol):
        return Role.ASSIGNED  # whatever block `celsius` or `ek` stands in, NEURON sets it
    return _ROLES.get(symbol.kind, Role.ASSIGNED)


def is_supplied(symbol: Symbol) -> bool:
    return symbol.is_neurons or symbol.ion is not None or symbol.definition is None


def coloured_names(view: View) -> list[Coloured]:
    """In the order of the text. An undeclared name has no colour."""
    mechanism, source = view.mechanism, view.source
    written = written_names(mechanism)
    found = {
        name.start: Coloured(
            name.span,
            role_of(symbol),
            name is symbol.definition,
            name in written,
            is_supplied(symbol),
        )
        for name, symbol in mechanism.bindings.items()
        if name.source is source
    }
    others = [(each.name, Role.MECHANISM) for each in mechanism.find(nodes.MechanismName)]
    others += ((each.ion, Role.ION) for each in mechanism.find(nodes.UseIon))
    for name, role in others:
        if name.source is source:
            found[name.start] = Coloured(name.span, role, declares=role is Role.MECHANISM)
    return [found[start] for start in sorted(found)]
