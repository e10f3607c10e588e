"""A name used as what it is not: calls, indices and assignments that cannot be built."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Edit, Finding, Fix, Severity
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.mechanism.scopes import block_names
from modlens_analyzer.mechanism.translation import is_thread_safe
from modlens_analyzer.neuron.functions import (
    C_FUNCTIONS,
    FUNCTIONS,
    NMODL_FUNCTIONS,
    RANDOM_FUNCTIONS,
)
from modlens_analyzer.rules._wording import declared
from modlens_analyzer.rules.build._examples import density
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import per_block

WRONG_CALL = Rule(
    "wrong-call",
    Severity.ERROR,
    "A function is called with the wrong arguments, or a variable is called like a function",
    "The call has too many or too few arguments, or one of the wrong kind, or what it calls is a "
    "variable. NEURON's translator does not check this, so the C++ compiler reports it.",
    wrong=density(
        "ASSIGNED { a }", "INITIAL { a = half(1, 2) }", "FUNCTION half(u) { half = u/2 }"
    ),
    right=density("ASSIGNED { a }", "INITIAL { a = half(1) }", "FUNCTION half(u) { half = u/2 }"),
)
C_FUNCTION = Rule(
    "c-function",
    Severity.ERROR,
    "A function of C that NMODL does not have",
    "NMODL has `fabs`, not `abs`, and no `round`, `fmax` or `expm1`. In a thread-safe mechanism "
    "NEURON takes such a name for a FUNCTION of the file and adds arguments to the call, which "
    "then does not compile.",
    wrong=density("ASSIGNED { a }", "INITIAL { a = abs(-0.5) }"),
    right=density("ASSIGNED { a }", "INITIAL { a = fabs(-0.5) }"),
)
WRONG_USE = Rule(
    "wrong-use",
    Severity.ERROR,
    "An array has no index, a single value has one, or a function is used as a variable",
    "An array needs an index and a single value takes none; a FUNCTION needs its parentheses; a "
    "RANDOM stream can only be the first argument of a `random_` function.",
    wrong=density("ASSIGNED { a[2] }", "INITIAL { a = 1 }"),
    right=density("ASSIGNED { a[2] }", "INITIAL { a[0] = 1 }"),
)
READ_ONLY = Rule(
    "assigns-read-only",
    Severity.ERROR,
    "An assignment to `t`, `celsius` or another value that a mechanism cannot set",
    "NEURON owns `t`, `dt`, `celsius`, `diam` and `area`: set them from hoc or Python. A DEFINE "
    "and the counter of a FROM loop cannot be assigned either.",
    wrong=density("ASSIGNED { celsius (degC) }", "INITIAL { celsius = 37 }"),
    right=density("ASSIGNED { celsius (degC) }"),
)
RULES = (WRONG_CALL, C_FUNCTION, WRONG_USE, READ_ONLY)

_TAKE_TEXT = {name for name, each in FUNCTIONS.items() if each.takes_text}
_TAKE_NAMES = {name for name, each in FUNCTIONS.items() if each.takes_names}
_NOT_VARIABLES = (Kind.BLOCK, Kind.BUILTIN_FUNCTION, Kind.RANDOM)
_IN_DOUBT = frozenset({*_NOT_VARIABLES, Kind.DEFINE})
_IN_NMODL = {"abs": "fabs", "fabsf": "fabs", "expf": "exp", "setseed": "set_seed"}


class _Uses(NamedTuple):
    """A block's variables, sorted once so that a key press looks only at those in doubt."""

    #: With an index or a prime, or named like one of the block's own arrays or counters.
    marked: list[nodes.Variable]
    plain: dict[str, list[nodes.Variable]]
    targets: set[nodes.Variable]


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism = analysis.mechanism
    for call in mechanism.find(nodes.Call):
        if finding := _check_call(mechanism, call):
            yield finding
    in_doubt = {
        symbol.name
        for symbol in mechanism.symbols.values()
        if symbol.kind in _IN_DOUBT or symbol.size is not None or symbol.is_neurons
    }
    for block in mechanism.code_blocks:
        uses = _sort_uses(block)
        for variable in chain(
            uses.marked, *map(uses.plain.__getitem__, in_doubt.intersection(uses.plain))
        ):
            if (symbol := mechanism.bindings.get(variable.name)) is None:
                continue
            if (problem := _misuse(variable, symbol)) and _is_sure(mechanism, symbol):
                yield WRONG_USE.finding(variable.span, problem, related=declared(symbol))
            elif variable in uses.targets and (reason := _why_read_only(symbol)):
                yield READ_ONLY.finding(variable.span, reason)


