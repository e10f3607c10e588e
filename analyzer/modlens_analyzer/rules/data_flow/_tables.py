"""The blocks with a TABLE, and what their tabulated values depend on."""

from collections.abc import Iterator
from typing import NamedTuple

from modlens_analyzer.mechanism.flow import Effects, Flow, outline
from modlens_analyzer.mechanism.flow.trace import Value
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules._consequences import in_results
from modlens_analyzer.syntax import nodes

_FIXED = (Kind.CONSTANT, Kind.UNIT_CONSTANT, Kind.DEFINE)


class Tabulated(NamedTuple):
    block: nodes.CodeBlock
    table: nodes.Table
    effects: Effects
    #: The variables in the TABLE, or a FUNCTION's result.
    outputs: list[Symbol]
    depends: list[Symbol]

    @property
    def name(self) -> str:
        return self.block.name.id if self.block.name else self.block.keyword


def tabulated(flow: Flow) -> Iterator[Tabulated]:
    mechanism = flow.mechanism
    for block, effects in flow.effects.items():
        table = outline(block).table
        if table and effects.is_known and flow.knows_declarations and len(block.arguments) == 1:
            listed, depends = (
                [mechanism.bindings[name] for name in names if name in mechanism.bindings]
                for names in (table.names, table.depends)
            )
            result = [each for each in mechanism.block_symbols[block] if each.kind is Kind.RESULT]
            if len(listed) + len(depends) == len(table.names) + len(table.depends):
                yield Tabulated(block, table, effects, result or listed, depends)


def inputs(flow: Flow, tabled: Tabulated) -> list[Symbol]:
    """The variables that the tabulated values depend on, but for the argument and constants."""
    candidates = [
        symbol
        for symbol in tabled.effects.inherited
        if symbol.kind not in _FIXED
        and symbol not in tabled.outputs
        and symbol.name not in flow.unread_names
    ]
    if all(symbol in tabled.depends and not symbol.is_per_instance for symbol in candidates):
        return []
    final = flow.trace(tabled.effects).final
    used = set().union(*(final[each].influences for each in tabled.outputs if each in final))
    return [symbol for symbol in candidates if symbol in used]


def used_outputs(flow: Flow, tabled: Tabulated) -> dict[Symbol, Value]:
    """The tabulated values that reach a result."""
    final, used = flow.trace(tabled.effects).final, in_results(flow)
    return {each: final[each] for each in tabled.outputs if each in final and each in used}


def used_inputs(flow: Flow, tabled: Tabulated) -> set[Symbol]:
    return set().union(*(value.influences for value in used_outputs(flow, tabled).values()))


def is_built_on_demand(flow: Flow) -> bool:
    """Whether each call checks its table, as in a file that is not thread safe.

    Otherwise NEURON checks once for all instances, before INITIAL and before each step.
    """
    return not flow.is_thread_safe
