"""Pieces of messages."""

from collections.abc import Iterable

from modlens_analyzer.findings import Related
from modlens_analyzer.mechanism.model import Symbol
from modlens_analyzer.syntax import nodes

_MOST_NAMED = 5


def names(symbols: Iterable[Symbol]) -> str:
    """`a`, `b` and `c`."""
    quoted = [f"`{symbol.name}`" for symbol in symbols]
    if len(quoted) > _MOST_NAMED:
        quoted[_MOST_NAMED - 1 :] = [f"{len(quoted) - _MOST_NAMED + 1} more"]
    return " and ".join(filter(None, (", ".join(quoted[:-1]), quoted[-1])))


def by_name(symbols: Iterable[Symbol]) -> list[Symbol]:
    return sorted(symbols, key=lambda symbol: symbol.name)


def block_title(block: nodes.CodeBlock) -> str:
    """`DERIVATIVE states`, `BEFORE BREAKPOINT` or `INITIAL`."""
    rest = block.name.id if block.name else block.phase
    return f"{block.keyword} {rest}" if rest else block.keyword


def declared(symbol: Symbol) -> list[Related]:
    if symbol.definition is None:
        return []
    return [Related(symbol.definition.span, f"`{symbol.name}` is declared here")]
