"""Within the parentheses of a unit, and within UNITS."""

import re
from collections.abc import Iterator

from modlens_analyzer.ide.completion.context import Completion, Context
from modlens_analyzer.ide.roles import NameRole
from modlens_analyzer.syntax.lexer import Token
from modlens_analyzer.syntax.source import Span
from modlens_analyzer.units.dimensions import measures
from modlens_analyzer.units.everyday import EVERYDAY
from modlens_analyzer.units.reader import names_in

_COMMON = (
    *("mV", "ms", "/ms", "mM", "mA/cm2", "S/cm2", "nA", "uS", "degC", "um", "um2", "/mV"),
    *("/mM-ms", "mM/ms", "um2/ms", "cm/s", "uF/cm2", "1"),
)
_CONSTANTS = {
    "FARADAY": "(faraday) (coulomb)",
    "R": "(k-mole) (joule/degC)",
    "PI": "(pi) (1)",
}
_LETTERS_BEFORE = re.compile(r"[A-Za-z]*\Z")


def in_unit(context: Context, token: Token) -> Iterator[Completion]:
    """Accepting a unit that NEURON lacks also adds its entry to UNITS."""
    source, report = context.view.source, context.view.analysis.units
    if context.inside == "UNITS" and _begins_entry(context):
        yield from _entries(context, context.view.span(token))
        return
    typed = Span(source, token.start + 1, context.offset)
    letters = _LETTERS_BEFORE.search(typed.text)
    word = Span(source, typed.start + (letters.start() if letters else 0), typed.end)
    known = report.known_names()
    is_first_word = typed.text in (word.text, f"/{word.text}")
    offered = dict.fromkeys(_COMMON if is_first_word else (), typed)
    table = report.table
    own_first = sorted(known, key=lambda name: (name not in table.definitions, not known[name]))
    every_name = (*own_first, *EVERYDAY.values())
    offered |= {name: word for name in every_name if name not in offered and name.isalpha()}
    for text, replaced in offered.items():
        lacking = [name for name in names_in(text) if known.get(name)]
        if lacking and context.inside == "UNITS":
            continue  # its definition would have to come above this entry
        unit = table.meant(text)
        yield Completion(
            text,
            NameRole.UNIT,
            (unit and measures(unit)) or "",
            " ".join(f"Adds `{known[name]}` to UNITS." for name in lacking),
            replaces=replaced,
            extra_edits=report.definition_edits(lacking) if lacking else (),
        )


def _begins_entry(context: Context) -> bool:
    """Whether the unit being typed, which is the last token, is the one to be defined."""
    earlier = [context.last(back).type for back in (4, 3, 2)]
    return earlier[-1] not in ("EQUAL", "GREATER", "INTEGER", "REAL") and earlier != [
        "NAME",
        "EQUAL",
        "UNIT",
    ]


def in_units_block(context: Context) -> Iterator[Completion]:
    if context.last().type in ("LBRACE", "UNIT"):
        for name, value in _CONSTANTS.items():
            symbol = context.view.mechanism.symbols.get(name)
            if symbol is None:
                yield Completion(name, NameRole.CONSTANT, value, snippet=f"{name} = {value}")
        yield from _entries(context, context.word)


def _entries(context: Context, replaced: Span) -> Iterator[Completion]:
    rest = context.view.source.text[replaced.end : replaced.end + 80]
    if rest.lstrip(" \t").startswith("="):
        return
    for name, entry in context.view.analysis.units.known_names().items():
        if entry:
            yield Completion(f"({name})", NameRole.UNIT, entry, snippet=entry, replaces=replaced)
