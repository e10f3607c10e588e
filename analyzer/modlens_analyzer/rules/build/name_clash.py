"""One name for two things."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Edit, Finding, Fix, Severity
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.neuron.functions import NMODL_FUNCTIONS
from modlens_analyzer.neuron.taken_names import CPP_GLOBAL_NAMES, CPP_NAMES, RESERVED_VARIABLES
from modlens_analyzer.neuron.variables import NEURON_VARIABLES
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules._wording import declared
from modlens_analyzer.rules.build._examples import density
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

DUPLICATE = Rule(
    "duplicate-name",
    Severity.ERROR,
    "A name is declared twice, or is both a variable and a function",
    "A name can be declared once, and cannot be both a variable and a FUNCTION or PROCEDURE. Older "
    "versions of NEURON let a function be listed in RANGE or GLOBAL; NEURON 9 does not, and the "
    "function can be called from hoc and Python without it.",
    wrong=density("FUNCTION rate() { rate = 1 }", neuron="RANGE rate"),
    right=density("FUNCTION rate() { rate = 1 }"),
)
RESERVED = Rule(
    "reserved-name",
    Severity.ERROR,
    "A variable or block has a name that NMODL or C++ already uses",
    "NMODL reserves `t` and the names of its built-in functions, `step` and `threshold` among "
    "them. Each STATE `x` also takes `x0` for its start value and `Dx` for its derivative, so a "
    "STATE `y` collides with the Bessel function `y0` of C. Constants keep their names in the "
    "C++, where `gamma` or `index` are taken. Rename the variable.",
    wrong=density("PARAMETER { threshold = 1 }"),
    right=density("PARAMETER { thresh = 1 }"),
)
RULES = (DUPLICATE, RESERVED)

_CONSTANTS = (Kind.CONSTANT, Kind.UNIT_CONSTANT)
_TAKEN_IN_CPP = {
    **dict.fromkeys(_CONSTANTS, CPP_GLOBAL_NAMES),
    **dict.fromkeys((Kind.PARAMETER, Kind.ASSIGNED, Kind.STATE), CPP_NAMES),
}
_SUSPECTS = frozenset({*NMODL_FUNCTIONS, *RESERVED_VARIABLES, *NEURON_VARIABLES, "celcius"}).union(
    *_TAKEN_IN_CPP.values()
)
_VARIABLE_LISTS = {"RANGE", "GLOBAL", "POINTER", "BBCOREPOINTER", "EXTERNAL", "NONSPECIFIC_CURRENT"}


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism = analysis.mechanism
    for name in mechanism.redeclared:
        first = mechanism.bindings[name]
        if first.kind is Kind.ARGUMENT and _is_connection_argument(first, name):
            continue
        yield DUPLICATE.finding(name.span, _already(first), related=declared(first))
    for symbol in mechanism.symbols.values():
        if symbol.listed and (symbol.declaration is None or "RANDOM" in symbol.listed):
            yield from _wrongly_listed(mechanism, symbol)
        is_suspect = symbol.name in _SUSPECTS or symbol.start_of or symbol.kind is Kind.STATE
        if is_suspect and symbol.definition and (reason := _why_reserved(mechanism, symbol)):
            fixes = _renaming(mechanism, symbol)
            yield RESERVED.finding(symbol.definition.span, reason, fixes=fixes)
        if symbol.derivative_of:
            yield from _derivative_mentions(mechanism, symbol, symbol.derivative_of)
    for own in mechanism.block_symbols.values():
        for symbol in own:
            state = mechanism.symbols.get(symbol.name[1:]) if symbol.name[0] == "D" else None
            if state and state.kind is Kind.STATE and not symbol.hides:
                yield from _derivative_mentions(mechanism, symbol, state)
            if symbol.definition and symbol.hides and symbol.hides.kind is Kind.DEFINE:
                yield DUPLICATE.finding(symbol.definition.span, _already(symbol.hides))


def _is_connection_argument(first: Symbol, name: nodes.Name) -> bool:
    """NET_RECEIVE's arguments are places in an array, so C++ never sees their names."""
    block = first.block
    return bool(block and block.keyword == "NET_RECEIVE" and name.start < block.body.start)


def _already(first: Symbol) -> str:
    if first.kind is Kind.RESULT:
        return f"`{first.name}` already holds the result of this FUNCTION"
    what = first.block.keyword if first.kind is Kind.BLOCK and first.block else first.kind.value
    where = f" on line {first.definition.span.line}" if first.definition else ""
    return f"`{first.name}` is already declared{where} ({what})"


