"""Edits that fit the layout of the text around them."""

from collections.abc import Sequence

from modlens_analyzer.findings import Changes, Edit, Fix
from modlens_analyzer.mechanism.model import Mechanism, Symbol
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span


def changing(title: str, *edits: Edit) -> Fix:
    return Fix(f"{title}: changes results", Changes.RESULTS, edits)


def _line_around(span: Span) -> tuple[Span, Span]:
    """The text of the span's lines before it and after it."""
    source = span.source
    first = source.line_span(source.position(span.start).line)
    last = source.line_span(source.position(span.end).line)
    return Span(source, first.start, span.start), Span(source, span.end, max(last.end, span.end))


def _separator(node: nodes.Node) -> str:
    before, _ = _line_around(node.span)
    return "  " if before.text.strip() else node.source.newline + before.text


def insert_before(node: nodes.Node, text: str) -> Edit:
    """On a line of its own if the node begins one."""
    return Edit(node.span.before, text + _separator(node))


def insert_after(node: nodes.Node, text: str) -> Edit:
    """On a line of its own if the node begins one, below any comment that follows it."""
    before, after = _line_around(node.span)
    has_comment = not before.text.strip() and after.text.lstrip().startswith((":", "?"))
    return Edit(after.after if has_comment else node.span.after, _separator(node) + text)


def insert_first(body: nodes.Body, text: str) -> Edit:
    """As the first statement after the LOCALs."""
    for statement in body.statements:
        if not isinstance(statement, nodes.Local):
            return insert_before(statement, text)
    return insert_last(body, text)


def insert_last(body: nodes.Body, text: str) -> Edit:
    if body.statements:
        return insert_after(body.statements[-1], text)
    return Edit(Span(body.source, body.start + 1, body.start + 1), f" {text} ")


def insert_block_before(item: nodes.Item, text: str) -> Edit:
    return Edit(item.span.before, text + 2 * item.source.newline)


def remove(node: nodes.Node) -> Edit:
    """With its line, if nothing else is on it."""
    source = node.source
    before, after = _line_around(node.span)
    if before.text.strip() or after.text.strip():
        spaces = len(after.text) - len(after.text.lstrip(" \t"))
        return Edit(Span(source, node.start, node.end + spaces), "")
    next_line = source.offset(source.position(node.end).line + 1, 0)
    return Edit(Span(source, before.start, next_line), "")


def remove_from_list(item: nodes.Node, items: Sequence[nodes.Node], statement: nodes.Node) -> Edit:
    """With its comma, or with the whole statement if it is the only item."""
    if len(items) == 1:
        return remove(statement)
    place = items.index(item)
    if place + 1 < len(items):
        return Edit(Span(item.source, item.start, items[place + 1].start), "")
    return Edit(Span(item.source, items[place - 1].end, item.end), "")


def add_to_neuron_block(mechanism: Mechanism, text: str) -> Edit | None:
    return insert_after(mechanism.naming, text) if mechanism.naming else None


def add_to_initial(mechanism: Mechanism, text: str) -> Edit:
    """At the end of INITIAL, or in a new one above BREAKPOINT."""
    if blocks := mechanism.blocks("INITIAL"):
        return insert_last(blocks[-1].body, text)
    return insert_block_before(mechanism.blocks("BREAKPOINT")[0], f"INITIAL {{ {text} }}")


def listing_of(
    mechanism: Mechanism, symbol: Symbol, keyword: str
) -> tuple[nodes.Name, nodes.NameList] | None:
    """Where a RANGE, GLOBAL or similar line names the variable."""
    for entry in mechanism.find(nodes.NameList):
        if entry.keyword == keyword:
            for name in entry.names:
                if name.id == symbol.name:
                    return name, entry
    return None


def use_method(solve: nodes.Solve, method: str) -> Fix:
    assert solve.method
    return changing(f"Use METHOD {method}", Edit(solve.method.span, method))


def remove_local(symbol: Symbol) -> Edit:
    assert symbol.block and symbol.declaration
    local = next(
        each for each in symbol.block.find(nodes.Local) if symbol.declaration in each.declarations
    )
    return remove_from_list(symbol.declaration, local.declarations, local)


def declare_local(body: nodes.Body, name: str) -> Edit:
    """nocmodl takes one LOCAL statement a block, and only as its first."""
    first = body.statements[0]
    if isinstance(first, nodes.Local):
        return Edit(first.span.after, f", {name}")
    return insert_before(first, f"LOCAL {name}")


def unused_name(mechanism: Mechanism, name: str) -> str:
    taken = {each.id for each in mechanism.find(nodes.Name)} | mechanism.symbols.keys()
    while name in taken:
        name += "_"
    return name


def rename(mechanism: Mechanism, symbol: Symbol, name: str) -> Fix:
    name = unused_name(mechanism, name)
    return changing(f"Rename to `{name}`", *(Edit(each.span, name) for each in symbol.mentions))
