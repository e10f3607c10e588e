"""Declarations of C functions that C++ reads differently."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Edit, Finding, Fix, Severity
from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.rules.build._verbatim import CCode, compiled_code
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX reader }}
FUNCTION first() {{
VERBATIM
{prototype}    _lfirst = vector_vec(vector_arg(1))[0];
ENDVERBATIM
}}
"""

RULE = Rule(
    "verbatim-prototype",
    Severity.ERROR,
    "A C function is declared in VERBATIM in an old way that does not compile as C++",
    """\
NEURON 9 compiles mechanisms as C++, where `double* vector_vec();` declares a function with no
arguments. Inside a block it hides the real one; for a function of the file's own, calls above the
definition fail. NEURON's headers also declare `vector_arg` and `nrn_random_arg` now, and a
declaration that has them return `void*` conflicts with that. Remove declarations of NEURON's
functions, and give your own their argument types.""",
    _EXAMPLE.format(prototype="    extern double* vector_vec();\n"),
    _EXAMPLE.format(prototype=""),
)
RULES = (RULE,)

_RETYPED = re.compile(
    r"(?:\bextern\s+)?\bvoid\s*\*+\s*"
    r"(nrn_random_arg|vector_arg|vector_new1|hoc_objgetarg|hoc_obj_file_arg)"
    r"\s*\(\s*int(?:\s+\w+)?\s*\)\s*;"
)
# Types, then declarators with no initialiser, of which at least one ends in `()`.
_DECLARATION = re.compile(
    r"(?:^|(?<=[;{}]))\s*+((?!(?:return|else|do|delete|throw)\b)\w++[\s*]++[\w\s*,\[\]]*+\(\s*\)[\w\s*,\[\]()]*+;)"
)
_EMPTY = re.compile(r"(\w+)\s*\(\s*\)")
_WITH_ARGUMENTS = re.compile(r"(?:\b(\w++)[\s*]++)?\b(\w++)\s*+\((?!\s*\))")
_NEURONS = ("hoc_", "nrn", "vector_", "ivoc_", "mcell_", "gargstr", "chkarg", "ifarg")
_IN_HEADERS = frozenset({
    "sqrt", "log", "log10", "exp", "pow", "fabs", "floor", "ceil", "fmod", "sin", "cos", "tan",
    "atan", "atan2", "tanh", "exprand", "normrand", "poisrand", "set_seed",
})  # fmt: skip
_MOST_PROTOTYPES = 200  # in one VERBATIM; each is held against all the code below it
_BEFORE_A_CALL = ("return", "else", "do")


class _Prototype(NamedTuple):
    name: str
    name_span: tuple[int, int]
    statement: tuple[int, int]
    #: Where the braces around it close; None outside any.
    scope_end: int | None


class _Use(NamedTuple):
    offset: int
    is_call: bool


def check(analysis: Analysis) -> Iterator[Finding]:
    pieces = list(compiled_code(analysis.mechanism))
    for place, code in enumerate(pieces):
        for match in _retyped(code.text):
            yield RULE.finding(
                code.span(*match.span()),
                f"NEURON 9 declares `{match[1]}` itself, with another result type: remove this",
                fixes=[_removal(code, match.span())],
            )
        for prototype in _prototypes(code.text):
            is_wrong = _is_called_wrongly(prototype, pieces[place:], pieces[:place])
            if is_wrong or _is_called_from_nmodl(analysis.mechanism, prototype, code, pieces):
                yield _finding(code, prototype)


@lru_cache(maxsize=512)
def _retyped(text: str) -> list[re.Match[str]]:
    return list(_RETYPED.finditer(text))


@lru_cache(maxsize=512)
def _prototypes(text: str) -> list[_Prototype]:
    found = (
        _Prototype(empty[1], empty.span(), declaration.span(1), _scope_end(text, empty.end()))
        for declaration in _DECLARATION.finditer(text)
        for empty in _EMPTY.finditer(text, *declaration.span(1))
    )
    return list(islice(found, _MOST_PROTOTYPES))


def _scope_end(text: str, offset: int) -> int | None:
    if text.count("{", 0, offset) <= text.count("}", 0, offset):
        return None
    depth = 1
    for brace in re.compile("[{}]").finditer(text, offset):
        depth += 1 if brace.group() == "{" else -1
        if depth == 0:
            return brace.start()
    return len(text)


@lru_cache(maxsize=512)
def _uses(text: str) -> dict[str, list[_Use]]:
    """Each name that stands before arguments: in a call, or after a type in a declaration."""
    found: dict[str, list[_Use]] = {}
    for match in _WITH_ARGUMENTS.finditer(text):
        opening = text[max(match.start() - 200, 0) : match.start()].rstrip()[-1:]
        follows_type = match[1] and match[1] not in _BEFORE_A_CALL
        is_declared = follows_type and (opening in ";{}" or opening.isalnum())
        found.setdefault(match[2], []).append(_Use(match.start(2), not is_declared))
    return found


def _is_called_wrongly(prototype: _Prototype, onwards: list[CCode], above: list[CCode]) -> bool:
    code, name = onwards[0], prototype.name
    start, end = prototype.statement[1], prototype.scope_end
    here = _uses(code.text).get(name, [])
    later = [use for use in here if start <= use.offset < (end or len(code.text))]
    if end is None and _reaches_past_its_verbatim(code):
        visible = (each for each in onwards[1:] if code.block in (None, each.block))
        later += (use for each in visible for use in _uses(each.text).get(name, ()))
    if not (later and later[0].is_call):
        return False
    if code.block or end is not None:
        return True
    # At the top level it is a harmless overload, unless the real one is only declared further down.
    earlier = [use for use in here if use.offset < start]
    earlier += (use for each in above for use in _uses(each.text).get(name, ()))
    return not (earlier or name.startswith(_NEURONS)) and any(not use.is_call for use in later)


def _reaches_past_its_verbatim(code: CCode) -> bool:
    """Inside an NMODL `if` or loop, a declaration ends with those braces."""
    return code.block is None or code.verbatim in code.block.body.statements


def _is_called_from_nmodl(
    mechanism: Mechanism, prototype: _Prototype, code: CCode, pieces: list[CCode]
) -> bool:
    """Whether this is all that declares a function which NMODL statements pass arguments to."""
    name = prototype.name
    if name in mechanism.symbols or name.startswith(_NEURONS):
        return False
    if prototype.scope_end is not None or not _reaches_past_its_verbatim(code):
        return False
    if code.block:
        calls = [each for each in code.block.find(nodes.Call) if each.start > code.verbatim.start]
    elif any(not use.is_call for each in pieces for use in _uses(each.text).get(name, ())):
        return False
    else:
        calls = mechanism.find(nodes.Call)
    return any(call.name.id == name and call.arguments for call in calls)


def _finding(code: CCode, prototype: _Prototype) -> Finding:
    is_neurons = prototype.name.startswith(_NEURONS) or prototype.name in _IN_HEADERS
    is_alone = "," not in code.text[slice(*prototype.statement)]
    remedy = "remove it, since NEURON declares it" if is_neurons else "give its argument types"
    return RULE.finding(
        code.span(*prototype.name_span),
        f"In NEURON 9's C++ this says that `{prototype.name}` takes no arguments, so the calls "
        f"below do not compile: {remedy}",
        fixes=[_removal(code, prototype.statement)] if is_neurons and is_alone else [],
    )


def _removal(code: CCode, statement: tuple[int, int]) -> Fix:
    return Fix("Remove the declaration", Changes.NOTHING, (Edit(code.span(*statement), ""),))
