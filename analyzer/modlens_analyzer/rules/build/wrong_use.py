"""A name used as what it is not: calls, indices and assignments that cannot be built."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Fix, Related, Severity
from modlens_analyzer.mechanism import builtins
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.mechanism.translation import is_thread_safe
from modlens_analyzer.rules.build._examples import density
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

WRONG_CALL = Rule(
    "wrong-call",
    Severity.ERROR,
    "A call that does not fit its function",
    "The call has too many or too few arguments, or one of the wrong kind, or what it calls is a "
    "variable. NEURON's translator does not look, so the C++ compiler reports it.",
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
    "A name used as something it is not",
    "An array needs an index and a single value takes none; a FUNCTION needs its parentheses; a "
    "RANDOM stream can only be the first argument of a `random_` function.",
    wrong=density("ASSIGNED { a[2] }", "INITIAL { a = 1 }"),
    right=density("ASSIGNED { a[2] }", "INITIAL { a[0] = 1 }"),
)
READ_ONLY = Rule(
    "assigns-read-only",
    Severity.ERROR,
    "An assignment to something that a mechanism cannot set",
    "NEURON owns `t`, `dt`, `celsius`, `diam` and `area`: set them from hoc or Python. A DEFINE "
    "and the counter of a FROM loop cannot be assigned either.",
    wrong=density("ASSIGNED { celsius (degC) }", "INITIAL { celsius = 37 }"),
    right=density("ASSIGNED { celsius (degC) }"),
)
RULES = (WRONG_CALL, C_FUNCTION, WRONG_USE, READ_ONLY)

_TAKE_TEXT = ("printf", "prterr", "puts", "threshold", "force", "stepforce", "schedule", "expfit")
_TAKE_NAMES = ("romberg", "legendre", "deflate")
_NOT_VALUES = (Kind.BLOCK, Kind.BUILTIN_FUNCTION, Kind.RANDOM)
_IN_NMODL = {"abs": "fabs", "fabsf": "fabs", "expf": "exp", "setseed": "set_seed"}


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism = analysis.mechanism
    for block in mechanism.code_blocks:
        passed_by_name: set[nodes.Node] = set()
        for call in block.find(nodes.Call):
            if call.name.id in _TAKE_NAMES:
                passed_by_name.update(call.arguments)
            elif call.name.id in builtins.RANDOM_FUNCTIONS:
                passed_by_name.update(call.arguments[:1])
            yield from _check_call(mechanism, call)
        for variable in block.find(nodes.Variable):
            symbol = mechanism.bindings.get(variable.name)
            problem = symbol and _misuse(variable, symbol)
            if (
                symbol
                and problem
                and variable not in passed_by_name
                and _is_sure(mechanism, symbol)
            ):
                yield WRONG_USE.finding(variable.span, problem, related=_declared(symbol))
        for assignment in block.find(nodes.Assignment):
            symbol = mechanism.bindings.get(assignment.target.name)
            if symbol and (reason := _why_read_only(symbol)):
                yield READ_ONLY.finding(assignment.target.span, reason)


def _is_sure(mechanism: Mechanism, symbol: Symbol) -> bool:
    """The declaration of an ion's variable may be in a line that did not parse."""
    return symbol.definition is not None or mechanism.is_whole


def _declared(symbol: Symbol) -> list[Related]:
    return [Related(symbol.definition.span, "declared here")] if symbol.definition else []


def _check_call(mechanism: Mechanism, call: nodes.Call) -> Iterator[Finding]:
    word, symbol = call.name.id, mechanism.bindings.get(call.name)
    if symbol is None or symbol.kind in (Kind.FILE_LOCAL, Kind.LISTED):
        return
    if symbol.kind is Kind.BLOCK and symbol.block:
        counts = (len(symbol.block.arguments),) * 2
    elif symbol.kind is not Kind.BUILTIN_FUNCTION:
        message = f"`{word}` is a variable, not a function: is a `*` missing after it?"
        yield WRONG_CALL.finding(call.name.span, message, related=_declared(symbol))
        return
    elif word == "setseed" or (word in builtins.C_FUNCTIONS and word != "INT"):
        if word == "setseed" or (mechanism.is_whole and is_thread_safe(mechanism)):
            yield from _c_function(mechanism, call)
        return
    else:
        counts = builtins.NMODL_FUNCTIONS.get(word, (1, 1))
    if problem := _wrong_arguments(mechanism, call, *counts):
        yield WRONG_CALL.finding(call.span, problem, related=_declared(symbol))


def _c_function(mechanism: Mechanism, call: nodes.Call) -> Iterator[Finding]:
    word = call.name.id
    if meant := _IN_NMODL.get(word):
        fix = Fix(f"Write `{meant}`", False, (Edit(call.name.span, meant),))
        yield C_FUNCTION.finding(
            call.name.span, f"NMODL has no `{word}`: use `{meant}`", fixes=[fix]
        )
    elif not mechanism.may_declare_unseen(word):
        message = f"NMODL has no `{word}`: write a FUNCTION of your own for it"
        yield C_FUNCTION.finding(call.name.span, message)


def _wrong_arguments(mechanism: Mechanism, call: nodes.Call, fewest: int, most: int) -> str | None:
    word, given = call.name.id, len(call.arguments)
    takes_pairs = word in ("random_uniform", "random_normal")
    if not fewest <= given <= most or (takes_pairs and given == 2):
        wanted = f"{fewest}" if fewest == most else f"{fewest} or {'more' if most > 9 else most}"
        return f"`{word}` takes {wanted} argument{'s' * (wanted != '1')}, not {given}"
    if word == "printf" and not isinstance(call.arguments[0], nodes.String):
        return '`printf` takes a format in double quotes first, such as "%g"'
    if word not in _TAKE_TEXT and any(type(each) is nodes.String for each in call.arguments):
        return f"`{word}` takes numbers, not text"
    if word in builtins.RANDOM_FUNCTIONS:
        first = call.arguments[0]
        stream = mechanism.bindings.get(first.name) if isinstance(first, nodes.Variable) else None
        if mechanism.is_whole and not (stream and "RANDOM" in stream.listed):
            return f"`{word}` takes a name from the NEURON block's RANDOM line first"
    return None


def _misuse(variable: nodes.Variable, symbol: Symbol) -> str | None:
    name = symbol.name
    if symbol.kind in _NOT_VALUES:
        if symbol.kind is Kind.RANDOM:
            return f"`{name}` is a RANDOM stream: draw from it, as with `random_uniform({name})`"
        what = symbol.block.keyword if symbol.block else "function"
        return f"`{name}` is a {what}, not a variable"
    if (variable.index is None) != (symbol.size is None) and symbol.kind is not Kind.LISTED:
        if variable.index:
            return f"`{name}` is not an array, and takes no index"
        return f"`{name}` is an array, and needs an index, as in `{name}[0]`"
    if (variable.primes or variable.steps_back) and symbol.kind is not Kind.STATE:
        return f"`{name}` must be a STATE to have a {'derivative' if variable.primes else 'past'}"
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
