"""Cut a file before each top-level keyword, without tokenizing it."""

import re
from itertools import pairwise

from modlens_analyzer.syntax.keywords import TOP_LEVEL_KEYWORDS
from modlens_analyzer.syntax.lexer import END_OF_FILE, raw_text_end

_LANDMARK = re.compile(
    r"""[:?][^\r\n]*|[{}]|"(?:\\\r?\n|[^"\r\n])*"|R(?<!\wR)EPRESENTS[ \t]+\[?\w+:"""
    r"|[A-Z](?<!\w[A-Z])[A-Z_]{4,}\b"
)
_KEYWORD = re.compile(rf"(?:{'|'.join(sorted({*TOP_LEVEL_KEYWORDS, 'VERBATIM', 'COMMENT'}))})\b")
_MAY_HOLD_KEYWORDS = ("NET_RECEIVE", "BEFORE", "AFTER")
_HEADER = re.compile(r"(?:\s|[:?][^\r\n]*+)*+\w*\s*(?:[({]|SOLVEFOR)")
_REST_OF_LINE = re.compile(r"[^\r\n]*")


def cut(text: str) -> list[tuple[int, int]]:
    """The (start, end) of each piece: a block, and what follows it up to the next."""
    if ending := END_OF_FILE.search(text):
        text = text[: ending.start()]
    starts = [0]
    keyword = ""
    depth = position = 0
    opened = False
    # INITIAL also stands inside NET_RECEIVE. Only a missing brace shows that it did not.
    inner_initial: int | None = None
    while match := _LANDMARK.search(text, position):
        word, start, position = match[0], match.start(), match.end()
        if word == "{":
            depth += 1
            opened = True
        elif word == "}":
            depth -= 1
        elif word in ("VERBATIM", "COMMENT"):
            position = _line_end(text, raw_text_end(text, word, position)[0])
        elif word == "INITIAL" and depth > 0 and not _begins_line(text, start):
            inner_initial = inner_initial if keyword == "NET_RECEIVE" else start
        elif word == "INITIAL" and depth > 0 and keyword == "NET_RECEIVE":
            inner_initial = start
        elif word in ("INITIAL", "BREAKPOINT") and keyword in ("BEFORE", "AFTER") and not opened:
            keyword = word
        elif word in TOP_LEVEL_KEYWORDS and (depth <= 0 or _begins_block(text, match)):
            if inner_initial and depth > 0:
                starts.append(inner_initial)
            starts.append(start)
            keyword, depth, opened, inner_initial = word, 0, False, None
            if word == "TITLE":
                position = raw_text_end(text, word, position)[0]
            elif word not in _MAY_HOLD_KEYWORDS:
                position = _skip_plain_block(text, position)
    if inner_initial and depth > 0:
        starts.append(inner_initial)
    return [(start, end) for start, end in pairwise([*starts, len(text)]) if start < end]


def _skip_plain_block(text: str, position: int) -> int:
    """Most blocks hold no keyword that matters here, and need no look at their braces."""
    following = _KEYWORD.search(text, position)
    if following and following[0] in TOP_LEVEL_KEYWORDS and _begins_line(text, following.start()):
        return following.start()
    return position


def _begins_block(text: str, keyword: re.Match[str]) -> bool:
    """Inside braces, tell a block after a missing brace from a keyword misused as a name."""
    return _begins_line(text, keyword.start()) or bool(_HEADER.match(text, keyword.end()))


def _begins_line(text: str, position: int) -> bool:
    return text[position - 1] in "\r\n"


def _line_end(text: str, position: int) -> int:
    rest = _REST_OF_LINE.match(text, position)
    return rest.end() if rest else position
