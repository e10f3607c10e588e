"""A variable named `x0` beside STATE x, which NEURON takes for x's start value."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.mechanism.flow import Flow, outline
from modlens_analyzer.mechanism.flow.arithmetic import terms
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules._edits import rename
from modlens_analyzer.rules._starts import starts_from_x0
from modlens_analyzer.rules._wording import declared
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX gate }}
UNITS {{ (mV) = (millivolt) }}
PARAMETER {{ {name} = -40 (mV)  tau = 1 (ms) }}
ASSIGNED {{ v (mV) }}
STATE {{ m }}
{initial}BREAKPOINT {{ SOLVE states METHOD cnexp }}
DERIVATIVE states {{ m' = (minf(v) - m)/tau }}
FUNCTION minf(v (mV)) {{ minf = 1/(1 + exp(-(v - {name})/5 (mV))) }}
"""

RULE = Rule(
    "start-value-clash",
    Severity.WARNING,
    "A variable named like `m0` becomes the start value of STATE m by accident",
    """\
Before INITIAL, NEURON sets every STATE `x` to the variable `x0`. A half-activation voltage named
`m0` thus starts the gate at -40. Rename it, and start the state in INITIAL.

An `x0` that is meant as the start value is correct. This is reported only if INITIAL leaves `x`
alone and `x0` is plainly something else: it has other units, is compared with `v`, or is out of a
gate's range. An `x0` computed in INITIAL comes too late for that run, and is reported too.""",
    _EXAMPLE.format(name="m0", initial=""),
    _EXAMPLE.format(name="mhalf", initial="INITIAL { m = minf(v) }\n"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow, mechanism = analysis.flow, analysis.mechanism
    for state in mechanism.states:
        start = mechanism.symbols.get(f"{state.name}0")
        if not (start and start.start_of and starts_from_x0(flow, state)):
            continue
        if start in flow.initial.writes and start.kind is not Kind.ASSIGNED:
            yield RULE.finding(
                flow.initial.writes[start].node.span,
                f"NEURON has already copied `{start.name}` to `{state.name}` when INITIAL runs, so "
                f"this only starts the next run: assign `{state.name}` itself",
            )
        elif start.definition and (reason := _other_purpose(flow, start, state)):
            yield RULE.finding(
                start.definition.span,
                f"NEURON starts `{state.name}` at `{start.name}`, which {reason}: rename it, or "
                f"start `{state.name}` in INITIAL",
                fixes=[rename(mechanism, start, f"{state.name}_0")],
                related=declared(state),
            )


def _other_purpose(flow: Flow, start: Symbol, state: Symbol) -> str | None:
    if start.kind not in (Kind.PARAMETER, Kind.CONSTANT) or not start.value:
        return None
    own, others = _units(start), _units(state)
    if own in ("mV", "millivolt", "ms", "/ms") and own != others and state.name[0].lower() != "v":
        return f"is in {own}"
    if others or own:
        return None
    if state.name[0].lower() != "v" and _is_compared_with_voltage(flow, start, state):
        return "is used as a voltage"
    if start.value <= -10 and not _is_compared_with_voltage(flow, state, start):
        return f"is {start.value:g}"
    if not 0 <= start.value <= 1 and _is_a_gate(flow, state):
        return f"is {start.value:g}, outside a gate's range"
    return None


def _units(symbol: Symbol) -> str:
    written = "".join(symbol.units.written.split()) if symbol.units else ""
    return "" if written == "1" else written


def _is_compared_with_voltage(flow: Flow, symbol: Symbol, other: Symbol) -> bool:
    """Whether it is a term of a sum with v, and the `other` is no term of that sum."""
    for read in flow.reads.get(symbol, ()):
        for node in read.site.statement.walk():
            if isinstance(node, nodes.Binary) and node.operator in ("+", "-"):
                summed = {term.text for _, term in terms(node)}
                if {symbol.name, "v"} <= summed and other.name not in summed:
                    return True
    return False


def _is_a_gate(flow: Flow, state: Symbol) -> bool:
    """Whether it relaxes by a formula with an exponential of v, and scales a current."""
    final = flow.trace(flow.breakpoint).final
    calls = (call.name.id for block in flow.solving.blocks for call in outline(block).calls)
    return (
        any(state in final[each].sources for each in flow.currents if each in final)
        and any(each.name == "v" for each in flow.solving.inherited)
        and "exp" in calls
    )
