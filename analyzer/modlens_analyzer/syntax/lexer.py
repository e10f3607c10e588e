"""Text to tokens. What a parenthesis opens depends on where it stands, so this is not Lark's."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from modlens_analyzer.neuron.methods import METHODS
from modlens_analyzer.syntax import keywords
from modlens_analyzer.syntax.lookalikes import as_meant


@dataclass(slots=True)
class Token:
    """`type` is a terminal of grammar.lark, `REMARK` for a `:` comment, or one of `FAULTY`."""

    type: str
    text: str
    start: int
    end: int

    @property
    def is_comment(self) -> bool:
        return self.type in ("REMARK", "COMMENT")


#: A character with no meaning, and what was opened and never closed.
FAULTY = frozenset({"STRAY", "OPEN_UNIT", "OPEN_STRING", "OPEN_VERBATIM", "OPEN_COMMENT"})

PUNCTUATION = {
    "(": "LPAR", ")": "RPAR", "{": "LBRACE", "}": "RBRACE", "[": "LSQB", "]": "RSQB",
    ",": "COMMA", "=": "EQUAL", "+": "PLUS", "-": "MINUS", "*": "STAR", "/": "SLASH", "^": "CARET",
    "<": "LESS", ">": "GREATER", "<=": "COMPARE", ">=": "COMPARE", "==": "COMPARE", "!=": "COMPARE",
    "!": "NOT", "&&": "AND", "||": "OR", "<->": "EXCHANGE", "~": "TILDE", "~+": "TILDE", "@": "AT",
}  # fmt: skip

_WORD_TYPES = {
    **{word: word.upper() for word in keywords.KEYWORDS},
    **dict.fromkeys(keywords.MECHANISM_KEYWORDS, "MECHANISM"),
    **dict.fromkeys(keywords.LIST_KEYWORDS, "LISTING"),
    **dict.fromkeys(METHODS, "METHOD_NAME"),
    **dict.fromkeys(keywords.RETIRED_KEYWORDS, "RETIRED"),
    "CHARGE": "VALENCE",
}

# Ctrl-Z and Ctrl-D end the file for NEURON.
END_OF_FILE = re.compile("[\x1a\x04]")
_TOKEN = re.compile(
    r"""\s*(?:
        (?P<word>[^\W\d_]\w*)
      | (?P<punctuation><->|[<>=!]=|&&|\|\||~\+|[-(){}\[\],=+*/^<>!~@])
      | (?P<INTEGER>[0-9]+(?![0-9.]|[eE][-+]?[0-9]))
      | (?P<REAL>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<REMARK>[:?][^\r\n]*)
      | (?P<PRIMES>(?<=\w)'+0?)
      | (?P<STRING>"(?:\\\r?\n|[^"\r\n])*")
      | (?P<OPEN_STRING>"[^\r\n}]*)
      | (?P<STRAY>\S)
    )""",
    re.VERBOSE,
)
_UNIT = re.compile(r"\([^)\r\n]*\)")
_OPEN_UNIT = re.compile(r"\([^\s}]*")
_OPENS_PARENTHESIS = re.compile(r"[ \t]*\(")
_OPENS_UNIT = re.compile(r"(?:\s|[:?][^\r\n]*+)*+\(")
_REST_OF_LINE = re.compile(r"[ \t]*([^\r\n]*)")
# NEURON skips the character after TITLE, so a bare TITLE takes the next line.
_TITLE = re.compile(r"(?:\r\n|.)?[^\r\n]*", re.DOTALL)
_TERM = re.compile(r"[ \t]*(\[[A-Za-z]\w*:\w*\]|[A-Za-z]\w*:\w*)")
_CLOSERS = {
    word: (
        re.compile(rf"[ \t]+END{word}(?![A-Za-z])"),
        re.compile(rf"[\r\n][ \t]*END{word}(?![A-Za-z])"),
    )
    for word in ("VERBATIM", "COMMENT")
}
_NEXT_BLOCK = re.compile(
    rf"\s*[\r\n](?=(?:{'|'.join(sorted(keywords.BLOCK_KEYWORDS))})\b[ \t]*\w*\s*[({{])"
)
_BEFORE_CONSTANT = frozenset(
    {"EQUAL", "LSQB", "LESS", "COMMA", "MINUS", "FROM", "TO", "WITH", "START"}
)
_NUMBERS = ("INTEGER", "REAL", "DEFINED")


def raw_text_end(text: str, keyword: str, start: int) -> tuple[int, bool]:
    """Where a TITLE, VERBATIM or COMMENT whose keyword ends at `start` ends, and if it was closed.

    One left open stops at the next block, so that the rest of the file is still read.
    """
    if keyword == "TITLE":
        title = _TITLE.match(text, start)
        return (title.end() if title else start), True
    at_once, on_a_later_line = _CLOSERS[keyword]
    if closer := at_once.match(text, start) or on_a_later_line.search(text, start):
        return closer.end(), True
    next_block = _NEXT_BLOCK.search(text, start)
    return (next_block.start() if next_block else len(text)), False


def tokenize(text: str, defined: Collection[str] = ()) -> list[Token]:
    """All tokens of a text, comments included. `defined` are the names made by DEFINE."""
    text = as_meant(text)
    if ending := END_OF_FILE.search(text):
        unread = Token("REMARK", text[ending.start() :], ending.start(), len(text))
        return [*_Lexer(text[: ending.start()], defined).run(), unread]
    return _Lexer(text, defined).run()


class _Lexer:
    def __init__(self, text: str, defined: Collection[str]) -> None:
        self.text = text
        self.defined = defined
        self.tokens: list[Token] = []
        self.block = ""
        self.in_declarations = False
        # In a header, the first parenthesis opens the arguments and each later one a unit.
        self.header_parentheses: int | None = None

    def run(self) -> list[Token]:
        text, tokens, match_token = self.text, self.tokens, _TOKEN.match
        previous = Token("", "", 0, 0)
        position = 0
        while match := match_token(text, position):
            kind = match.lastgroup or ""
            written = match[kind]
            position = match.end()
            token = Token(kind, written, position - len(written), position)
            tokens.append(token)
            if kind == "word":
                token.type = _WORD_TYPES.get(written, "NAME")
                if token.type != "NAME":
                    position = self._keyword(token)
                elif self._is_defined_number(token, previous):
                    token.type = "DEFINED"
            elif kind == "punctuation":
                token.type = PUNCTUATION[written]
                if written in "(){}~=":
                    position = self._punctuation(token, previous)
            elif kind == "REMARK":
                continue
            previous = token
        return tokens

    def _is_defined_number(self, token: Token, previous: Token) -> bool:
        if not self.in_declarations:
            return token.text in self.defined and bool(
                _OPENS_PARENTHESIS.match(self.text, token.end)
            )
        # The DEFINE may be in an INCLUDE. A name on the next line is the next declaration.
        return previous.type in _BEFORE_CONSTANT and (
            token.text in self.defined or not self.text[previous.end : token.start].strip(" \t")
        )

    def _keyword(self, token: Token) -> int:
        word = token.text
        if word in keywords.BLOCK_KEYWORDS:
            self.block = word
            self.in_declarations = word in keywords.DECLARATION_BLOCKS or word == "UNITS"
            self.header_parentheses = 0 if word in keywords.BLOCKS_WITH_ARGUMENTS else None
        elif word == "FOR_NETCONS":
            self.header_parentheses = 0
        elif word == "LOCAL":
            self.in_declarations = False
        elif word == "REPRESENTS" and (term := _TERM.match(self.text, token.end)):
            self.tokens.append(Token("TERM", term[1], term.start(1), term.end()))
            return term.end()
        elif word in ("TITLE", "VERBATIM", "COMMENT"):
            return self._raw_text(token)
        return token.end

    def _raw_text(self, token: Token) -> int:
        end, closed = raw_text_end(self.text, token.text, token.end)
        self._extend(token, token.type if closed else f"OPEN_{token.type}", end)
        # NEURON discards what follows ENDCOMMENT or ENDVERBATIM on its line.
        rest = _REST_OF_LINE.match(self.text, end)
        if rest and rest[1]:
            self.tokens.append(Token("REMARK", rest[1], rest.start(1), rest.end()))
            return rest.end()
        return end

    def _punctuation(self, token: Token, previous: Token) -> int:
        if token.text in "{=":
            self.header_parentheses = None
        elif token.text == ")":
            if self.header_parentheses and not _OPENS_UNIT.match(self.text, token.end):
                self.header_parentheses = None
        elif token.text == "}":
            self.in_declarations = False
        elif token.text == "~":
            token.type = "REACTION" if self.block == "KINETIC" else "TILDE"
        elif self.header_parentheses == 0:
            self.header_parentheses = 1
        elif self.header_parentheses or self.in_declarations or previous.type in _NUMBERS:
            if unit := _UNIT.match(self.text, token.start):
                self._extend(token, "UNIT", unit.end())
                if previous.type == "RPAR":  # a FUNCTION's own units end its header
                    self.header_parentheses = None
            elif unit := _OPEN_UNIT.match(self.text, token.start):
                self._extend(token, "OPEN_UNIT", unit.end())
        return token.end

    def _extend(self, token: Token, kind: str, end: int) -> None:
        token.type, token.text, token.end = kind, self.text[token.start : end], end
