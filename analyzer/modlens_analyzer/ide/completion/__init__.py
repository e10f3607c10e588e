"""What may be typed at the cursor, the likeliest first."""

from collections.abc import Iterator
from dataclasses import replace

from modlens_analyzer.ide.completion import in_code, in_declarations, in_units, keywords
from modlens_analyzer.ide.completion.context import Completion, Context, context_at
from modlens_analyzer.ide.glossary import BLOCKS
from modlens_analyzer.ide.roles import NameRole
from modlens_analyzer.ide.view import DocumentView
from modlens_analyzer.syntax.keywords import DECLARATION_BLOCKS, TOP_LEVEL_KEYWORDS
from modlens_analyzer.syntax.lexer import Token
from modlens_analyzer.syntax.source import Span

__all__ = ["Completion", "completions", "is_in_unit_or_string"]

_FREE_TEXT = frozenset({"REMARK", "TITLE", "OPEN_COMMENT", "OPEN_VERBATIM"})
_CLOSED = frozenset({"COMMENT", "VERBATIM", "UNIT", "STRING"})
_UNITS = frozenset({"UNIT", "OPEN_UNIT"})
_STRINGS = frozenset({"STRING", "OPEN_STRING"})
_AT_MOST_ONCE = frozenset({"TITLE", "NEURON", "BREAKPOINT", "INITIAL", "NET_RECEIVE"})
_PHASES = {"BEFORE": ("INITIAL", "BREAKPOINT", "STEP"), "AFTER": ("INITIAL", "SOLVE")}


def completions(view: DocumentView, offset: int) -> list[Completion]:
    """Each has its `replaces`. The editor filters them by what has been typed."""
    context = context_at(view, offset)
    return [replace(each, replaces=each.replaces or context.word) for each in _complete(context)]


def is_in_unit_or_string(view: DocumentView, offset: int) -> bool:
    token = _token_around(view, offset)
    return token is not None and token.type in _UNITS | _STRINGS


def _token_around(view: DocumentView, offset: int) -> Token | None:
    """The token that typing at the cursor would lengthen."""
    token = view.token_at(offset - 1) if offset else None
    if token is None or offset > token.end or (offset == token.end and token.type in _CLOSED):
        return None
    return token


def _complete(context: Context) -> Iterator[Completion]:
    token = _token_around(context.view, context.offset)
    kind = token.type if token else ""
    if token and kind in _UNITS:
        yield from in_units.in_unit(context, token)
    elif token and kind in _STRINGS:
        if context.last(2).type == "INCLUDE":
            yield from _files(context, token)
    elif kind in _FREE_TEXT or kind in _CLOSED or context.word.text[:1].isdigit():
        return
    elif context.inside is None:
        yield from _between_blocks(context)
    elif context.inside == "NEURON":
        yield from in_declarations.in_neuron_block(context)
    elif context.inside == "UNITS":
        yield from in_units.in_units_block(context)
    elif context.inside in DECLARATION_BLOCKS:
        yield from in_declarations.in_declarations(context)
    else:
        yield from in_code.complete(context)


def _between_blocks(context: Context) -> Iterator[Completion]:
    if phases := _PHASES.get(context.last().text):
        yield from keywords.clauses(*phases)
        return
    line = context.line
    is_in_heading = line and line[-1].type != "RBRACE"
    if is_in_heading or context.last().text in TOP_LEVEL_KEYWORDS:
        return
    items = (item for item in context.view.mechanism.items if not item.span.contains(context.word))
    present = {getattr(item, "keyword", type(item).__name__.upper()) for item in items}
    yield from keywords.statements(
        sorted([*BLOCKS, "LOCAL"], key=lambda word: word in present & _AT_MOST_ONCE)
    )


def _files(context: Context, token: Token) -> Iterator[Completion]:
    source = context.view.source
    if source.path is None:
        return
    try:
        paths = sorted(source.path.parent.iterdir(), key=lambda each: (each.suffix != ".inc", each))
    except OSError:
        return
    typed = Span(source, token.start + 1, context.offset)
    for path in paths:
        if path.suffix.lower() in (".inc", ".mod") and path.name != source.path.name:
            yield Completion(path.name, NameRole.FILE, replaces=typed)
