"""Variables and functions."""

from collections.abc import Iterable, Iterator

from modlens_analyzer.ide import describing
from modlens_analyzer.ide.completion.context import Completion, Context
from modlens_analyzer.ide.roles import NameRole, role_of
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.neuron.functions import FUNCTIONS
from modlens_analyzer.neuron.variables import NEURON_VARIABLES
from modlens_analyzer.syntax import nodes

_SCOPES = (
    nodes.Body | nodes.FromLoop | nodes.ForNetcons | nodes.Compartment | nodes.LongitudinalDiffusion
)


def named(context: Context, symbols: Iterable[Symbol]) -> Iterator[Completion]:
    analysis = context.view.analysis
    for symbol in symbols:
        documentation = "\n\n".join(describing.paragraphs(analysis, symbol))
        yield Completion(
            symbol.name, role_of(symbol), describing.heading(analysis, symbol), documentation
        )


def in_scope(context: Context) -> list[Symbol]:
    """The nearest first: the block's own, the file's, then NEURON's."""
    mechanism = context.view.mechanism
    found = [*reversed(_visible_locals(context))]
    found += (
        symbol
        for symbol in mechanism.symbols.values()
        if symbol.kind is not Kind.BUILTIN_FUNCTION and role_of(symbol) is not NameRole.EQUATIONS
    )
    found += (Symbol(name, Kind.IMPLICIT, is_neurons=True) for name in sorted(NEURON_VARIABLES))
    if context.inside == "KINETIC":
        found += (Symbol(name, Kind.IMPLICIT) for name in ("f_flux", "b_flux"))
    found += (Symbol(name, Kind.BUILTIN_FUNCTION) for name in _useful_functions(context))
    nearest: dict[str, Symbol] = {}
    for symbol in found:
        nearest.setdefault(symbol.name, symbol)
    return list(nearest.values())


def _useful_functions(context: Context) -> list[str]:
    mechanism = context.view.mechanism
    has_streams = bool(mechanism.of_kind(Kind.RANDOM))
    return [
        name
        for name, function in FUNCTIONS.items()
        if function.is_offered
        and (mechanism.receiver or not function.is_for_events)
        and (has_streams or not function.takes_stream)
    ]


def _visible_locals(context: Context) -> list[Symbol]:
    block = context.block
    if not isinstance(block, nodes.CodeBlock):
        return []
    own = context.view.mechanism.block_symbols.get(block, [])
    return [symbol for symbol in own if _is_visible(symbol, block, context)]


def _is_visible(symbol: Symbol, block: nodes.CodeBlock, context: Context) -> bool:
    if symbol.definition is None:
        return True
    if symbol.definition.start >= context.word.start:
        return False
    around = context.view.tree.nodes_at(symbol.definition.start)
    scope = next((node for node in reversed(around) if isinstance(node, _SCOPES)), block.body)
    return scope is block.body or context.offset < scope.end
