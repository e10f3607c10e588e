"""Say what is wrong with the text in a modeller's words."""

from typing import NamedTuple

from modlens_analyzer.spelling import closest
from modlens_analyzer.syntax import keywords
from modlens_analyzer.syntax.lexer import Token


class Mistake(NamedTuple):
    """A syntax error, placed from the start of its piece. `repair` is (start, end, new text)."""

    start: int
    end: int
    message: str
    repair: tuple[int, int, str] | None = None


# In the order in which they are worth offering.
_TERMINALS = {
    "RPAR": "`)`", "RSQB": "`]`", "EQUAL": "`=`", "EXCHANGE": "`<->`",
    "READ": "READ", "WRITE": "WRITE", "TO": "TO", "WITH": "WITH", "BY": "BY", "DEPEND": "DEPEND",
    "FROM": "FROM", "STEP": "BREAKPOINT, SOLVE, INITIAL or STEP",
    "METHOD_NAME": "a method such as cnexp", "TERM": "a term such as NCIT:C17145",
    "STRING": "a file name in double quotes", "REAL": "a number", "INTEGER": "a whole number",
    "UNIT": "units in parentheses", "LBRACE": "`{`", "LPAR": "`(`", "COMMA": "`,`",
    "GREATER": "`>`", "LESS": "`<`", "NAME": "a name",
}  # fmt: skip
_ENTRIES = {
    "NEURON": "SUFFIX, USEION, RANGE, GLOBAL or another NEURON statement",
    "UNITS": "an entry such as `(mV) = (millivolt)` or `F = (faraday) (coulomb)`",
    "PARAMETER": "a declaration such as `gbar = 0.1 (S/cm2)`",
    "CONSTANT": "a declaration such as `q10 = 3`",
    "ASSIGNED": "a name and its units, such as `v (mV)`",
    "STATE": "a name and its units, such as `ca (mM)`",
    "INDEPENDENT": "`t FROM 0 TO 1 WITH 1 (ms)`",
}
_NOT_CLOSED = {
    "OPEN_UNIT": "These units need a `)` on the same line",
    "OPEN_STRING": 'This text needs a closing `"` on the same line',
    "OPEN_VERBATIM": "VERBATIM needs an ENDVERBATIM at the start of a later line",
    "OPEN_COMMENT": "COMMENT needs an ENDCOMMENT at the start of a later line",
}
# Habits from other languages: what was typed, the advice, and what to put in its place.
_HABITS = (
    ("**", "NMODL writes a power with `^`", "^"),
    ("//", "A comment starts with `:` in NMODL", ":"),
    ("/*", "A comment starts with `:`, or stands between COMMENT and ENDCOMMENT", None),
    ("#", "A comment starts with `:` in NMODL", ":"),
    (";", "NMODL needs no `;`", ""),
    ("%", "NMODL has no `%`: use fmod(a, b) for a remainder, or `:` for a comment", None),
    ("&", "`and` is written `&&`", "&&"),
    ("|", "`or` is written `||`", "||"),
    ("++", "NMODL has no `++`: write `x = x + 1`", None),
    *((f"{sign}=", f"NMODL has no `{sign}=`: write `x = x {sign} ...`", None) for sign in "+-*/"),
)


def describe_expected(expected: set[str], block: str) -> str:
    if "BROKEN" in expected:
        if "NEURON" in expected:
            return "a block such as NEURON, PARAMETER or BREAKPOINT"
        return _ENTRIES.get(block, "a statement such as `x = ...`")
    if "NOT" in expected:
        return "a number, a name or `(`"
    if "INT" in expected:
        return "a whole number or a name"
    if "STAR" in expected:
        expected = (
            expected - {"UNIT", "LPAR", "LESS"} - ({"GREATER"} if "AND" in expected else set())
        )
    elif "AT" in expected and "EQUAL" in expected:
        return "`=`"
    if {"LBRACE", "UNIT"} <= expected:
        return "`{`"
    if "REAL" in expected:
        expected = expected - {"INTEGER"}
    if "METHOD_NAME" in expected:
        expected = expected - {"NAME"}
    words = [word for terminal, word in _TERMINALS.items() if terminal in expected][:2]
    if "STAR" in expected:
        words = [*words[:1], "an operator"]
    return " or ".join(words) or "something else"


