"""C that is not C++."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Edit, Finding, Fix, Severity
from modlens_analyzer.mechanism.model import Kind
from modlens_analyzer.rules.build._verbatim import compiled_code, possible_code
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
| `p = malloc(n)`, or any other `void*` put in a typed pointer | a cast: `p = (double*) malloc(n)` |
| `Rand* r = _p_rng` | `Rand* r = (Rand*) _p_rng` |
| `_p[0]` | the variable's own name |
| `f(_p, _ppvar, _thread, _nt)` | `f(_threadargs_)` |
| `scop_random(1)`, or another wrong number of arguments | `scop_random()` |
| a `void` or `int` function in `install_vector_method` | one that returns a `double` |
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
# A whole right side: an allocation, a cast to `void*`, or a name with any `*` before it.
_POINTER_COPY = re.compile(
    r"(?<![\w.>])(?P<target>\w++)\s*+=\s*+(?:"
    r"(?P<call>(?:hoc_E|e)?(?:malloc|calloc|realloc))\s*\("
    r"|(?P<cast>\(\s*void\s*\*\s*\))"
    r"|(?P<value>(?P<stars>\**+)\s*+(?P<name>[A-Za-z_]\w*+))\s*+[;,])"
)
_DECLARATION = re.compile(
    r"(?:^|(?<=[;{}(,]))\s*+(?:(?:static|extern|register)\s++)?(?!(?:return|else|do)\b)"
    r"(?P<type>(?:(?:const|unsigned|long|struct)\s++)*[A-Za-z_]\w*+)"
    r"(?=(?P<declarators>[\s*]++[A-Za-z_][^;(){}]{0,500}))"
)
_DECLARATOR = re.compile(r"(?:^|,)\s*+(\**+)\s*+(\w++)\s*+(?=[,=]|(\[)|$)")
_OLD_DATA = re.compile(r"(?<![\w.>])_p\b(\s*,\s*_ppvar\s*,\s*_thread\s*,\s*_nt\b)?")
_DECLARES_OLD_DATA = re.compile(r"\b(?:double|auto|void|int)\b[\w\s*,&]{0,200}?\b_p\b")
_ARGUMENT_COUNTS = {
    "scop_random": 0, "exprand": 1, "poisrand": 1, "set_seed": 1, "normrand": 2,
    "nrn_random_pick": 1, "nrn_random_arg": 1, "nrn_random_reset": 1,
}  # fmt: skip
_KNOWN_CALL = re.compile(
    rf"(?:\b(\w++)[\s*]++)?(?<![\w.>:])({'|'.join(_ARGUMENT_COUNTS)})\s*\(([^()]*)\)"
)
_VECTOR_METHOD = re.compile(r'\binstall_vector_method\s*\(\s*"[^"]*"\s*,\s*(\w+)\s*\)')
_RETURN = re.compile(r"\breturn\b[\s(]*+(\d*+)[\s)]*+;")
_RETURNS_A_NUMBER = frozenset({"PROCEDURE", "FUNCTION", "DERIVATIVE", "KINETIC"})
_RETURNS_NOTHING = frozenset({"INITIAL", "NET_RECEIVE", "CONSTRUCTOR", "DESTRUCTOR"})


class _Problem(NamedTuple):
    start: int
    end: int
    message: str
    replacement: str | None = None
    #: A word that makes the code correct if the file defines it, as a macro or an NMODL variable.
    unless_defined: str | None = None


def check(analysis: Analysis) -> Iterator[Finding]:
    verbatims = analysis.mechanism.find(nodes.Verbatim)
    if not verbatims:
        return
    macros = {name for each in verbatims for name in _macros(each.code)}
    pointers = frozenset(
        f"_p_{each.name}" for each in analysis.mechanism.symbols.values() if each.is_pointer
    )
    whole = "\n".join(possible_code(analysis.mechanism))
    for code in compiled_code(analysis.mechanism):
        own = _problems(code.text, code.block.keyword if code.block else None, pointers)
        for problem in (*own, *_against_whole_file(code.text, whole)):
            word = problem.unless_defined
            symbol = analysis.mechanism.symbols.get(word or "")
            if (symbol and symbol.kind is not Kind.BUILTIN_FUNCTION) or word in macros:
                continue
            span, fixes = code.span(problem.start, problem.end), []
            if problem.replacement:
                edit = Edit(span, problem.replacement)
                fixes = [Fix(f"Write `{problem.replacement}`", Changes.NOTHING, (edit,))]
            lead = "In NEURON 9's C++," if problem.message[0] == "`" else "NEURON 9's C++"
            yield RULE.finding(span, f"{lead} {problem.message}", fixes=fixes)


@lru_cache(maxsize=512)
def _macros(code: str) -> list[str]:
    return re.findall(r"#\s*+define\s++(\w+)", code)


@lru_cache(maxsize=512)
def _problems(text: str, keyword: str | None, pointers: frozenset[str]) -> list[_Problem]:
    return [
        *_old_definitions(text),
        *_keywords(text),
        *_untyped_pointers(text, pointers),
        *_returns(text, keyword),
    ]


@lru_cache(maxsize=512)
def _against_whole_file(text: str, whole: str) -> list[_Problem]:
    """Those that a declaration in another VERBATIM can make right."""
    return [*_old_data(text, whole), *_wrong_calls(text, whole), *_vector_methods(text, whole)]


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


def _untyped_pointers(text: str, pointers: frozenset[str]) -> Iterator[_Problem]:
    copies = list(_POINTER_COPY.finditer(text))
    types = {**dict.fromkeys(pointers, "void*"), **_certain_types(text)} if copies else {}
    for copy in copies:
        wanted = types.get(copy["target"], "")
        is_typed = wanted.endswith("*") and not re.search(r"\b(?:auto\b|void\*$)", wanted)
        is_dereferenced = re.search(r"(?:^|[;{})])\s*\*+\s*$", text[: copy.start()][-40:])
        if not is_typed or is_dereferenced:
            continue
        message = f"does not turn a `void*` into a `{wanted}` without a cast"
        if copy["cast"]:
            yield _Problem(*copy.span("cast"), message, f"({wanted})")
        elif copy["call"]:
            yield _Problem(*copy.span("call"), message, f"({wanted}) {copy['call']}", copy["call"])
        elif types.get(copy["name"]) == f"void*{copy['stars']}":
            yield _Problem(*copy.span("value"), message, f"({wanted}) {copy['value']}")


def _certain_types(text: str) -> dict[str, str]:
    """Scopes are not followed, so a name that is declared in two ways has the type ""."""
    types: dict[str, str] = {}
    for declaration in _DECLARATION.finditer(text):
        for stars, name, bracket in _DECLARATOR.findall(declaration["declarators"]):
            kind = " ".join(declaration["type"].split()) + stars + bracket
            types[name] = kind if types.get(name, kind) == kind else ""
    return types


def _old_data(text: str, whole: str) -> Iterator[_Problem]:
    uses = list(_OLD_DATA.finditer(text))
    if not uses or _DECLARES_OLD_DATA.search(whole):
        return
    for use in uses:
        if use[1]:
            message = "has no `_p`: `_threadargs_` stands for these four arguments"
            yield _Problem(*use.span(), message, "_threadargs_", "_p")
    for use in [each for each in uses if not each[1]][:1]:
        message = "has no array `_p` of a mechanism's variables: use each variable by its name"
        yield _Problem(*use.span(), message, unless_defined="_p")


def _wrong_calls(text: str, whole: str) -> Iterator[_Problem]:
    for call in _KNOWN_CALL.finditer(text):
        name, arguments = call[2], call[3].strip()
        given, wanted = arguments.count(",") + bool(arguments), _ARGUMENT_COUNTS[name]
        if given == wanted or _is_declaration(call):
            continue
        # A declaration with arguments adds a function of that name.
        if any(
            each[2] == name and _is_declaration(each) and each[3].strip() not in ("", "void")
            for each in _KNOWN_CALL.finditer(whole)
        ):
            continue
        message = f"`{name}` takes {wanted or 'no'} argument{'s' * (wanted != 1)}, not {given}"
        is_ignored = not wanted and re.fullmatch(r"[\w.]+", arguments)
        yield _Problem(
            call.start(2), call.end(), message, f"{name}()" if is_ignored else None, name
        )


def _is_declaration(call: re.Match[str]) -> bool:
    return call[1] in ("double", "float", "int", "long", "void", "Rand")


def _vector_methods(text: str, whole: str) -> Iterator[_Problem]:
    for match in _VECTOR_METHOD.finditer(text):
        if re.search(rf"\b(?:void|int)\s+{match[1]}\s*\(\s*void\s*\*[\w\s]*\)\s*\{{", whole):
            message = f"needs a Vector's method to return a `double`, and `{match[1]}` does not"
            yield _Problem(*match.span(1), message)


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
