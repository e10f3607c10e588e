"""A mechanism's C as one text, in the order in which NEURON's compiler would see it.

Braces and `#if` may open in one VERBATIM block and close in another. So each NMODL statement
between them stands in the text as a marker, and each body is set between two markers.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator

from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import LINE_END

OPEN, CLOSE, STATEMENT, MACRO = (f"__nmodl_{word}_" for word in ("open", "close", "at", "macro"))
#: nocmodl writes these blocks last, so they see every macro of the file.
_WRITTEN_LAST = ("INITIAL", "BREAKPOINT", "BEFORE", "AFTER", "CONSTRUCTOR", "DESTRUCTOR")


class CSource:
    def __init__(self, mechanism: Mechanism) -> None:
        self.bodies: list[nodes.Body] = []
        self.statements: list[nodes.Statement] = []
        self._lines: list[str] = []
        #: Each VERBATIM block, and the line of this text at which it starts, counted from 1.
        self.blocks: list[nodes.Verbatim] = []
        self.starts: list[int] = []
        for item in sorted(mechanism.items, key=_is_written_last):
            if isinstance(item, nodes.Verbatim):
                self._add_c(item)
            elif isinstance(item, nodes.CodeBlock) and item.find(nodes.Verbatim):
                self._add_body(item.body)
        used = (each.name for each in mechanism.find(nodes.Variable)) if self.blocks else ()
        for name in dict.fromkeys(name.id for name in used if name not in mechanism.bindings):
            self._lines += [f"#ifdef {name}", f"{MACRO}{name} {name} {CLOSE}", "#endif"]
        self.text = "\n".join(self._lines) + "\n"

    def block_at(self, line: int) -> nodes.Verbatim:
        return self.blocks[self._index(line)]

    def place(self, line: int) -> nodes.Verbatim:
        """A line of this text, as the part of its VERBATIM block that is on that line."""
        index = self._index(line)
        block = self.blocks[index]
        ends = list(LINE_END.finditer(block.code))
        row = min(max(line - self.starts[index], 0), len(ends))
        start = ends[row - 1].end() if row else 0
        code = block.code[start : ends[row].start() if row < len(ends) else None]
        start += block.code_start - block.anchor.offset + len(code) - len(code.lstrip())
        return nodes.Verbatim(block.anchor, start, start + len(code.strip()), code.strip())

    def _index(self, line: int) -> int:
        return max(bisect_right(self.starts, line) - 1, 0)

    def _add_c(self, block: nodes.Verbatim) -> None:
        self.blocks.append(block)
        self.starts.append(len(self._lines) + 1)
        # Any other control character would make the libraries count lines otherwise.
        self._lines += (re.sub(r"[^\t -~]", " ", line) for line in LINE_END.split(block.code))
        self._lines.append("")

    def _add_body(self, body: nodes.Body) -> None:
        if not any(isinstance(each, nodes.Verbatim) for each in body.statements):
            for inner in _bodies_in(body):
                self._add_body(inner)
            return
        self._lines.append(f"{OPEN}{len(self.bodies)}")
        self.bodies.append(body)
        for statement in body.statements:
            if isinstance(statement, nodes.Verbatim):
                self._add_c(statement)
            elif not isinstance(statement, nodes.Local | nodes.UnitsSwitch):
                self._lines.append(f"{STATEMENT}{len(self.statements)} ;")
                self.statements.append(statement)
                for inner in (
                    [statement] if type(statement) is nodes.Body else _bodies_in(statement)
                ):
                    self._add_body(inner)
        self._lines.append(CLOSE)


def _is_written_last(item: nodes.Item) -> bool:
    return isinstance(item, nodes.CodeBlock) and item.keyword in _WRITTEN_LAST


def _bodies_in(node: nodes.Node) -> Iterator[nodes.Body]:
    """The outermost ones."""
    for child in node.children():
        if isinstance(child, nodes.Body):
            yield child
        elif not isinstance(child, nodes.Binary):
            yield from _bodies_in(child)
