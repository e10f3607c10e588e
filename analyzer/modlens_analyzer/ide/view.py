"""One file, seen as part of the mechanism that it belongs to."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property

from modlens_analyzer.checking import CheckedAnalysis
from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.lexer import Token
from modlens_analyzer.syntax.source import Source, Span
from modlens_analyzer.syntax.tree import Tree


@dataclass(frozen=True, eq=False)
class DocumentView:
    """`source` is the analysis's own file, or one that it INCLUDEs."""

    analysis: CheckedAnalysis
    source: Source

    @property
    def mechanism(self) -> Mechanism:
        return self.analysis.mechanism

    @cached_property
    def tree(self) -> Tree:
        return next(tree for tree in self.mechanism.trees if tree.source is self.source)

    def span(self, token: Token) -> Span:
        return Span(self.source, token.start, token.end)

    def name_at(self, offset: int) -> nodes.Name | None:
        """The name that the cursor is in or at either end of."""
        for place in (offset, offset - 1):
            path = self.tree.nodes_at(place)
            if path and isinstance(name := path[-1], nodes.Name) and name.end >= offset:
                return name
        return None

    def token_at(self, offset: int) -> Token | None:
        """The token that holds the character at `offset`, or else one that ends there."""
        tokens = self.tree.tokens
        index = bisect_right(tokens, offset, key=lambda token: token.start) - 1
        return tokens[index] if index >= 0 and offset <= tokens[index].end else None

    def tokens_before(self, offset: int) -> list[Token]:
        """Those that begin before `offset`."""
        tokens = self.tree.tokens
        return tokens[: bisect_left(tokens, offset, key=lambda token: token.start)]
