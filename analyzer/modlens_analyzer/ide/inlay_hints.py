"""Inferred units, shown where the author would write them."""

from dataclasses import dataclass

from modlens_analyzer.ide.describing import units_text
from modlens_analyzer.ide.view import DocumentView
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.syntax import nodes

_DECLARED = (Kind.PARAMETER, Kind.ASSIGNED, Kind.STATE, Kind.CONSTANT, Kind.ARGUMENT)


@dataclass(frozen=True)
class UnitHint:
    offset: int
    units: str
    #: False for a LOCAL, which cannot be declared with units.
    can_be_written: bool


def unit_hints(view: DocumentView) -> list[UnitHint]:
    """On declarations without units, and on assignments that give a LOCAL new ones."""
    mechanism = view.mechanism
    own = (symbol for symbols in mechanism.block_symbols.values() for symbol in symbols)
    hints = set(_of_locals(view))
    for symbol in (*mechanism.symbols.values(), *own):
        if symbol.units or not symbol.definition or symbol.definition.source is not view.source:
            continue
        offset = _place_for_units(view, symbol)
        if offset is not None and (units := units_text(view.analysis, symbol)):
            hints.add(UnitHint(offset, units, can_be_written=True))
    return sorted(hints, key=lambda hint: hint.offset)


def _place_for_units(view: DocumentView, symbol: Symbol) -> int | None:
    declaration = symbol.declaration
    if symbol.kind in _DECLARED and isinstance(declaration, nodes.Declaration):
        has_limits = symbol.kind is Kind.PARAMETER and declaration.low
        if (first := declaration.low if has_limits else declaration.tolerance) is None:
            return declaration.end
        before = [token for token in view.tokens_before(first.start)[-6:] if not token.is_comment]
        return before[-2].end  # the last is the `<`
    block = symbol.block
    if symbol.kind is Kind.BLOCK and block and block.keyword == "FUNCTION":
        header = (
            token
            for token in reversed(view.tokens_before(block.body.start))
            if not token.is_comment
        )
        last = next(header, None)
        return last.end if last and last.type == "RPAR" else None
    return None


def _of_locals(view: DocumentView) -> list[UnitHint]:
    report, bindings = view.analysis.units, view.mechanism.bindings
    shown: dict[Symbol, str] = {}
    hints = []
    for assignment in view.mechanism.find(nodes.Assignment):
        symbol = bindings.get(assignment.target.name)
        if symbol and symbol.kind is Kind.LOCAL and assignment.source is view.source:
            unit = report.of_expression(assignment.value)
            text = "1" if unit is None else report.text(unit)
            if text not in ("1", shown.get(symbol)):
                hints.append(UnitHint(assignment.target.end, text, can_be_written=False))
            shown[symbol] = text
    return hints
