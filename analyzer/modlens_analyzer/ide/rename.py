"""Rename a variable or a block, unless that would change what the file means."""

import re
from collections.abc import Iterator

from modlens_analyzer.findings import Edit
from modlens_analyzer.ide.mentions import companions, mentions_of
from modlens_analyzer.mechanism.flow import analyse_flow
from modlens_analyzer.mechanism.flow.c_code import names_in
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.neuron.functions import C_FUNCTIONS, NMODL_FUNCTIONS
from modlens_analyzer.neuron.ions import ion_variables
from modlens_analyzer.neuron.variables import GENERATED_VARIABLES, NEURON_VARIABLES
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.keywords import RESERVED_WORDS

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")


class RenameError(ValueError):
    """The message says why the name must stay, or why the new one will not do."""


def check_renameable(mechanism: Mechanism, symbol: Symbol) -> None:
    """Raises RenameError for a name that is not the author's to choose."""
    name = symbol.name
    if symbol.ion:
        raise RenameError(f"NEURON derives the name `{name}` from the ion `{symbol.ion.name}`.")
    state = symbol.start_of or symbol.derivative_of
    if state and (symbol.definition is None or _starts(mechanism, symbol)):
        raise RenameError(f"`{name}` belongs to the STATE `{state.name}`: rename that instead.")
    if symbol.is_neurons or symbol.definition is None:
        raise RenameError(f"`{name}` is NEURON's own, and cannot be renamed.")
    if "EXTERNAL" in symbol.listed:
        raise RenameError(f"`{name}` is EXTERNAL: its name is chosen by another mechanism.")


def _starts(mechanism: Mechanism, start: Symbol) -> bool:
    """Whether its STATE takes its first value from it, for the sake of its name alone."""
    return start.start_of is not None and not analyse_flow(mechanism).initial.changes(
        start.start_of
    )


def rename(mechanism: Mechanism, symbol: Symbol, new_name: str) -> list[Edit]:
    """Every mention, with `x0` and `Dx` for a STATE x. Raises RenameError."""
    check_renameable(mechanism, symbol)
    if new_name == symbol.name:
        return []
    if not _NAME.fullmatch(new_name):
        raise RenameError("A name is a letter followed by letters, digits and underscores.")
    new_names = {symbol: new_name}
    for companion in companions(mechanism, symbol):
        new_names[companion] = f"{new_name}0" if companion.start_of else f"D{new_name}"
    for each, name in new_names.items():
        if problem := next(_clashes(mechanism, each, name, set(new_names)), None):
            raise RenameError(problem)
    return [
        Edit(mention.span, name)
        for each, name in new_names.items()
        for mention in mentions_of(mechanism, each)
    ]


def _clashes(
    mechanism: Mechanism, symbol: Symbol, name: str, renamed: set[Symbol]
) -> Iterator[str]:
    if name in RESERVED_WORDS:
        yield f"`{name}` is a keyword."
    if name in NMODL_FUNCTIONS or name in GENERATED_VARIABLES:
        yield f"`{name}` is built into NEURON."
    if symbol.is_local:
        yield from _clashes_in_block(mechanism, symbol, name)
    else:
        yield from _clashes_in_file(mechanism, symbol, name, renamed)
        yield from _clashes_with_states(mechanism, symbol, name, renamed)


def _clashes_in_block(mechanism: Mechanism, symbol: Symbol, name: str) -> Iterator[str]:
    assert symbol.block
    if any(other.name == name for other in mechanism.block_symbols[symbol.block]):
        yield f"This {symbol.block.keyword} already has a `{name}`."
    for mention in symbol.block.find(nodes.Name):
        if mention.id == name and mention in mechanism.bindings:
            yield f"It would hide the `{name}` that is used {_where(mention, symbol)}."
    other = mechanism.symbols.get(name)
    if other and other.kind in (Kind.DEFINE, Kind.BLOCK):
        yield _taken(other, symbol)


def _clashes_in_file(
    mechanism: Mechanism, symbol: Symbol, name: str, renamed: set[Symbol]
) -> Iterator[str]:
    if name in NEURON_VARIABLES:
        yield f"`{name}` is NEURON's own variable."
    for ion in mechanism.ions:
        if name in ion_variables(ion):
            yield f"`{name}` is a variable of the ion `{ion}`."
    if (other := mechanism.symbols.get(name)) and other not in renamed:
        yield _taken(other, symbol)
    for block, own in mechanism.block_symbols.items():
        for other in own:
            if other.name == name and _would_be_hidden(symbol, block):
                place = _where(other.definition or block, symbol)
                yield f"The {other.kind.value} `{name}` {place} would hide it."
    for verbatim in mechanism.find(nodes.Verbatim):
        if name in names_in(verbatim.code):
            yield f"The VERBATIM {_where(verbatim, symbol)} already uses the name `{name}`."


def _would_be_hidden(symbol: Symbol, block: nodes.CodeBlock) -> bool:
    span = block.span
    return symbol.kind is Kind.DEFINE or any(span.contains(each.span) for each in symbol.mentions)


def _clashes_with_states(
    mechanism: Mechanism, symbol: Symbol, name: str, renamed: set[Symbol]
) -> Iterator[str]:
    for state in mechanism.states:
        if state not in renamed and name in (f"{state.name}0", f"D{state.name}"):
            yield f"NEURON would take `{name}` for part of the STATE `{state.name}`."
    if symbol.kind is Kind.STATE:
        for derived in (f"{name}0", f"D{name}"):
            if (other := mechanism.symbols.get(derived)) and other not in renamed:
                yield f"NEURON would take the existing `{derived}` for part of the STATE `{name}`."
            if derived in C_FUNCTIONS:
                yield f"A STATE `{name}` brings a variable `{derived}`, which is a function of C."


def _taken(other: Symbol, symbol: Symbol) -> str:
    if other.definition is None:
        return f"`{other.name}` is already used in this mechanism."
    return f"`{other.name}` is already declared {_where(other.definition, symbol)}."


def _where(node: nodes.Node, symbol: Symbol) -> str:
    path = node.source.path
    is_elsewhere = symbol.definition is not None and symbol.definition.source is not node.source
    return f"on line {node.span.line}" + (f" of {path.name}" if path and is_elsewhere else "")