def ends_early(last: Token, expected: set[str], block: str) -> Mistake:
    message = f"Expected {describe_expected(expected, block)} after {_quote(last)}"
    return Mistake(last.start, last.end, message)


def misspelt_keyword(token: Token, expected: set[str], block: str) -> Mistake | None:
    """For a name that begins a line which did not parse."""
    if "NEURON" in expected:
        known = keywords.TOP_LEVEL_KEYWORDS | {"COMMENT", "VERBATIM", "UNITSON", "UNITSOFF"}
    elif block == "NEURON":
        known = keywords.NEURON_KEYWORDS
    elif block not in _ENTRIES and len(token.text) > 3:
        known = keywords.STATEMENT_KEYWORDS
    else:
        return None
    if token.text in ("ENDCOMMENT", "ENDVERBATIM"):
        return Mistake(token.start, token.end, f"{token.text} has no {token.text[3:]} above it")
    if meant := closest(token.text, known):
        message = f"`{token.text}` is not an NMODL keyword: did you mean `{meant}`?"
        return Mistake(token.start, token.end, message, (token.start, token.end, meant))
    return None


def known_mistake(text: str, token: Token, previous: Token | None, block: str) -> Mistake | None:
    """For a token that is wrong in a way that has its own advice."""
    if token.type in _NOT_CLOSED:
        length = len(token.text.split(maxsplit=1)[0])
        return Mistake(token.start, token.start + length, _NOT_CLOSED[token.type])
    for start in (previous.start if previous else token.start, token.start):
        for typed, advice, replacement in _HABITS:
            end = start + len(typed)
            if text.startswith(typed, start) and end >= token.end:
                repair = None if replacement is None else (start, end, replacement)
                return Mistake(start, end, advice, repair)
    if token.type in ("COMMENT", "VERBATIM", "UNITSON", "UNITSOFF"):
        place = f"inside {block}" if block in _ENTRIES else "here"
        advice = ": start each line with `:`" if token.type == "COMMENT" else ""
        end = token.start + len(token.type)
        return Mistake(token.start, end, f"{token.type} cannot stand {place}{advice}")
    if token.type == "EXCHANGE" and block != "KINETIC":
        return Mistake(token.start, token.end, "A reaction can stand only in a KINETIC block")
    return None


def unexpected(token: Token, previous: Token | None, expected: set[str], block: str) -> Mistake:
    place = token.start, token.end
    if token.type == "EQUAL" and {"RPAR", "COMPARE"} <= expected and "COMMA" not in expected:
        return Mistake(*place, "Expected `)`, or `==` to compare")
    if token.type == "EQUAL" and block in ("ASSIGNED", "STATE"):
        return Mistake(
            *place, f"{block} takes no values: set it in INITIAL, or make it a PARAMETER"
        )
    if token.type == "COMMA" and "BROKEN" in expected and block in _ENTRIES:
        return Mistake(*place, f"Entries of {block} have no commas between them", (*place, " "))
    if token.type == "PLUS" and expected & {"NOT", "REAL"} and previous and previous.text != "+":
        return Mistake(*place, "NMODL has no leading `+`", (*place, ""))
    if token.type == "RPAR" and "BROKEN" in expected:
        return Mistake(*place, "This `)` has no `(` to close")
    if token.type == "RBRACE" and "NEURON" in expected:
        return Mistake(*place, "This `}` has no `{` to close", (*place, ""))
    if token.text in keywords.RESERVED_WORDS and "NAME" in expected and token.type != "ELSE":
        return Mistake(*place, f"`{token.text}` is a keyword, and cannot stand here or be a name")
    if "STAR" in expected and "BROKEN" in expected and previous:
        return Mistake(*place, f"Expected an operator or the next statement, not {_quote(token)}")
    return Mistake(*place, f"Expected {describe_expected(expected, block)}, not {_quote(token)}")


def _quote(token: Token) -> str:
    if not token.text.isprintable():
        return f"the character U+{ord(token.text[0]):04X}" if len(token.text) == 1 else token.type
    return f"`{token.text[:30]}`"
