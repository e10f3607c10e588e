"""The result of parsing one file."""

from dataclasses import dataclass
from functools import cached_property

from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.lexer import Token, tokenize
from modlens_analyzer.syntax.source import Source, Span


@dataclass(frozen=True, slots=True)
class SyntaxProblem:
    """`replacement`, if known, is the text that `repair` should have."""

    span: Span
    message: str
    repair: Span | None = None
    replacement: str = ""


@dataclass(frozen=True, eq=False)
class Tree:
    source: Source
    items: tuple[nodes.Item, ...]
    problems: tuple[SyntaxProblem, ...]

    @cached_property
    def tokens(self) -> list[Token]:
        """Every token of the file, comments included. All text between them is white space."""
        return tokenize(self.source.text)

    def nodes_at(self, offset: int) -> list[nodes.Node]:
        """The nodes around an offset, outermost first. A node's end counts as inside it."""
        path: list[nodes.Node] = []
        candidates: list[nodes.Node] = list(self.items)
        while around := [node for node in candidates if node.start <= offset <= node.end]:
            path.append(around[-1])
            candidates = around[-1].children()
        return path
