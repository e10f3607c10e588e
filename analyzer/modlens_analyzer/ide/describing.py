"""What is worth knowing about a symbol, for hovers and completions."""

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.ide.outline import arguments_text
from modlens_analyzer.ide.roles import is_supplied
from modlens_analyzer.mechanism.comments import comment_on
from modlens_analyzer.mechanism.model import IonRole, Kind, Mechanism, MechanismKind, Symbol
from modlens_analyzer.neuron.functions import FUNCTIONS
from modlens_analyzer.neuron.variables import BLOCK_VARIABLES, NEURON_VARIABLES
from modlens_analyzer.syntax import nodes

_MARKDOWN_SIGNS = {ord(sign): f"\\{sign}" for sign in "\\`*_[]<>#|~&!"}
_ION_MEANINGS = {
    IonRole.CURRENT: "The membrane current of {}, positive outward.",
    IonRole.INSIDE: "The concentration of {} inside the membrane.",
    IonRole.OUTSIDE: "The concentration of {} outside the membrane.",
    IonRole.REVERSAL: "The reversal potential of {}.",
    IonRole.CURRENT_SLOPE: "The slope of the current of {} against `v`.",
}
_SHOWN_LISTS = ("NONSPECIFIC_CURRENT", "ELECTRODE_CURRENT", "POINTER", "BBCOREPOINTER", "EXTERNAL")


def literally(text: str) -> str:
    """Text from a file, so that Markdown makes no link, image or emphasis of it."""
    return text.translate(_MARKDOWN_SIGNS)


def heading(analysis: Analysis, symbol: Symbol) -> str:
    """The declaration on one line, as in `PARAMETER gbar = 0.036 (S/cm2) <0, 1>`."""
    if symbol.kind is Kind.BUILTIN_FUNCTION:
        builtin = FUNCTIONS[symbol.name]
        text = f"{symbol.name}({', '.join(builtin.parameters)})"
        return f"{text} ({builtin.result_units})" if builtin.result_units else text
    if symbol.kind in (Kind.BLOCK, Kind.RESULT) and symbol.block:
        return f"{symbol.block.keyword} {symbol.name}{arguments_text(symbol.block)}"
    size = "" if symbol.size is None else f"[{symbol.size}]"
    parts = [_keyword(symbol), symbol.name + size, _value(analysis, symbol)]
    if units := units_text(analysis, symbol):
        parts.append(f"({units})")
    declaration = symbol.declaration
    if isinstance(declaration, nodes.Declaration) and declaration.low and declaration.high:
        form = "<{}, {}>" if symbol.kind is Kind.PARAMETER else "FROM {} TO {}"
        parts.append(form.format(declaration.low.text, declaration.high.text))
    return " ".join(filter(None, parts))


def units_text(analysis: Analysis, symbol: Symbol) -> str | None:
    """As declared, or else as inferred; None for a pure number that is not declared as one."""
    if symbol.units:
        return symbol.units.written.strip()
    found = analysis.units.of_symbol(symbol)
    return found.text if found and found.text != "1" else None


def _keyword(symbol: Symbol) -> str:
    if symbol.kind in (Kind.IMPLICIT, Kind.LISTED, Kind.ARGUMENT, Kind.COUNTER):
        return ""
    return {Kind.UNIT_CONSTANT: "UNITS", Kind.FILE_LOCAL: "LOCAL"}.get(
        symbol.kind, symbol.kind.value
    )


def _value(analysis: Analysis, symbol: Symbol) -> str:
    declaration = symbol.declaration
    if isinstance(declaration, nodes.Declaration) and declaration.value:
        return f"= {''.join(declaration.value.text.split())}"
    value = symbol.value
    if symbol.kind is Kind.UNIT_CONSTANT:
        value = analysis.flow.unit_constants.get(symbol.name)
    if value is None:
        return ""
    sign = {Kind.DEFINE: "", Kind.STATE: "START "}.get(symbol.kind, "= ")
    return f"{sign}{value:.10g}"


