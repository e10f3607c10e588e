"""The icon of each role in an outline or a search."""

from lsprotocol import types

from modlens_analyzer.ide.roles import NameRole

_KINDS = {
    NameRole.MECHANISM: types.SymbolKind.Module,
    NameRole.ION: types.SymbolKind.Class,
    NameRole.SECTION: types.SymbolKind.Namespace,
    NameRole.FUNCTION: types.SymbolKind.Function,
    NameRole.EQUATIONS: types.SymbolKind.Method,
    NameRole.PARAMETER: types.SymbolKind.Property,
    NameRole.CONSTANT: types.SymbolKind.Constant,
    NameRole.STATE: types.SymbolKind.Field,
    NameRole.UNIT: types.SymbolKind.Number,
    NameRole.FILE: types.SymbolKind.File,
}


def symbol_kind(role: NameRole) -> types.SymbolKind:
    return _KINDS.get(role, types.SymbolKind.Variable)
