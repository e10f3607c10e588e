"""The little that data flow needs to know of the C in VERBATIM."""

import re
from functools import lru_cache

_NOT_CODE = re.compile(
    r"""/\*.*?(?:\*/|\Z) | //[^\r\n]* | "(?:\\.|[^"\\\r\n])*" | '(?:\\.|[^'\\\r\n]){1,4}' """,
    re.DOTALL | re.VERBOSE,
)
_BARE_RETURN = re.compile(r"(?:return[\s(]*+0?[\s)]*+;)?")
_WORD = re.compile(r"\b[A-Za-z_]\w*", re.ASCII)


def without_comments(code: str) -> str:
    """The code with comments and quoted text blanked out, so that offsets stay as they were."""
    return _NOT_CODE.sub(_blank, code)


def _blank(match: re.Match[str]) -> str:
    text = match.group()
    if text[0] == "/":
        return re.sub(r"[^\r\n]", " ", text)
    return text[0] + " " * (len(text) - 2) + text[-1]


def is_bare_return(code: str) -> bool:
    """Whether it is the `return 0;` that old files close a PROCEDURE with, or nothing."""
    return _BARE_RETURN.fullmatch(without_comments(code).strip()) is not None


@lru_cache(maxsize=512)
def names_in(code: str) -> frozenset[str]:
    """The NMODL names that the code may mean. In C, LOCAL x is `_lx` and POINTER p is `_p_p`."""
    words = set(_WORD.findall(without_comments(code)))
    return frozenset(word.removeprefix("_p_").removeprefix("_l") for word in words)