def paragraphs(analysis: Analysis, symbol: Symbol) -> list[str]:
    """In Markdown: the author's comment, what NEURON makes of it, and where its units are from."""
    found = [
        literally(comment_on(symbol)),
        " ".join(filter(None, [_meaning(symbol), _in_neuron(analysis.mechanism, symbol)])),
        _inference(analysis, symbol),
    ]
    return [each for each in found if each]


def ion_meaning(ion: str, role: IonRole) -> str:
    return _ION_MEANINGS[role].format(f"`{ion}`")


def _meaning(symbol: Symbol) -> str:
    name = symbol.name
    if symbol.kind is Kind.BUILTIN_FUNCTION:
        return FUNCTIONS[name].meaning
    if symbol.ion and symbol.ion_role:
        is_written = symbol.ion_role in symbol.ion.writes
        use = "This mechanism writes it." if is_written else "NEURON supplies it."
        return f"{ion_meaning(symbol.ion.name, symbol.ion_role)} {use}"
    if name in NEURON_VARIABLES and is_supplied(symbol):
        return NEURON_VARIABLES[name].meaning
    if name in BLOCK_VARIABLES and is_supplied(symbol):
        return BLOCK_VARIABLES[name]
    if symbol.start_of:
        return f"The value at which `{symbol.start_of.name}` starts, unless INITIAL sets that."
    if symbol.derivative_of:
        return f"NEURON keeps `{symbol.derivative_of.name}'` here."
    if symbol.kind is Kind.FILE_LOCAL:
        return "All segments share it."
    if symbol.is_local and symbol.block and symbol.kind is not Kind.RESULT:
        return _local_meaning(symbol, symbol.block)
    return " ".join(f"It is listed in {each}." for each in _SHOWN_LISTS if each in symbol.listed)


def _local_meaning(symbol: Symbol, block: nodes.CodeBlock) -> str:
    what = {Kind.ARGUMENT: "An argument", Kind.COUNTER: "A counter"}.get(symbol.kind, "A LOCAL")
    owner = f"{block.keyword} `{block.name.id}`" if block.name else block.keyword
    if symbol.hides and symbol.hides.definition:
        return f"{what} of {owner}. It hides the {symbol.hides.kind.value} `{symbol.name}`."
    return f"{what} of {owner}."


def _in_neuron(mechanism: Mechanism, symbol: Symbol) -> str:
    """The name by which Python and hoc know it."""
    if is_supplied(symbol) or symbol.kind in (Kind.CONSTANT, Kind.UNIT_CONSTANT, Kind.DEFINE):
        return ""
    if not mechanism.name or symbol.kind is Kind.FILE_LOCAL or "EXTERNAL" in symbol.listed:
        return ""
    is_point = mechanism.kind is not MechanismKind.DENSITY
    suffixed = symbol.name if mechanism.name == "nothing" else f"{symbol.name}_{mechanism.name}"
    if symbol.block:
        is_exposed = not symbol.is_local or symbol.kind is Kind.RESULT
        if not is_exposed or symbol.block.keyword not in ("FUNCTION", "PROCEDURE"):
            return ""
        return (
            f"In NEURON: `{mechanism.name}.{symbol.name}()`."
            if is_point
            else f"In NEURON: `{suffixed}()`."
        )
    if not (symbol.listed or symbol.kind in (Kind.PARAMETER, Kind.STATE)):
        return "Python and hoc cannot see it unless it is listed in RANGE or GLOBAL."
    if not symbol.is_per_instance:
        return f"In NEURON: `{suffixed}`, a GLOBAL that all instances share."
    if is_point:
        return f"In NEURON: `{symbol.name}` of each `{mechanism.name}`, a RANGE variable."
    return f"In NEURON: `{suffixed}`, a RANGE variable of each segment."


def _inference(analysis: Analysis, symbol: Symbol) -> str:
    if symbol.units or is_supplied(symbol) or not (units := units_text(analysis, symbol)):
        return ""
    what = "result's units" if symbol.kind in (Kind.BLOCK, Kind.RESULT) else "units"
    return f"Its {what}, `({units})`, are inferred from its uses."