@per_block
def _sort_uses(block: nodes.CodeBlock) -> _Uses:
    passed_by_name: set[nodes.Node] = set()
    for call in block.find(nodes.Call):
        if call.name.id in _TAKE_NAMES:
            passed_by_name.update(call.arguments)
        elif call.name.id in RANDOM_FUNCTIONS:
            passed_by_name.update(call.arguments[:1])
    own = block_names(block).symbols
    special = {each.name for each in own if each.size is not None or each.kind is Kind.COUNTER}
    uses = _Uses([], defaultdict(list), {each.target for each in block.find(nodes.Assignment)})
    for variable in block.find(nodes.Variable):
        if variable in passed_by_name:
            continue
        if variable.index or variable.primes or variable.steps_back or variable.name.id in special:
            uses.marked.append(variable)
        else:
            uses.plain[variable.name.id].append(variable)
    return uses


def _is_sure(mechanism: Mechanism, symbol: Symbol) -> bool:
    """The declaration of an ion's variable may be in a line that did not parse."""
    return symbol.definition is not None or mechanism.is_whole


def _check_call(mechanism: Mechanism, call: nodes.Call) -> Finding | None:
    word, symbol = call.name.id, mechanism.bindings.get(call.name)
    if symbol is None:
        return None
    if symbol.block:
        counts = (len(symbol.block.arguments),) * 2
    elif symbol.kind in (Kind.FILE_LOCAL, Kind.LISTED) or word == "INT":
        return None
    elif symbol.kind is not Kind.BUILTIN_FUNCTION:
        message = f"`{word}` is a variable, not a function: is a `*` missing after it?"
        return WRONG_CALL.finding(call.name.span, message, related=declared(symbol))
    elif word == "setseed" or word in C_FUNCTIONS:
        fails = word == "setseed" or (mechanism.is_whole and is_thread_safe(mechanism))
        return _c_function(mechanism, call) if fails else None
    else:
        counts = NMODL_FUNCTIONS[word].counts
    problem = _wrong_arguments(mechanism, call, *counts)
    return WRONG_CALL.finding(call.span, problem, related=declared(symbol)) if problem else None


def _c_function(mechanism: Mechanism, call: nodes.Call) -> Finding | None:
    word, span = call.name.id, call.name.span
    if meant := _IN_NMODL.get(word):
        fix = Fix(f"Write `{meant}`", Changes.RESULTS, (Edit(span, meant),))
        return C_FUNCTION.finding(span, f"NMODL has no `{word}`: use `{meant}`", fixes=[fix])
    if mechanism.may_declare_unseen(word):
        return None
    return C_FUNCTION.finding(span, f"NMODL has no `{word}`: write a FUNCTION of your own for it")


def _wrong_arguments(mechanism: Mechanism, call: nodes.Call, fewest: int, most: int) -> str | None:
    word, given = call.name.id, len(call.arguments)
    takes_pairs = word in ("random_uniform", "random_normal")
    if not fewest <= given <= most or (takes_pairs and given == 2):
        wanted = f"{fewest}" if fewest == most else f"{fewest} or {'more' if most > 9 else most}"
        return f"`{word}` takes {wanted} argument{'s' * (wanted != '1')}, not {given}"
    if word == "state_discontinuity" and not isinstance(call.arguments[0], nodes.Variable):
        return "`state_discontinuity` takes the variable to change first, then its new value"
    if word == "printf" and not isinstance(call.arguments[0], nodes.String):
        return '`printf` takes a format in double quotes first, such as "%g"'
    if word not in _TAKE_TEXT and nodes.String in map(type, call.arguments):
        return f"`{word}` takes numbers, not text"
    if word in RANDOM_FUNCTIONS:
        first = call.arguments[0]
        stream = mechanism.bindings.get(first.name) if isinstance(first, nodes.Variable) else None
        if mechanism.is_whole and not (stream and "RANDOM" in stream.listed):
            return f"`{word}` takes a name from the NEURON block's RANDOM line first"
    return None


def _misuse(variable: nodes.Variable, symbol: Symbol) -> str | None:
    name = symbol.name
    if symbol.kind in _NOT_VARIABLES:
        if symbol.kind is Kind.RANDOM:
            return f"`{name}` is a RANDOM stream: draw from it, as with `random_uniform({name})`"
        what = symbol.block.keyword if symbol.block else "function"
        return f"`{name}` is a {what}, not a variable"
    if (variable.index is None) != (symbol.size is None) and symbol.kind is not Kind.LISTED:
        if variable.index:
            return f"`{name}` is not an array, and takes no index"
        return f"`{name}` is an array, and needs an index, as in `{name}[0]`"
    if (variable.primes or variable.steps_back) and symbol.kind is not Kind.STATE:
        what = "a derivative" if variable.primes else "an earlier value"
        return f"`{name}` must be a STATE to have {what}"
    if variable.at_start:
        return f"NEURON 9 has no start value for a derivative such as `{name}'`"
    return None


def _why_read_only(symbol: Symbol) -> str | None:
    if symbol.is_neurons and symbol.name != "v":
        return f"A mechanism cannot assign to `{symbol.name}`: NEURON sets it"
    if symbol.kind is Kind.DEFINE:
        return f"`{symbol.name}` is a DEFINE, and cannot be assigned"
    if symbol.kind is Kind.COUNTER:
        return f"`{symbol.name}` counts this loop, and cannot be assigned"
    return None
