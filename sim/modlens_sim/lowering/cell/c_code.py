"""What a VERBATIM block holds: nothing, a bare `return`, or C that the preview cannot run."""

from __future__ import annotations

import re

from modlens_analyzer.mechanism.flow.c_code import without_comments
from modlens_analyzer.syntax import nodes

_INCLUDE = re.compile(r"#\s*include[^\r\n]*")
_RETURN = re.compile(r"return\b[ (]*(?:(-?\d+(?:\.\d*)?)|(\w+))?[ )]*;[ ;]*")


def _code(verbatim: nodes.Verbatim) -> str:
    return " ".join(_INCLUDE.sub("", without_comments(verbatim.code)).split())


def is_real_c(verbatim: nodes.Verbatim) -> bool:
    code = _code(verbatim)
    return bool(code) and not _RETURN.fullmatch(code)


def bare_return(verbatim: nodes.Verbatim) -> re.Match[str] | None:
    """Its groups are the number and the name that it returns, each None if there is none."""
    return _RETURN.fullmatch(_code(verbatim))
