"""The comment that an author wrote for a declaration."""

import re

from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.syntax.source import Source

_REMARK = re.compile(r"[:?]+[ \t]*(.*)")
_DIRECTIVE = re.compile(r"[:?]?\s*modlens:.*")
_CODE = re.compile(r"\s*\w+\s*(?:=\s*[-+.\d]|\()")
_MOST_LINES_ABOVE = 6


def comment_on(symbol: Symbol) -> str:
    """The comment that ends the declaration's line; else, for a block, those just above it."""
    if symbol.definition is None:
        return ""
    source, name = symbol.definition.source, symbol.definition
    line = name.span.line - 1
    is_block = symbol.kind in (Kind.BLOCK, Kind.RESULT)
    if symbol.is_local and not is_block and symbol.kind is not Kind.LOCAL:
        return ""  # the line's comment is about the block or the loop
    rest = source.text[name.end : source.line_span(line).end]
    if remark := _REMARK.search(rest):
        return _DIRECTIVE.sub("", remark[1]).strip()
    return _comments_above(source, line) if is_block else ""


def _comments_above(source: Source, line: int) -> str:
    found: list[str] = []
    for above in range(line - 1, max(line - 1 - _MOST_LINES_ABOVE, -1), -1):
        remark = _REMARK.match(source.line_span(above).text.lstrip())
        # Old files mark their sections with `?`, as in `? states`.
        if remark is None or remark[0].startswith("?") or _CODE.match(remark[1]):
            break
        if any(character.isalpha() for character in remark[1]):  # not a ruled line
            found.insert(0, _DIRECTIVE.sub("", remark[1]).strip())
    return " ".join(found).strip()
