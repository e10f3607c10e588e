"""The words between the parentheses of a unit."""

import re

from modlens_analyzer.ide.view import DocumentView
from modlens_analyzer.syntax.source import Span

_WORD = re.compile(r"[^\W\d]+|%")


def unit_word_at(view: DocumentView, offset: int) -> Span | None:
    """`cm`, with the cursor on it or on its power in `(mA/cm2)`."""
    token = view.token_at(offset)
    if token is None or token.type not in ("UNIT", "OPEN_UNIT"):
        return None
    for word in _WORD.finditer(view.source.text, token.start, token.end):
        if word.start() <= offset <= word.end():
            return Span(view.source, *word.span())
    return None
