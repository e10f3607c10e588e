"""A variable named `Dx` beside STATE x, which is NEURON's name for x'."""

from collections.abc import Iterator
from itertools import chain

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.rules._edits import rename
from modlens_analyzer.rules._wording import declared
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX shells  RANGE {name} }}
PARAMETER {{ {name} = 2 (/ms) }}
STATE {{ ca inner }}
INITIAL {{ ca = 1  inner = 0 }}
BREAKPOINT {{ SOLVE scheme METHOD sparse }}
KINETIC scheme {{ ~ ca <-> inner ({name}, {name}) }}
"""

RULE = Rule(
    "derivative-name-clash",
    Severity.WARNING,
    "A variable has the name that NEURON gives to a state's derivative",
    """\
For every STATE `x`, NEURON keeps `x'` in a variable named `Dx`. A diffusion constant `Dca` beside
STATE `ca` is that same variable, and the solver overwrites it. Rename it. Where the file also has
an equation `x' = ...`, or segments share the variable, it does not build, and this is an error.""",
    _EXAMPLE.format(name="Dca"),
    _EXAMPLE.format(name="Diff_ca"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow, mechanism = analysis.flow, analysis.mechanism
    everything = chain(mechanism.symbols.values(), *mechanism.block_symbols.values())
    for symbol in everything:
        state = mechanism.symbols.get(symbol.name[1:]) if symbol.name[0] == "D" else None
        if not (state and state in flow.advances and symbol.definition):
            continue
        # Below the STATE block the name is reserved, which another rule reports.
        if symbol.kind is Kind.STATE or not _is_named_above(mechanism, symbol, state):
            continue
        if _is_refused(flow, symbol, state):
            severity, outcome = Severity.ERROR, "so NEURON cannot build the file"
        elif symbol.derivative_of and _has_own_use(flow, symbol):
            severity, outcome = Severity.WARNING, "so the solver overwrites it"
        else:
            continue
        yield RULE.finding(
            symbol.definition.span,
            f"`{symbol.name}` is also NEURON's name for `{state.name}'`, {outcome}: rename it",
            severity=severity,
            fixes=[rename(mechanism, symbol, f"D_{state.name}")],
            related=declared(state),
        )


def _is_named_above(mechanism: Mechanism, symbol: Symbol, state: Symbol) -> bool:
    assert state.definition
    order = {item.anchor: place for place, item in enumerate(mechanism.items)}
    declared_at = (order[state.definition.anchor], state.definition.start)
    return any((order[name.anchor], name.start) < declared_at for name in symbol.mentions)


def _is_refused(flow: Flow, symbol: Symbol, state: Symbol) -> bool:
    """nocmodl refuses `x'` once `Dx` is a plain name; a scheme needs a `Dx` in every instance."""
    uses = [each.site.statement for each in flow.advances[state]]
    if any(isinstance(each, nodes.Assignment) for each in uses):
        return True
    is_stored = symbol.kind is Kind.ASSIGNED or "RANGE" in symbol.listed
    is_shared = "GLOBAL" in symbol.listed or not is_stored
    return is_shared and not symbol.is_local and any(isinstance(e, nodes.Reaction) for e in uses)


def _has_own_use(flow: Flow, symbol: Symbol) -> bool:
    """An ASSIGNED `Dx` that is only read is a way to look at the derivative."""
    has_value = symbol.kind in (Kind.PARAMETER, Kind.CONSTANT) or symbol in flow.writes
    return has_value and symbol in flow.reads
