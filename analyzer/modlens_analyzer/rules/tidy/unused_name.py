"""A name that is declared and never used."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Finding, Fix, Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules.rule import Rule

_EXAMPLE = """\
NEURON {{ SUFFIX decay }}
PARAMETER {{ tau = 1 (ms){unused} }}
STATE {{ x }}
INITIAL {{ x = 1 }}
BREAKPOINT {{ SOLVE states METHOD cnexp }}
DERIVATIVE states {{ x' = -x/tau }}
"""

RULE = Rule(
    "unused-name",
    Severity.HINT,
    "A name is declared and never used",
    """\
No statement uses this variable, so setting it changes nothing; or a LOCAL is computed and never
read. It may be left over, or a formula may have lost it. Editors show it faded. Only the editor
removes a PARAMETER or a STATE, because a script may set or record it.

FUNCTIONs, PROCEDUREs, arguments, NEURON's own variables and whatever an INCLUDE declares are not
reported.""",
    _EXAMPLE.format(unused="  q10 = 3"),
    _EXAMPLE.format(unused=""),
)
RULES = (RULE,)

_VARIABLES = frozenset(
    {Kind.PARAMETER, Kind.ASSIGNED, Kind.STATE, Kind.CONSTANT}
    | {Kind.UNIT_CONSTANT, Kind.DEFINE, Kind.FILE_LOCAL}
)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow, mechanism = analysis.flow, analysis.mechanism
    if flow.is_complete and flow.knows_declarations:
        for symbol in mechanism.symbols.values():
            if symbol.kind in _VARIABLES and symbol not in flow.reads and _is_unused(flow, symbol):
                yield from _finding(analysis, symbol)
    for block, symbols in mechanism.block_symbols.items():
        for symbol in symbols:
            is_unread = symbol.kind is Kind.LOCAL and symbol not in flow.reads
            is_blamed = symbol.hides and symbol in flow.writes  # see local-hides-variable
            if is_unread and not is_blamed and flow.effects[block].is_known:
                yield from _finding(analysis, symbol)


def _is_unused(flow: Flow, symbol: Symbol) -> bool:
    """Whether only its declaration, RANGE and GLOBAL mention it."""
    if symbol.is_neurons or symbol.ion or symbol.start_of or symbol.derivative_of:
        return False
    if symbol in flow.writes or symbol in flow.advances or symbol.listed - {"RANGE", "GLOBAL"}:
        return False
    return len(symbol.mentions) <= 1 + len(symbol.listed)


def _finding(analysis: Analysis, symbol: Symbol) -> Iterator[Finding]:
    flow, name = analysis.flow, symbol.definition
    if name is None or name.source is not analysis.source or name.id in flow.unread_names:
        return
    message, fixes = f"`{name.id}` is never used", []
    if symbol in flow.writes:
        message = f"`{name.id}` is computed and never read"
    elif not symbol.listed and symbol.declaration and symbol.kind is not Kind.FILE_LOCAL:
        edit = _edits.remove_local(symbol) if symbol.is_local else _edits.remove(symbol.declaration)
        is_public = symbol.kind in (Kind.PARAMETER, Kind.STATE)
        title = f"Remove `{name.id}`" + (": a script that uses it will fail" if is_public else "")
        fixes = [Fix(title, Changes.RESULTS, (edit,), is_doubtful=is_public)]
    yield RULE.finding(name.span, message, fixes=fixes, unnecessary=True)
