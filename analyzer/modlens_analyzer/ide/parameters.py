"""The PARAMETERs that a user can vary, and where their values are written."""

import math
from dataclasses import dataclass

from modlens_analyzer.mechanism.comments import comment_on
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span


@dataclass(frozen=True)
class Parameter:
    """Without a value, `value_span` is empty and just after the name."""

    name: str
    value: float | None
    unit: str
    limits: tuple[float, float] | None
    comment: str
    value_span: Span


def parameters(mechanism: Mechanism) -> list[Parameter]:
    """Less arrays, and those that NEURON sets whatever the file says, such as celsius and ek."""
    return [
        _parameter(mechanism, symbol, symbol.declaration)
        for symbol in mechanism.of_kind(Kind.PARAMETER)
        if isinstance(symbol.declaration, nodes.Declaration)
        and not (symbol.is_neurons or symbol.ion or symbol.is_pointer or symbol.size is not None)
    ]


def _limits(mechanism: Mechanism, declaration: nodes.Declaration) -> tuple[float, float] | None:
    low, high = (_finite(mechanism.constant(each)) for each in (declaration.low, declaration.high))
    return None if low is None or high is None else (low, high)


def _parameter(mechanism: Mechanism, symbol: Symbol, declaration: nodes.Declaration) -> Parameter:
    return Parameter(
        symbol.name,
        _finite(symbol.value),
        symbol.units.written.strip() if symbol.units else "",
        _limits(mechanism, declaration),
        comment_on(symbol),
        declaration.value.span if declaration.value else declaration.name.span.after,
    )


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
