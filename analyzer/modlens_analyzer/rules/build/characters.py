"""Characters, encodings and line lengths that NEURON's translator cannot read."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Edit, Finding, Fix, Related, Severity
from modlens_analyzer.rules.build._examples import density
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.foreign import MACOS_METADATA
from modlens_analyzer.syntax.lexer import END_OF_FILE, Token
from modlens_analyzer.syntax.lookalikes import LOOKALIKES
from modlens_analyzer.syntax.source import LINE_END, Source, Span
from modlens_analyzer.syntax.tree import Tree

_LONGEST_LINE = 511
WRONG_CHARACTER = Rule(
    "wrong-character",
    Severity.ERROR,
    "A character that NEURON cannot read",
    "NEURON reads plain ASCII, even in a `:` comment or the TITLE. Only a COMMENT block between "
    "other blocks may hold anything else. A minus sign, a no-break space or a µ pasted from a "
    "paper looks right and is refused; ModLens reads each as it was meant, and goes on checking.",
    wrong=density(": depth in µm"),
    right=density(": depth in um"),
)
WRONG_ENCODING = Rule(
    "wrong-encoding",
    Severity.ERROR,
    "A file saved in a form that NEURON cannot read",
    "NEURON refuses UTF-16, which Notepad calls Unicode, and UTF-8 with a byte-order mark. Save "
    "the file as plain UTF-8. A file whose name begins `._` is not a mechanism: macOS makes it "
    "when it copies to another kind of disk, and it can be deleted.",
    wrong=None,
    right=None,
)
LONG_LINE = Rule(
    "line-too-long",
    Severity.ERROR,
    "A line longer than NEURON can read",
    f"NEURON reads lines of at most {_LONGEST_LINE} characters, comments included. A statement can "
    "be broken over lines anywhere but inside a unit or a text in quotes.",
    wrong=None,
    right=None,
)
RULES = (WRONG_CHARACTER, WRONG_ENCODING, LONG_LINE)

_SUSPECT = re.compile(r"[^\x00-\x0a\x0d-\x1b\x20-\x7f]+")
_SPELT_OUT = {"°": "deg", "±": "+/-", "Ω": "ohm", "≈": "~", "≤": "<=", "≥": ">=", "→": "->",
              "…": "...", "ß": "ss", "ø": "o", "Ø": "O", "©": "(c)", "•": "*"}  # fmt: skip
_MOST_LISTED = 100


def check(analysis: Analysis) -> Iterator[Finding]:
    for tree in analysis.mechanism.trees:
        source = tree.source
        ending = END_OF_FILE.search(source.text)
        text = source.text[: ending.start()] if ending else source.text
        is_plain = text.isascii() and not any(mark in text for mark in "\f\v\x1c\x1d\x1e\x1f")
        in_code, in_prose = ([], []) if is_plain else _refused_characters(tree, text)
        yield from (_character_in_code(span) for span in in_code[:_MOST_LISTED])
        if source.encoding.bom or source.encoding.is_wide:
            yield _wrong_encoding(source, in_prose)
        elif in_prose:
            yield _characters_in_prose(in_prose)
        if max(map(len, text.replace("\r", "\n").split("\n"))) > _LONGEST_LINE:
            yield from _long_lines(tree, len(text))


def metadata_finding(source: Source) -> Finding:
    """For a `._name.mod` that is checked by name."""
    message = f"This is not a mechanism but {MACOS_METADATA}: delete it"
    return WRONG_ENCODING.finding(Span(source, 0, 0), message)


def _refused_characters(tree: Tree, text: str) -> tuple[list[Span], list[Span]]:
    """Those in code, and those in comments, titles and strings."""
    in_code: list[Span] = []
    in_prose: list[Span] = []
    tokens = iter(tree.tokens)
    token: Token | None = next(tokens, None)
    for match in _SUSPECT.finditer(text):
        while token and token.end <= match.start():
            token = next(tokens, None)
        span = Span(tree.source, *match.span())
        kind = token.type if token and token.start <= span.start else ""
        if kind not in ("REMARK", "COMMENT", "TITLE", "VERBATIM", "STRING", "OPEN_COMMENT"):
            if kind != "STRAY":
                in_code.append(span)
        elif not span.text.isascii() and not (token and _is_in_free_comment(tree, token, span)):
            in_prose.append(span)
    return in_code, in_prose


def _is_in_free_comment(tree: Tree, token: Token, span: Span) -> bool:
    if "COMMENT" not in token.type or not LINE_END.search(
        tree.source.text, token.start, span.start
    ):
        return False
    return not any(isinstance(node, nodes.Block) for node in tree.nodes_at(span.start)[:1])


def _in_ascii(text: str) -> str:
    """The nearest ASCII; what has none becomes an escape, so that nothing is lost."""
    return "".join(_character_in_ascii(character) for character in text)


def _character_in_ascii(character: str) -> str:
    if character.isascii():
        return character if character.isprintable() else " "
    if plain := LOOKALIKES.get(character) or _SPELT_OUT.get(character):
        return plain
    name = unicodedata.name(character, "")
    if name.startswith("GREEK") and " LETTER " in name:
        letter = name.split(" LETTER ")[1].split()[0]
        return letter.lower() if "SMALL" in name else letter.title()
    bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return bare or character.encode("ascii", "backslashreplace").decode()


def _named(span: Span) -> str:
    character = span.text[0]
    name = "form feed" if character == "\f" else unicodedata.name(character, "character").lower()
    return f"the {name} " + (
        f"`{character}`" if character.isprintable() else f"(U+{ord(character):04X})"
    )


def _character_in_code(span: Span) -> Finding:
    plain = _in_ascii(span.text)
    shown = f"`{plain}`" if plain.strip() else "a plain space"
    fixes = [] if "\\" in plain else [Fix(f"Write {shown}", Changes.RESULTS, (Edit(span, plain),))]
    return WRONG_CHARACTER.finding(span, f"NEURON cannot read {_named(span)}", fixes=fixes)


def _characters_in_prose(spans: list[Span]) -> Finding:
    first, *others = spans
    more = f", nor {len(others)} more like it" if others else ""
    edits = tuple(Edit(span, _in_ascii(span.text)) for span in spans)
    return WRONG_CHARACTER.finding(
        first,
        f"NEURON cannot read {_named(first)}, even in a comment{more}",
        fixes=[
            Fix(
                "Write them in ASCII" if others else f"Write `{edits[0].text}`",
                Changes.RESULTS,
                edits,
            )
        ],
        related=[Related(span, "also here") for span in others[:_MOST_LISTED]],
    )


def _wrong_encoding(source: Source, in_prose: list[Span]) -> Finding:
    form = source.encoding.codec[:6].upper() if source.encoding.is_wide else "a byte-order mark"
    edits = tuple(Edit(span, _in_ascii(span.text)) for span in in_prose)
    return WRONG_ENCODING.finding(
        Span(source, 0, 0),
        f"NEURON cannot read a file saved with {form}: save it as plain UTF-8",
        fixes=[Fix("Save as plain UTF-8", Changes.RESULTS, edits, resaves=source)],
    )


def _long_lines(tree: Tree, end: int) -> Iterator[Finding]:
    source = tree.source
    for number in range(source.position(end).line + 1):
        line = source.line_span(number)
        # In a COMMENT block, NEURON starts counting afresh at each character beyond ASCII.
        if max(map(len, _SUSPECT.split(line.text[: end - line.start]))) > _LONGEST_LINE:
            message = f"This line has {len(line.text)} characters, and NEURON reads {_LONGEST_LINE}"
            yield LONG_LINE.finding(line, message, fixes=_wrapping(tree, line))


def _wrapping(tree: Tree, line: Span) -> list[Fix]:
    newline = tree.source.newline
    edits, column_zero = [], line.start
    for token in (each for each in tree.tokens if each.start < line.end and each.end > line.start):
        start, end = max(token.start, line.start), min(token.end, line.end)
        if end - column_zero <= 100:
            continue
        if token.is_comment:
            mark = "" if token.type == "COMMENT" else ": "
            prose = Span(tree.source, start, end)
            edits.append(Edit(prose, (newline + mark).join(textwrap.wrap(prose.text, 98))))
        elif start > column_zero and token.type not in ("PRIMES", "TERM", "DEFINED"):
            edits.append(Edit(Span(tree.source, start, start), f"{newline}    "))
            column_zero = start - 4
    return [Fix("Break the line", Changes.RESULTS, tuple(edits))] if edits else []
