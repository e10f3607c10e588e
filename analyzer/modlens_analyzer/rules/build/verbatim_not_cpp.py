"""C that is not C++."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Edit, Finding, Fix, Severity
from modlens_analyzer.rules.build._verbatim import compiled_code
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX helper }}
VERBATIM
static double twice{arguments} {{ return 2*x; }}
ENDVERBATIM
"""

RULE = Rule(
    "verbatim-not-cpp",
    Severity.ERROR,
    "C in VERBATIM does not compile as C++",
    """\
NEURON 9 compiles mechanisms as C++, which refuses these habits of older C:

| C | write instead |
|---|---|
| `f(x) double x; { ... }` | `f(double x) { ... }` |
| a variable named `new`, `class`, `this` or another C++ keyword | another name |
| `object->template` | `object->ctemplate` |
| `_NrnThread` | `NrnThread` |
| `p = malloc(n)` | `p = (double*) malloc(n)` |
| `return;` in a PROCEDURE or FUNCTION | `return 0;` |
| `return 0;` in INITIAL or NET_RECEIVE | `return;` |

Code under an `#if` whose outcome is not known is left alone. ModLens does not compile the C, so a
file without this finding may still fail to build.""",
    _EXAMPLE.format(arguments="(x) double x;"),
    _EXAMPLE.format(arguments="(double x)"),
)
RULES = (RULE,)

_TYPE = r"(?:double|float|int|long|short|char|unsigned)"
_OLD_DEFINITION = re.compile(
    r"\b(?!(?:if|while|for|switch|return|sizeof)\b)(\w++)\s*+\(\s*+(\w++)(?:\s*+,\s*+\w++)*+\s*+\)"
    r"\s*+(?=\w++[\s*])(?=[^{}()=]{0,500}?\b\2\b)(?:[\w\s*,\[\]]++;\s*+)++\{"
)
_KEYWORD_VARIABLE = re.compile(
    rf"\b{_TYPE}\b(?:[\w\s*,\[\]]{{0,500}}?[\s*,]|\*)"
    r"(new|delete|class|this|template|private|public|operator|namespace|try|catch|friend)\s*[,;=\[)]"
)
_TEMPLATE_MEMBER = re.compile(r"->\s*(template)\b(?!\s*\w)")
_ALLOCATION = re.compile(r"\b(\w++)\s*+=\s*+((?:hoc_E|e)?(?:malloc|calloc|realloc))\s*\(")
_DECLARATION = re.compile(rf"\b((?:unsigned\s+)?(?:{_TYPE}|void))\b([^;(){{}}]{{0,500}})")
_POINTER = re.compile(r"(?:^|,)\s*+(\*++)\s*+(\w+)")
_RETURN = re.compile(r"\breturn\b[\s(]*+(\d*+)[\s)]*+;")
_RETURNS_A_NUMBER = frozenset({"PROCEDURE", "FUNCTION", "DERIVATIVE", "KINETIC"})
_RETURNS_NOTHING = frozenset({"INITIAL", "NET_RECEIVE", "CONSTRUCTOR", "DESTRUCTOR"})


class _Problem(NamedTuple):
    start: int
    end: int
    message: str
    replacement: str | None = None
    #: A word that makes the code sound if the file defines it, as a macro or an NMODL variable.
    unless_defined: str | None = None


def check(analysis: Analysis) -> Iterator[Finding]:
    verbatims = analysis.mechanism.find(nodes.Verbatim)
    macros = {name for each in verbatims for name in _macros(each.code)}
    for code in compiled_code(analysis.mechanism):
        for problem in _problems(code.text, code.block.keyword if code.block else None):
            word = problem.unless_defined
            if word and (word in analysis.mechanism.symbols or word in macros):
                continue
            span, fixes = code.span(problem.start, problem.end), []
            if problem.replacement:
                edit = Edit(span, problem.replacement)
                fixes = [Fix(f"Write `{problem.replacement}`", Changes.NOTHING, (edit,))]
            yield RULE.finding(span, f"NEURON 9's C++ {problem.message}", fixes=fixes)


@lru_cache(maxsize=512)
def _macros(code: str) -> list[str]:
    return re.findall(r"#\s*+define\s++(\w+)", code)


@lru_cache(maxsize=512)
def _problems(text: str, keyword: str | None) -> list[_Problem]:
    return [
        *_old_definitions(text),
        *_keywords(text),
        *_allocations(text),
        *_returns(text, keyword),
    ]


def _old_definitions(text: str) -> Iterator[_Problem]:
    for match in _OLD_DEFINITION.finditer(text):
        message = f"needs the types of `{match[1]}`'s arguments inside the parentheses"
        yield _Problem(*match.span(1), message, unless_defined=match[1])


def _keywords(text: str) -> Iterator[_Problem]:
    for match in _KEYWORD_VARIABLE.finditer(text):
        message = f"has `{match[1]}` as a keyword: rename this variable"
        yield _Problem(*match.span(1), message, unless_defined=match[1])
    for match in _TEMPLATE_MEMBER.finditer(text):
        message = "has `template` as a keyword: this member is now `ctemplate`"
        yield _Problem(*match.span(1), message, "ctemplate", "template")
    for match in re.finditer(r"\b_NrnThread\b", text):
        yield _Problem(*match.span(), "has no `_NrnThread` type", "NrnThread", "_NrnThread")


def _allocations(text: str) -> Iterator[_Problem]:
    allocations = list(_ALLOCATION.finditer(text))
    types: dict[str, set[str]] = {}
    for kind, declarators in _DECLARATION.findall(text) if allocations else ():
        for stars, name in _POINTER.findall(declarators):
            types.setdefault(name, set()).add(kind + stars)
    for match in allocations:
        cast, *others = types.get(match[1], ["void*"])
        if cast != "void*" and not others:
            message = f"does not turn `{match[2]}`'s result into a `{cast}` without a cast"
            yield _Problem(*match.span(2), message, f"({cast}) {match[2]}", match[2])


def _returns(text: str, keyword: str | None) -> Iterator[_Problem]:
    if re.search(r"\]\s*[({]", text):  # a lambda has a result type of its own
        return
    for match in _RETURN.finditer(text):
        if keyword in _RETURNS_A_NUMBER and not match[1]:
            yield _Problem(
                *match.span(), f"needs a value after `return` in a {keyword}", "return 0;"
            )
        elif keyword in _RETURNS_NOTHING and match[1]:
            yield _Problem(*match.span(), f"allows no value after `return` in {keyword}", "return;")
