"""Parse a file piece by piece, so that a keystroke costs one block."""

import sys
from collections import defaultdict
from dataclasses import dataclass

from modlens_analyzer.limits import MAX_NESTING
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.grammar import grammar
from modlens_analyzer.syntax.lexer import Token, tokenize
from modlens_analyzer.syntax.lookalikes import as_meant
from modlens_analyzer.syntax.mistakes import Mistake
from modlens_analyzer.syntax.pieces import cut
from modlens_analyzer.syntax.recovery import recover
from modlens_analyzer.syntax.source import Source, Span
from modlens_analyzer.syntax.tree import SyntaxProblem, Tree

# Whoever walks a tree recurses, with several frames a level.
sys.setrecursionlimit(max(sys.getrecursionlimit(), 20 * MAX_NESTING))

#: A piece's text, and a hash of the DEFINEs above it.
_Key = tuple[str, int]


@dataclass(frozen=True, slots=True)
class _Piece:
    anchor: nodes.Anchor
    items: tuple[nodes.Item, ...]
    mistakes: list[Mistake]


class ParseCache:
    """The blocks of one document and its INCLUDEs, kept by their text.

    Blocks are moved, not copied: after `restart`, the trees parsed before must not be used.
    """

    def __init__(self) -> None:
        self._spare: dict[_Key, list[_Piece]] = {}
        self._in_use: dict[_Key, list[_Piece]] = defaultdict(list)

    def restart(self) -> None:
        """Begin a new version of the document, and forget all but the last one."""
        self._spare, self._in_use = self._in_use, defaultdict(list)

    def _piece(self, key: _Key, anchor: nodes.Anchor, defined: dict[str, int]) -> _Piece:
        if spare := self._spare.get(key):
            piece = spare.pop()
            piece.anchor.source, piece.anchor.offset = anchor.source, anchor.offset
        else:
            piece = _parse_piece(key[0], anchor, defined)
        self._in_use[key].append(piece)
        return piece


def parse(source: Source, cache: ParseCache | None = None) -> Tree:
    """Never fails: what does not parse becomes a Broken node and a problem."""
    cache = cache or ParseCache()
    text = as_meant(source.text)
    items: list[nodes.Item] = []
    problems: list[SyntaxProblem] = []
    defined: dict[str, int] = {}
    defines_hash = 0
    for start, end in cut(text):
        piece = cache._piece((text[start:end], defines_hash), nodes.Anchor(source, start), defined)
        items += piece.items
        for mistake in piece.mistakes:
            problems.append(_placed(mistake, source, start))
        if piece.items and isinstance(first := piece.items[0], nodes.Define):
            defined[first.name.id] = int(max(-1e18, min(first.value.value, 1e18)))
            defines_hash = hash((defines_hash, first.name.id, first.value.written))
    return Tree(source, tuple(items), tuple(problems))


def _parse_piece(text: str, anchor: nodes.Anchor, defined: dict[str, int]) -> _Piece:
    tokens = [token for token in tokenize(text, defined) if token.type != "REMARK"]
    if too_deep := _too_many_open_brackets(tokens):
        return _skipped(text, tokens, anchor, too_deep.start)
    mistakes: list[Mistake] = []
    built = grammar().build(tokens, anchor, defined)
    if built is None:
        tokens, mistakes = recover(text, tokens)
        built = grammar().build(tokens, anchor, defined)
    assert built, "recovery returns only tokens that parse"
    items, accepted_mistakes = built
    if len(tokens) > MAX_NESTING and (node := _too_deep_node(items)):
        return _skipped(text, tokens, anchor, node.relative_start)
    return _Piece(
        anchor, items, sorted([*mistakes, *accepted_mistakes], key=lambda mistake: mistake.start)
    )


def _too_many_open_brackets(tokens: list[Token]) -> Token | None:
    """Recovery copies the parser's stack at each token, so it must not meet a deep one."""
    if len(tokens) <= MAX_NESTING:
        return None
    braces = parentheses = signs = 0
    for token in tokens:
        kind = token.type
        braces += (kind == "LBRACE") - (kind == "RBRACE")
        parentheses += (kind == "LPAR") - (kind == "RPAR")
        signs = signs + 1 if kind in ("MINUS", "NOT") else 0
        if braces + parentheses + signs > MAX_NESTING:
            return token
    return None


def _too_deep_node(items: tuple[nodes.Item, ...]) -> nodes.Node | None:
    level: list[nodes.Node] = list(items)
    for _ in range(MAX_NESTING):
        level = [child for node in level for child in node.children()]
        if not level:
            return None
    return level[0]


def _skipped(text: str, tokens: list[Token], anchor: nodes.Anchor, place: int) -> _Piece:
    start, end = tokens[0].start, tokens[-1].end
    built = grammar().build([Token("BROKEN", text[start:end], start, end)], anchor, {})
    message = f"This nests more than {MAX_NESTING} levels deep: split it into several statements"
    return _Piece(anchor, built[0] if built else (), [Mistake(place, place + 1, message)])


def _placed(mistake: Mistake, source: Source, offset: int) -> SyntaxProblem:
    span = Span(source, offset + mistake.start, offset + mistake.end)
    if mistake.repair is None:
        return SyntaxProblem(span, mistake.message)
    start, end, replacement = mistake.repair
    return SyntaxProblem(
        span, mistake.message, Span(source, offset + start, offset + end), replacement
    )
