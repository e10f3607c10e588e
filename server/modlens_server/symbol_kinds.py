"""The icon of each role in an outline or a search."""

from lsprotocol import types

from modlens_analyzer.ide.roles import Role

_KINDS = {
    Role.MECHANISM: types.SymbolKind.Module,
    Role.ION: types.SymbolKind.Class,
    Role.SECTION: types.SymbolKind.Namespace,
    Role.FUNCTION: types.SymbolKind.Function,
    Role.EQUATIONS: types.SymbolKind.Method,
    Role.PARAMETER: types.SymbolKind.Property,
    Role.CONSTANT: types.SymbolKind.Constant,
    Role.STATE: types.SymbolKind.Field,
    Role.UNIT: types.SymbolKind.Number,
    Role.FILE: types.SymbolKind.File,
}


def symbol_kind(role: Role) -> types.SymbolKind:
    return _KINDS.get(role, types.SymbolKind.Variable)
