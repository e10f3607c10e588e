"""Random edits of a file's text, like people's mistakes. This does not use the parser under test.

An edit takes the text and a `random.Random`, and gives None if there is nothing to edit.
Comments and the C in VERBATIM are moved with their block, and never edited.
"""

import re
from functools import partial

_LEXEME = re.compile(
    r"(?P<raw>\bCOMMENT\b.*?ENDCOMMENT|\bVERBATIM\b.*?ENDVERBATIM|(?:\bTITLE\b|[:?])[^\r\n]*)"
    r'|"[^"\r\n]*"|[A-Za-z_]\w*|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|<->|<<|[<>=!]=|&&|\|\||\S',
    re.DOTALL,
)
_KEYWORD_GROUPS = [
    each.split()
    for each in (
        "PARAMETER ASSIGNED STATE CONSTANT",
        "SUFFIX POINT_PROCESS ARTIFICIAL_CELL",
        "RANGE GLOBAL POINTER NONSPECIFIC_CURRENT ELECTRODE_CURRENT",
        "READ WRITE",
        "INITIAL BREAKPOINT",
        "FUNCTION PROCEDURE",
        "DERIVATIVE KINETIC LINEAR NONLINEAR",
        "METHOD STEADYSTATE",
        "cnexp derivimplicit euler runge sparse",
    )
]


def _tokens(text):
    return [each.span() for each in _LEXEME.finditer(text) if not each["raw"]]


def _names(text):
    """Keywords are in capitals."""
    words = ((span, text[slice(*span)]) for span in _tokens(text))
    return [span for span, word in words if word[0].isalpha() and not word.isupper()]


def _lines(text):
    starts = {text.rfind("\n", 0, start) + 1 for start, _ in _tokens(text)}
    return [(start, text.find("\n", start) + 1 or len(text)) for start in sorted(starts)]


def _blocks(text):
    found, depth, first = [], 0, None
    for start, end in _tokens(text):
        first = start if first is None else first
        depth += (text[start] == "{") - (text[start] == "}")
        if text[start] == "}" and depth == 0:
            found.append((first, end))
            first = None
    return found


def _put(text, span, new):
    return text[: span[0]] + new + text[span[1] :]


def _delete(text, parts, chance):
    return _put(text, chance.choice(parts), "")


def _duplicate(text, parts, chance):
    start, end = chance.choice(parts)
    return _put(text, (end, end), " " + text[start:end])


def _swap(text, parts, chance):
    place = chance.randrange(len(parts) - 1)
    first, second = parts[place : place + 2]
    return _put(_put(text, second, text[slice(*first)]), first, text[slice(*second)])


def _replace(text, parts, chance):
    old, new = chance.sample(parts, 2)
    return _put(text, old, text[slice(*new)])


def _move(text, parts, chance):
    (start, end), (place, _) = chance.sample(parts, 2)
    edits = sorted([((start, end), ""), ((place, place), text[start:end] + " ")], reverse=True)
    return _put(_put(text, *edits[0]), *edits[1])


def _misspell(text, parts, chance):
    start, end = chance.choice(parts)
    place = chance.randrange(start, end)
    letter = text[place]
    return _put(text, (place, place + 1), chance.choice(["", 2 * letter, letter.swapcase()]))


def _copy_under_new_name(text, parts, chance):
    start, end = chance.choice(parts)
    copy, count = re.subn(r"\A([A-Z_]+\s+\w+)", r"\1_copy", text[start:end])
    return _put(text, (end, end), f"\n{copy}") if count else None


def _confuse(text, parts, chance):
    found = [(s, group) for s in parts for group in _KEYWORD_GROUPS if text[slice(*s)] in group]
    if not found:
        return None
    span, group = chance.choice(found)
    return _put(text, span, chance.choice(group))


def _edit(change, find, text, chance):
    parts = find(text)
    return change(text, parts, chance) if len(parts) > 1 else None


_PARTS = {"token": _tokens, "line": _lines, "block": _blocks}
_CHANGES = {"delete": _delete, "duplicate": _duplicate, "swap": _swap, "move": _move}
EDITS = {
    **{
        f"{verb} a {noun}": partial(_edit, change, find)
        for verb, change in _CHANGES.items()
        for noun, find in _PARTS.items()
    },
    "replace a token": partial(_edit, _replace, _tokens),
    "replace a line": partial(_edit, _replace, _lines),
    "replace a name": partial(_edit, _replace, _names),
    "misspell a name": partial(_edit, _misspell, _names),
    "confuse two keywords": partial(_edit, _confuse, _tokens),
    "copy a block under a new name": partial(_edit, _copy_under_new_name, _blocks),
}
