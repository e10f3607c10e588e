"""A file's blocks and declarations, and what can be folded away."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import TypeAlias, assert_never

from modlens_analyzer.ide.roles import CALLABLE_BLOCKS, NameRole
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span
from modlens_analyzer.syntax.tree import Tree

_Part: TypeAlias = (
    nodes.Item | nodes.NeuronEntry | nodes.Declaration | nodes.UnitDefinition | nodes.UnitConstant
)
_DECLARED = {
    "PARAMETER": NameRole.PARAMETER,
    "STATE": NameRole.STATE,
    "CONSTANT": NameRole.CONSTANT,
}


@dataclass(frozen=True)
class OutlineEntry:
    name: str
    detail: str
    role: NameRole
    span: Span
    name_span: Span
    children: tuple["OutlineEntry", ...] = ()


@dataclass(frozen=True)
class Fold:
    """Lines count from 0. The first stays in view, and those up to the last are hidden."""

    first_line: int
    last_line: int
    is_comment: bool = False


def outline(tree: Tree) -> list[OutlineEntry]:
    """It needs only the file's own text."""
    return [entry for item in tree.items for entry in _entries(item, NameRole.LOCAL)]


def _entries(node: _Part, declared: NameRole) -> Iterator[OutlineEntry]:
    match node:
        case nodes.CodeBlock():
            yield _code_block(node)
        case nodes.NeuronBlock() | nodes.UnitsBlock() | nodes.DeclarationBlock():
            role = _DECLARED.get(node.keyword, NameRole.ASSIGNED)
            children = tuple(entry for each in node.entries for entry in _entries(each, role))
            yield OutlineEntry(
                node.keyword, "", NameRole.SECTION, node.span, _keyword_span(node), children
            )
        case nodes.Local():
            for declaration in node.declarations:
                yield _named(declaration, declaration.name, declared, "LOCAL")
        case nodes.Declaration():
            yield _named(node, node.name, declared)
        case nodes.UnitConstant() | nodes.Define():
            yield _named(node, node.name, NameRole.CONSTANT)
        case nodes.UnitDefinition():
            if name := node.defined.written.strip():
                yield OutlineEntry(
                    name, node.meaning.text, NameRole.UNIT, node.span, node.defined.span
                )
        case nodes.MechanismName():
            yield _named(node, node.name, NameRole.MECHANISM, node.keyword)
        case nodes.UseIon():
            yield _named(node, node.ion, NameRole.ION)
        case nodes.Include():
            if node.file.value.strip():
                yield OutlineEntry(
                    node.file.value, "INCLUDE", NameRole.FILE, node.span, node.file.span
                )
        case nodes.NameList() | nodes.Represents() | nodes.Title():
            pass
        case nodes.Verbatim() | nodes.UnitsSwitch() | nodes.Broken():
            pass
        case _:
            assert_never(node)


def _named(
    node: nodes.Node, name: nodes.Name, role: NameRole, detail: str | None = None
) -> OutlineEntry:
    if detail is None:
        detail = one_line(Span(node.source, name.end, node.end))
    return OutlineEntry(name.id, detail, role, node.span, name.span)


def _code_block(block: nodes.CodeBlock) -> OutlineEntry:
    if block.name is None:
        name = f"{block.keyword} {block.phase}" if block.phase else block.keyword
        return OutlineEntry(
            name, arguments_text(block), NameRole.SECTION, block.span, _keyword_span(block)
        )
    role = NameRole.FUNCTION if block.keyword in CALLABLE_BLOCKS else NameRole.EQUATIONS
    detail = f"{block.keyword} {arguments_text(block)}".strip()
    return OutlineEntry(block.name.id, detail, role, block.span, block.name.span)


def _keyword_span(block: nodes.Block) -> Span:
    return Span(block.source, block.start, min(block.start + len(block.keyword), block.end))


def arguments_text(block: nodes.CodeBlock) -> str:
    """Such as `(v (mV)) (/ms)`; empty for a block that takes none."""
    if block.keyword not in CALLABLE_BLOCKS and block.keyword != "NET_RECEIVE":
        return ""
    arguments = ", ".join(with_units(each.name.id, each.units) for each in block.arguments)
    return with_units(f"({arguments})", block.units)


def with_units(text: str, units: nodes.Units | None) -> str:
    return f"{text} ({units.written.strip()})" if units else text


def one_line(span: Span) -> str:
    return " ".join(span.text.split())


def folds(tree: Tree) -> list[Fold]:
    """Braces, with the closing one left in view; VERBATIM, COMMENT and runs of comment lines."""
    source = tree.source

    def line_of(offset: int) -> int:
        return source.position(offset).line

    found: list[Fold] = []
    for item in tree.items:
        if isinstance(item, nodes.Block):
            inner = [body for body in item.find(nodes.Body) if body.end < item.end]
            found += (Fold(line_of(each.start), line_of(each.end) - 1) for each in (item, *inner))
    remarks = []
    for token in tree.tokens:
        if token.type in ("VERBATIM", "COMMENT"):
            found.append(Fold(line_of(token.start), line_of(token.end) - 1, token.is_comment))
        elif token.type == "REMARK":
            line, column = source.position(token.start)
            if len(source.indentation(token.start)) == column:
                remarks.append(line)
    for _, run in groupby(enumerate(remarks), key=lambda pair: pair[1] - pair[0]):
        lines = [line for _, line in run]
        found.append(Fold(lines[0], lines[-1], is_comment=True))
    return sorted(
        (fold for fold in found if fold.last_line > fold.first_line),
        key=lambda fold: fold.first_line,
    )
