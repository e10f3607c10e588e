"""A rewritten text as small edits, so that an editor keeps its cursor, folds and marks."""

import re
from difflib import SequenceMatcher
from itertools import accumulate

from modlens_analyzer.findings import Edit
from modlens_analyzer.syntax.source import Source, Span

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")


def edits_between(before: Source, after: str) -> list[Edit]:
    """Edits of whole lines, which never split a CRLF or a surrogate pair."""
    old, new = _LINE.findall(before.text), _LINE.findall(after)
    starts = [0, *accumulate(map(len, old))]
    return [
        Edit(Span(before, starts[first], starts[last]), "".join(new[new_first:new_last]))
        for tag, first, last, new_first, new_last in SequenceMatcher(None, old, new).get_opcodes()
        if tag != "equal"
    ]
