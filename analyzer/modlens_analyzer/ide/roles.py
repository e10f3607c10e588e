"""What part each name plays, for colouring and for icons."""

from dataclasses import dataclass
from enum import Enum, auto

from modlens_analyzer.ide.mentions import written_names
from modlens_analyzer.ide.view import DocumentView
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span


class NameRole(Enum):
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
    Kind.PARAMETER: NameRole.PARAMETER,
    Kind.STATE: NameRole.STATE,
    Kind.CONSTANT: NameRole.CONSTANT,
    Kind.UNIT_CONSTANT: NameRole.CONSTANT,
    Kind.DEFINE: NameRole.CONSTANT,
    Kind.FILE_LOCAL: NameRole.LOCAL,
    Kind.LOCAL: NameRole.LOCAL,
    Kind.COUNTER: NameRole.LOCAL,
    Kind.ARGUMENT: NameRole.ARGUMENT,
    Kind.RESULT: NameRole.FUNCTION,
    Kind.BUILTIN_FUNCTION: NameRole.FUNCTION,
}
CALLABLE_BLOCKS = frozenset({"FUNCTION", "PROCEDURE", "FUNCTION_TABLE"})


@dataclass(frozen=True, slots=True)
class ColouredName:
    span: Span
    role: NameRole
    declares: bool = False
    is_written: bool = False
    is_neurons: bool = False


def role_of(symbol: Symbol) -> NameRole:
    if symbol.kind is Kind.BLOCK and symbol.block:
        return NameRole.FUNCTION if symbol.block.keyword in CALLABLE_BLOCKS else NameRole.EQUATIONS
    if symbol.kind is Kind.PARAMETER and is_supplied(symbol):
        return NameRole.ASSIGNED  # whatever block `celsius` or `ek` stands in, NEURON sets it
    return _ROLES.get(symbol.kind, NameRole.ASSIGNED)


def is_supplied(symbol: Symbol) -> bool:
    return symbol.is_neurons or symbol.ion is not None or symbol.definition is None


def coloured_names(view: DocumentView) -> list[ColouredName]:
    """In the order of the text. An undeclared name has no colour."""
    mechanism, source = view.mechanism, view.source
    written = written_names(mechanism)
    found = {
        name.start: ColouredName(
            name.span,
            role_of(symbol),
            name is symbol.definition,
            name in written,
            is_supplied(symbol),
        )
        for name, symbol in mechanism.bindings.items()
        if name.source is source
    }
    others = [(each.name, NameRole.MECHANISM) for each in mechanism.find(nodes.MechanismName)]
    others += ((each.ion, NameRole.ION) for each in mechanism.find(nodes.UseIon))
    for name, role in others:
        if name.source is source:
            found[name.start] = ColouredName(name.span, role, declares=role is NameRole.MECHANISM)
    return [found[start] for start in sorted(found)]