def _wrongly_listed(mechanism: Mechanism, symbol: Symbol) -> Iterator[Finding]:
    is_routine = symbol.block and symbol.block.keyword.startswith(("FUNCTION", "PROCEDURE"))
    is_solved = symbol.kind is Kind.BLOCK and bool(symbol.listed - {"RANGE"})
    is_called = symbol.kind is Kind.BUILTIN_FUNCTION and len(symbol.mentions) > 1
    if "RANDOM" in symbol.listed and symbol.kind is not Kind.RANDOM and symbol.definition:
        message = f"`{symbol.name}` is a RANDOM stream, and cannot be declared again"
        yield DUPLICATE.finding(symbol.definition.span, message)
    elif is_routine or is_solved or is_called:
        what = symbol.block.keyword if symbol.block else "built-in function"
        for keyword in sorted(symbol.listed & _VARIABLE_LISTS):
            if listing := _edits.listing_of(mechanism, symbol, keyword):
                name, entry = listing
                removal = _edits.remove_from_list(name, entry.names, entry)
                yield DUPLICATE.finding(
                    name.span,
                    f"`{name.id}` is a {what}, and NEURON 9 takes only variables in {keyword}",
                    fixes=[Fix(f"Remove `{name.id}` from {keyword}", Changes.RESULTS, (removal,))],
                    related=declared(symbol),
                )


def _why_reserved(mechanism: Mechanism, symbol: Symbol) -> str | None:
    name, kind = symbol.name, symbol.kind
    if kind in (Kind.LISTED, Kind.FILE_LOCAL):
        return None
    if name in NMODL_FUNCTIONS or name in RESERVED_VARIABLES:
        return f"`{name}` is built into NMODL, and cannot be declared"
    if name == "t" and kind is not Kind.INDEPENDENT:
        return "`t` is NEURON's time, and cannot be declared"
    if name == "celcius":
        return "NEURON refuses the name `celcius`: its temperature is `celsius`"
    if name == "v" and kind is Kind.BLOCK:
        return "`v` is NEURON's membrane potential, and cannot name a block"
    if kind in _CONSTANTS and symbol.is_neurons:
        return f"NEURON sets `{name}`, so it cannot be a constant: declare it in ASSIGNED"
    if name in _TAKEN_IN_CPP.get(kind, ()):
        return f"`{name}` is taken in the C++ that NEURON makes of this file"
    if symbol.start_of and kind is not Kind.PARAMETER:
        return f"`{name}` is the start value of STATE `{name[:-1]}`, and can only be a PARAMETER"
    return _why_state_is_reserved(mechanism, name) if kind is Kind.STATE else None


def _why_state_is_reserved(mechanism: Mechanism, name: str) -> str | None:
    start = mechanism.symbols.get(f"{name}0")
    is_known_to_hoc = start and (start.declaration or start.listed)
    if f"{name}0" in NMODL_FUNCTIONS or (name in "yj" and not is_known_to_hoc):
        return f"A STATE `{name}` gets the start value `{name}0`, which is a function in C++"
    return "NEURON sets `celsius`, so it cannot be a STATE" if name == "celsius" else None


def _derivative_mentions(mechanism: Mechanism, symbol: Symbol, state: Symbol) -> Iterator[Finding]:
    """Below its STATE, `Dx` may not be written at all. Above it is a rule of its own."""
    order = {item.anchor: index for index, item in enumerate(mechanism.items)}
    assert state.definition
    place = order[state.definition.anchor], state.definition.start
    first = min(symbol.mentions, key=lambda name: (order[name.anchor], name.start), default=None)
    if first and (symbol.kind is Kind.STATE or (order[first.anchor], first.start) > place):
        message = f"`{symbol.name}` is NEURON's own name for `{state.name}'`, and cannot be used"
        fixes = _renaming(mechanism, symbol) if symbol.declaration else []
        yield RESERVED.finding(first.span, message, fixes=fixes, related=declared(state))


def _renaming(mechanism: Mechanism, symbol: Symbol) -> list[Fix]:
    new = "celsius" if symbol.name == "celcius" else f"{symbol.name}_"
    is_plain = symbol.kind is not Kind.BLOCK and not symbol.is_neurons and not symbol.ion
    taken = any(name.id == new for name in mechanism.find(nodes.Name))
    if taken or not is_plain or mechanism.may_declare_unseen(symbol.name):
        return []
    edits = tuple(Edit(name.span, new) for name in symbol.mentions)
    return [Fix(f"Rename to `{new}`: changes its name in NEURON", Changes.RESULTS, edits)]
