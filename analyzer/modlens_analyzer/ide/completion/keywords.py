"""Keywords, most of them with the skeleton of what they begin."""

from collections.abc import Iterable, Iterator

from modlens_analyzer.ide.completion.context import Completion
from modlens_analyzer.ide.glossary import KEYWORDS
from modlens_analyzer.ide.roles import NameRole


def _braces(heading: str = "", body: str = "$0") -> str:
    return f"{heading} {{\n\t{body}\n}}"


# What follows each keyword.
_SKELETONS = {
    "NEURON": _braces(body="SUFFIX ${1:name}$0"),
    **dict.fromkeys(
        ("UNITS", "PARAMETER", "CONSTANT", "ASSIGNED", "STATE", "INITIAL", "BREAKPOINT"), _braces()
    ),
    **dict.fromkeys(("CONSTRUCTOR", "DESTRUCTOR", "else"), _braces()),
    "DERIVATIVE": _braces(" ${1:states}"),
    "KINETIC": _braces(" ${1:scheme}"),
    **dict.fromkeys(("LINEAR", "NONLINEAR", "DISCRETE"), _braces(" ${1:equations}")),
    "PROCEDURE": _braces(" ${1:rates}(${2:v (mV)})"),
    "FUNCTION": _braces(" ${1:name}(${2:v (mV)}) (${3:1})", "${1:name} = $0"),
    "FUNCTION_TABLE": " ${1:name}(${2:v (mV)}) (${3:1})",
    "NET_RECEIVE": _braces("(${1:weight (uS)})"),
    "BEFORE": _braces(" ${1:BREAKPOINT}"),
    "AFTER": _braces(" ${1:SOLVE}"),
    "COMMENT": "\n$0\nENDCOMMENT",
    "VERBATIM": "\n$0\nENDVERBATIM",
    "INCLUDE": ' "$0"',
    "DEFINE": " ${1:N} ${2:4}",
    "if": _braces(" ($1)"),
    "while": _braces(" ($1)"),
    "FROM": _braces(" ${1:i} = ${2:0} TO ${3:N - 1}"),
    "TABLE": " $1 DEPEND ${2:celsius} FROM ${3:-100} TO ${4:100} WITH ${5:200}",
    "WATCH": " (${1:v > threshold}) ${2:1}",
    "FOR_NETCONS": _braces("($1)"),
    "COMPARTMENT": " ${1:volume} { $2 }",
    "LONGITUDINAL_DIFFUSION": " ${1:rate} { $2 }",
}


def statements(words: Iterable[str]) -> Iterator[Completion]:
    """Each word as the start of a block or a statement."""
    for word in words:
        skeleton = _SKELETONS.get(word)
        role = NameRole.SNIPPET if skeleton else NameRole.KEYWORD
        snippet = word + skeleton if skeleton else None
        yield Completion(word, role, documentation=KEYWORDS[word], snippet=snippet)


def clauses(*words: str) -> Iterator[Completion]:
    """Each word alone, within a statement."""
    for word in words:
        yield Completion(word, NameRole.KEYWORD, documentation=KEYWORDS[word])
