"""Edits that add units and factors, in the file's own layout."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from modlens_analyzer.findings import Edit
from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Source, Span
from modlens_analyzer.units.everyday import EVERYDAY

_BRACKET_OR_COMMENT = re.compile(r"[{)]|[:?][^\r\n]*")
_REST_OF_LINE = re.compile(r"[ \t]*(?:[:?][^\r\n]*)?(?=[\r\n]|\Z)")
_INDENTED_CODE = re.compile(r"\{[ \t]*(?:\r\n|\r|\n)([ \t]+)\S")
_CARET_AFTER = re.compile(r"\s*\^")


def insertion(source: Source, offset: int, text: str) -> Edit:
    return Edit(Span(source, offset, offset), text)


def annotate(declaration: nodes.Declaration, text: str) -> Edit:
    """Units stand before `<low, high>` and `<tolerance>`, and after all else."""
    source, offset = declaration.source, declaration.end
    if source.text[offset - 1] == ">":
        offset = source.text.rfind("<", declaration.start, offset)
        offset = declaration.start + len(source.text[declaration.start : offset].rstrip(" \t"))
    return insertion(source, offset, f" ({text})")


def annotate_result(block: nodes.CodeBlock, text: str) -> Edit:
    last = block.arguments[-1] if block.arguments else block.name or block
    return insertion(block.source, _after(")", block.source, last.end), f" ({text})")


def relabel(units: nodes.Units, text: str) -> Edit:
    return Edit(units.span, f"({text})")


def without_parentheses(factor: nodes.Parenthesised, text: str | None = None) -> Edit:
    """`(3)` becomes `3`, or `3 (mV)`."""
    source = factor.source.text
    # FROM(0)TO(1) must not run together.
    before = " " if source[factor.start - 1 : factor.start].isalnum() else ""
    after = " " if source[factor.end : factor.end + 1].isalnum() else ""
    return Edit(factor.span, before + factor.inner.text + (f" ({text})" if text else "") + after)


def without_factor(factor: nodes.Node) -> Edit:
    source = factor.source
    before = source.text[: factor.start].rstrip(" \t")
    after = re.compile(r"[ \t]*\*[ \t]*").match(source.text, factor.end)
    if before.endswith(("*", "/")) and not _CARET_AFTER.match(source.text, factor.end):
        return Edit(Span(source, len(before[:-1].rstrip(" \t")), factor.end), "")
    return Edit(Span(source, factor.start, after.end()), "") if after else Edit(factor.span, "1")


def multiply(node: nodes.Node, before: str = "", after: str = "") -> tuple[Edit, ...]:
    """Put `before*` in front of a term or `after` behind it, with the fewest parentheses."""
    source = node.source
    is_operand = is_beside_caret(node)
    if is_operand and isinstance(node, nodes.Parenthesised) and not _is_loose(node.inner):
        node, is_operand = node.inner, False
    start = node.start
    if before and not _is_loose(node) and node.text.startswith("-"):
        start = node.end - len(node.text[1:].lstrip(" \t"))
    opening = "(" * is_operand + (f"{before}*" if before else "") + "(" * _is_loose(node)
    closing = ")" * _is_loose(node) + after + ")" * is_operand
    edits = insertion(source, start, opening), insertion(source, node.end, closing)
    return tuple(edit for edit in edits if edit.text)


def is_beside_caret(node: nodes.Node) -> bool:
    text = node.source.text
    follows_caret = text[max(node.start - 80, 0) : node.start].rstrip().endswith("^")
    return follows_caret or bool(_CARET_AFTER.match(text, node.end))


def _is_loose(node: nodes.Node) -> bool:
    return isinstance(node, nodes.Binary) and node.operator not in ("*", "/", "^")


def define(mechanism: Mechanism, names: Iterable[str]) -> tuple[Edit, ...]:
    """Add everyday names to UNITS. They go first, where every other entry can use them."""
    lines = [unit_entry(name) for name in sorted(set(names))]
    return (add_entries(mechanism, "UNITS", lines),) if lines else ()


def unit_entry(name: str) -> str:
    return f"({name}) = ({EVERYDAY[name]})"


def add_entries(mechanism: Mechanism, keyword: str, lines: Sequence[str]) -> Edit:
    """Put lines at the head of a block of the main file, making the block if there is none."""
    items = mechanism.tree.items
    for item in items:
        if isinstance(item, nodes.UnitsBlock | nodes.DeclarationBlock) and item.keyword == keyword:
            return _into_block(item, lines)
        # modlunit takes a later declaration of v for a second one of an argument or LOCAL.
        if keyword != "UNITS" and isinstance(item, nodes.CodeBlock | nodes.Local):
            break
    source, newline = mechanism.source, mechanism.source.newline
    indent = _usual_indent(source)
    block = newline.join([f"{keyword} {{", *(indent + line for line in lines), "}"])
    stops: tuple[type, ...] = (nodes.CodeBlock, nodes.Local, nodes.Include)
    stops += (nodes.DeclarationBlock,) if keyword == "UNITS" else ()
    index = next((i for i, item in enumerate(items) if isinstance(item, stops)), len(items))
    if index and (rest := _REST_OF_LINE.match(source.text, items[index - 1].end)):
        return insertion(source, rest.end(), newline * 2 + block)
    if index < len(items):
        return insertion(source, items[index].start, block + newline * 2)
    return insertion(source, items[-1].end if items else 0, newline + block + newline)


def define_first(mechanism: Mechanism, names: Iterable[str]) -> Edit:
    """Define names above every entry of UNITS, be the first in an INCLUDEd file."""
    lines = [unit_entry(name) for name in sorted(set(names))]
    return _into_block(
        next(each for each in mechanism.items if isinstance(each, nodes.UnitsBlock)), lines
    )


def _into_block(block: nodes.UnitsBlock | nodes.DeclarationBlock, lines: Sequence[str]) -> Edit:
    source = block.source
    offset = _after("{", source, block.start)
    rest = _REST_OF_LINE.match(source.text, offset)
    if rest is None:
        gap = "" if source.text[offset] in " \t" else " "
        return insertion(source, offset, "".join(f" {line}" for line in lines) + gap)
    indent = source.indentation(block.entries[0].start) if block.entries else _usual_indent(source)
    return insertion(source, rest.end(), "".join(source.newline + indent + line for line in lines))


def _usual_indent(source: Source) -> str:
    match = _INDENTED_CODE.search(source.text)
    return match[1] if match else "    "


def _after(bracket: str, source: Source, start: int) -> int:
    matches = _BRACKET_OR_COMMENT.finditer(source.text, start)
    return next((match.end() for match in matches if match.group() == bracket), start)
