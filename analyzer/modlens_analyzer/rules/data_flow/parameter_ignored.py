"""A default for a variable that belongs to NEURON."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Fix, Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.model import IonRole, Kind, Symbol
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span

_EXAMPLE = """\
NEURON {{ SUFFIX kleak  USEION k READ ek WRITE ik  RANGE g }}
UNITS {{ (mV) = (millivolt)  (mA) = (milliamp)  (S) = (siemens) }}
PARAMETER {{
    g = 0.001 (S/cm2)
    {reversal}
}}
ASSIGNED {{ v (mV)  ik (mA/cm2) }}
BREAKPOINT {{ ik = g*(v - ek) }}
"""

RULE = Rule(
    "parameter-ignored",
    Severity.WARNING,
    "A PARAMETER gives a value to celsius or an ion variable",
    """\
celsius, diam, area and the variables named in USEION belong to NEURON. A value written for one in
PARAMETER never reaches the model, which runs with NEURON's own default (6.3 degC, ek = -77 mV,
ena = 50 mV) unless a script sets another. Set the value in the script and remove it here.

This is a hint when the file never reads the variable, and for v, t, dt and currents, whose values
nobody expects to last.""",
    _EXAMPLE.format(reversal="ek = -90 (mV)"),
    _EXAMPLE.format(reversal="ek (mV)"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    for symbol in analysis.mechanism.symbols.values():
        declaration = symbol.declaration
        if not (symbol.is_neurons or symbol.ion) or symbol.kind is not Kind.PARAMETER:
            continue
        if isinstance(declaration, nodes.Declaration) and declaration.value:
            value = Span(declaration.source, declaration.name.end, declaration.value.end)
            yield RULE.finding(
                declaration.name.span.through(value),
                f"NEURON ignores this {declaration.value.text}: {_owner(symbol)}",
                # Not safe in bulk: the number may be the only record of what was meant.
                fixes=[Fix("Remove the ignored value", False, (Edit(value, ""),))],
                severity=None if _matters(flow, symbol) else Severity.HINT,
            )


def _matters(flow: Flow, symbol: Symbol) -> bool:
    if symbol.name in ("v", "t", "dt") or symbol.ion_role is IonRole.CURRENT:
        return False
    if symbol in flow.writes:
        return (
            any(symbol in run.inherited for run in flow.runs) and symbol not in flow.initial.writes
        )
    return symbol in flow.reads


def _owner(symbol: Symbol) -> str:
    if symbol.ion:
        return f"`{symbol.name}` comes from the {symbol.ion.name} ion. Set it in hoc or Python"
    if symbol.name == "celsius":
        return "`celsius` is 6.3 for the whole model until it is set in hoc or Python"
    return f"it supplies `{symbol.name}` itself"
