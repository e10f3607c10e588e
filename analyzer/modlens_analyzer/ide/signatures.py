"""The arguments of the call that the cursor is in, with their units."""

from dataclasses import dataclass

from modlens_analyzer.ide import describing
from modlens_analyzer.ide.roles import CALLABLE_BLOCKS
from modlens_analyzer.ide.view import DocumentView
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.neuron.functions import FUNCTIONS
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.lexer import Token

_OPERANDS = frozenset({"NAME", "DEFINED", "INTEGER", "REAL", "UNIT", "RPAR", "RSQB", "STRING"})
_ENDS_STATEMENT = frozenset({"LBRACE", "RBRACE", "EQUAL"})


@dataclass(frozen=True)
class Signature:
    name: str
    parameters: tuple[str, ...]
    units: str | None
    documentation: str
    #: The index of the argument that the cursor is in.
    active: int


def signature_at(view: DocumentView, offset: int) -> Signature | None:
    """From the tokens alone, since a call that is being typed does not parse."""
    before = view.tokens_before(offset)
    if before and before[-1].is_comment and offset <= before[-1].end:
        return None
    call = _open_call([token for token in before if not token.is_comment])
    if call is None:
        return None
    name, active = call
    symbol = view.mechanism.symbols.get(name)
    if symbol and symbol.kind is Kind.BLOCK and symbol.block:
        return _of_block(view, symbol, symbol.block, active)
    if builtin := FUNCTIONS.get(name):
        if builtin.parameters and builtin.parameters[-1].endswith("..."):
            active = min(active, len(builtin.parameters) - 1)
        return Signature(
            name, builtin.parameters, builtin.result_units or None, builtin.meaning, active
        )
    return None


def _open_call(tokens: list[Token]) -> tuple[str, int] | None:
    """The name before the innermost open parenthesis that has one, and the commas since."""
    depth = commas = 0
    for index in range(len(tokens) - 1, 0, -1):
        kind, earlier = tokens[index].type, tokens[index - 1]
        if kind in _ENDS_STATEMENT or (kind == "NAME" and earlier.type in _OPERANDS):
            return None
        if kind == "RPAR":
            depth += 1
        elif kind == "COMMA" and depth == 0:
            commas += 1
        elif kind == "LPAR" and depth > 0:
            depth -= 1
        elif kind == "LPAR":
            if earlier.type == "NAME":
                is_heading = index > 1 and tokens[index - 2].text in CALLABLE_BLOCKS
                return None if is_heading else (earlier.text, commas)
            commas = 0
    return None


def _of_block(
    view: DocumentView, symbol: Symbol, block: nodes.CodeBlock, active: int
) -> Signature | None:
    if block.keyword not in CALLABLE_BLOCKS:
        return None
    parameters = []
    for declaration in block.arguments:
        argument = view.mechanism.bindings.get(declaration.name)
        units = describing.units_text(view.analysis, argument) if argument else None
        parameters.append(f"{declaration.name.id} ({units})" if units else declaration.name.id)
    documentation = "\n\n".join(describing.paragraphs(view.analysis, symbol))
    units = describing.units_text(view.analysis, symbol)
    return Signature(symbol.name, tuple(parameters), units, documentation, active)
