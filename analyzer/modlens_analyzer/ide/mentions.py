"""Where a name is declared and mentioned."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from modlens_analyzer.ide.unit_words import unit_word_at
from modlens_analyzer.ide.view import DocumentView
from modlens_analyzer.mechanism.flow.c_code import without_comments
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span


@dataclass(frozen=True, slots=True)
class Mention:
    span: Span
    declares: bool = False
    writes: bool = False


def symbol_at(view: DocumentView, offset: int) -> Symbol | None:
    """For a FUNCTION's result, the FUNCTION."""
    name = view.name_at(offset)
    symbol = view.mechanism.bindings.get(name) if name else None
    if symbol and symbol.kind is Kind.RESULT and symbol.definition:
        return view.mechanism.bindings.get(symbol.definition)
    return symbol


def companions(mechanism: Mechanism, state: Symbol) -> list[Symbol]:
    """`x0` and `Dx`, where the mechanism has them, for a STATE x."""
    found = (mechanism.symbols.get(name) for name in (f"{state.name}0", f"D{state.name}"))
    return [each for each in found if each and state in (each.start_of, each.derivative_of)]


def mentions_of(mechanism: Mechanism, symbol: Symbol) -> list[Mention]:
    """In the order of the text within each file, with those in the C of VERBATIM."""
    names = list(symbol.mentions)
    if symbol.kind is Kind.BLOCK and symbol.block:
        own = mechanism.block_symbols.get(symbol.block, ())
        names += (name for each in own if each.kind is Kind.RESULT for name in each.mentions)
    written = written_names(mechanism)
    found = {
        name.span: Mention(name.span, name is symbol.definition, name in written) for name in names
    }
    found.update((span, Mention(span)) for span in _in_c_code(mechanism, symbol))
    return sorted(found.values(), key=lambda each: (str(each.span.source.path), each.span.start))


def written_names(mechanism: Mechanism) -> set[nodes.Name]:
    """The names that are assigned, or changed by an equation or a reaction."""
    targets = [each.target for each in mechanism.find(nodes.Assignment)]
    for reaction in mechanism.find(nodes.Reaction):
        targets += (each.variable for each in (*reaction.left, *reaction.right))
    return {target.name for target in targets}


def _in_c_code(mechanism: Mechanism, symbol: Symbol) -> Iterator[Span]:
    for verbatim in mechanism.find(nodes.Verbatim):
        is_inside = symbol.block is not None and symbol.block.span.contains(verbatim.span)
        if pattern := _spelling_in_c(mechanism, symbol, is_inside):
            start = verbatim.code_start
            for match in re.finditer(pattern, without_comments(verbatim.code)):
                yield Span(verbatim.source, start + match.start(), start + match.end())


def _spelling_in_c(mechanism: Mechanism, symbol: Symbol, is_in_its_block: bool) -> str:
    """NEURON's C++ has `_lx` for a LOCAL x and `_zx` for a file's, and a macro for any other."""
    name = re.escape(symbol.name)
    local = rf"(?<=\b_l){name}\b" if is_in_its_block else ""
    if symbol.is_local or symbol.kind is Kind.BUILTIN_FUNCTION:
        return local
    if symbol.kind is Kind.FILE_LOCAL:
        return rf"(?<=\b_z){name}\b"
    suffix = re.escape(f"_{mechanism.name}")
    macro = rf"(?:\b|(?<=\b_p_)|(?<=\b_hoc_)){name}(?=(?:{suffix})?\b)"
    return f"{macro}|{local}" if local else macro


def definition_at(view: DocumentView, offset: int) -> Span | None:
    """Of a name, of a unit that UNITS defines, or the file that an INCLUDE names."""
    if symbol := symbol_at(view, offset):
        return _definition_of(symbol)
    if word := unit_word_at(view, offset):
        definitions = view.mechanism.find(nodes.UnitDefinition)
        defined = (each.defined for each in definitions)
        return next((each.span for each in defined if each.written.strip() == word.text), None)
    for span, included in included_files(view):
        if span.start <= offset <= span.end:
            return included
    return None


def _definition_of(symbol: Symbol) -> Span | None:
    """What NEURON supplies leads to the USEION or the STATE that brings it in."""
    if symbol.definition:
        return symbol.definition.span
    if symbol.ion:
        listed = (name for each in symbol.ion.statements for name in (*each.reads, *each.writes))
        return next(name.span for name in listed if name.id == symbol.name)
    state = symbol.start_of or symbol.derivative_of
    return _definition_of(state) if state else None


def included_files(view: DocumentView) -> list[tuple[Span, Span]]:
    """The name in each INCLUDE that was found, without its quotes, and the start of its file."""
    found = {
        Span(view.source, each.node.file.start + 1, each.node.file.end - 1): each.tree.source
        for each in view.mechanism.inclusions
        if each.tree and each.node.source is view.source
    }
    return [(name, Span(source, 0, 0)) for name, source in found.items()]
