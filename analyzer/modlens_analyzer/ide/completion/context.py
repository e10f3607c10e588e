"""Where the cursor stands, worked out from tokens, since the line being typed seldom parses."""

import re
from dataclasses import dataclass

from modlens_analyzer.findings import Edit
from modlens_analyzer.ide.roles import NameRole
from modlens_analyzer.ide.view import DocumentView
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.keywords import BLOCK_KEYWORDS
from modlens_analyzer.syntax.lexer import Token
from modlens_analyzer.syntax.source import Span

_WORD_BEFORE = re.compile(r"\w*\Z")
_ENDS_STATEMENT = frozenset(
    {
        "LBRACE",
        "RBRACE",
        "NAME",
        "DEFINED",
        "INTEGER",
        "REAL",
        "UNIT",
        "RPAR",
        "RSQB",
        "METHOD_NAME",
    }
    | {"VERBATIM", "UNITSON", "UNITSOFF", "MUTEXLOCK", "MUTEXUNLOCK"}
)


@dataclass(frozen=True)
class Completion:
    label: str
    role: NameRole
    detail: str = ""
    documentation: str = ""
    #: What to insert in place of the label, with `${1:placeholders}` and `$0` for the cursor.
    snippet: str | None = None
    #: What it replaces, if not the word being typed.
    replaces: Span | None = None
    extra_edits: tuple[Edit, ...] = ()


@dataclass(frozen=True)
class Context:
    view: DocumentView
    #: The part of the word that lies before the cursor.
    word: Span
    #: The tokens before it, from the start of its block, without comments.
    tokens: list[Token]
    #: The keyword of the block whose braces it is in, if any.
    inside: str | None
    block: nodes.Block | None

    @property
    def offset(self) -> int:
        return self.word.end

    def last(self, back: int = 1) -> Token:
        """The token so many places before the word, or an empty one."""
        return self.tokens[-back] if back <= len(self.tokens) else Token("", "", 0, 0)

    @property
    def begins_statement(self) -> bool:
        return self.last().type in _ENDS_STATEMENT

    @property
    def line(self) -> list[Token]:
        """Those of `tokens` that are on the cursor's line."""
        start = self.offset - self.view.source.position(self.offset).column
        return [token for token in self.tokens if token.start >= start]

    @property
    def list_keyword(self) -> Token:
        """The token before the list of names, parted by commas, that the word would continue."""
        back = 1
        while self.last(back).type == "COMMA" and self.last(back + 1).type == "NAME":
            back += 2
        return self.last(back)


def context_at(view: DocumentView, offset: int) -> Context:
    source = view.source
    line_start = offset - source.position(offset).column
    typed = _WORD_BEFORE.search(source.text, max(line_start, offset - 200), offset)
    word = Span(source, typed.start() if typed else offset, offset)
    earlier = [item for item in view.tree.items if item.start < word.start]
    block = next((item for item in reversed(earlier) if isinstance(item, nodes.Block)), None)
    start = block.start if block else 0
    tokens = [
        token
        for token in view.tokens_before(word.start)
        if token.start >= start and not token.is_comment
    ]
    return Context(view, word, tokens, _open_block(tokens), block)


def _open_block(tokens: list[Token]) -> str | None:
    keyword, depth = None, 0
    for token in tokens:
        if depth == 0 and token.text in BLOCK_KEYWORDS:
            keyword = token.text
        depth = max(depth + (token.type == "LBRACE") - (token.type == "RBRACE"), 0)
    return keyword if depth else None
