"""A default for a variable that belongs to NEURON."""

import math
from collections.abc import Iterator
from itertools import islice

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.behaviour.conditions import USUAL
from modlens_analyzer.behaviour.description import Behaviour
from modlens_analyzer.findings import Changes, Edit, Finding, Fix, Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.neuron.defaults import CELSIUS
from modlens_analyzer.neuron.ions import IonRole, ion_defaults
from modlens_analyzer.rules._consequences import amount, differ, in_results, ratio, stands_alone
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
    "NEURON ignores the value that PARAMETER gives to celsius or an ion variable",
    """\
celsius, diam, area and the variables named in USEION belong to NEURON. A value written for one in
PARAMETER never reaches the model, which runs with NEURON's own default (6.3 degC, ek = -77 mV,
ena = 50 mV) unless a script sets another. Set the value in the script and remove it here.

This is a warning in a file that stands alone. Beside other mechanisms or scripts the file is part
of a model, whose scripts nearly always set these values, so it is information. It is a hint if the
value is NEURON's own default, if it changes no result, and for what nobody expects to last: v, t,
dt, diam, area, currents and the calcium inside.""",
    _EXAMPLE.format(reversal="ek = -90 (mV)"),
    _EXAMPLE.format(reversal="ek (mV)"),
)
RULES = (RULE,)

_FEW = 4


def check(analysis: Analysis) -> Iterator[Finding]:
    for symbol in analysis.mechanism.symbols.values():
        declaration = symbol.declaration
        if not (symbol.is_neurons or symbol.ion) or symbol.kind is not Kind.PARAMETER:
            continue
        if isinstance(declaration, nodes.Declaration) and declaration.value:
            value = Span(declaration.source, declaration.name.end, declaration.value.end)
            message, matters = _consequence(analysis, symbol, declaration.value.text)
            severity = Severity.HINT
            if matters:
                is_alone = stands_alone(analysis.source.path)
                severity = Severity.WARNING if is_alone else Severity.INFORMATION
            yield RULE.finding(
                declaration.name.span.through(value),
                message,
                # Not safe in bulk: the number may be the only record of what was meant.
                fixes=[Fix("Remove the ignored value", Changes.RESULTS, (Edit(value, ""),))],
                severity=severity,
            )


def _consequence(analysis: Analysis, symbol: Symbol, written: str) -> tuple[str, bool]:
    """The message, and whether results differ from those with the written value."""
    flow, name, ignored = analysis.flow, symbol.name, f"NEURON ignores this {written}"
    if not symbol.ion and name != "celsius":
        return f"{ignored}: it supplies `{name}` itself", False
    is_computed = symbol.ion_role in (IonRole.CURRENT, IonRole.CURRENT_SLOPE) or name == "cai"
    if symbol.ion and (is_computed or symbol in flow.initial.writes):
        return f"{ignored}: `{name}` comes from the {symbol.ion.name} ion", False
    default, meant = _default(symbol), symbol.value or 0.0
    if math.isclose(default, meant, rel_tol=1e-3):
        return f"{ignored}, but its own default for `{name}` is the same", False
    message = f"NEURON uses {default:.4g}, not {written}, unless a script sets `{name}`"
    if symbol.ion:
        if symbol not in in_results(flow) or not _is_read_first(flow, symbol):
            return f"{message}. No result here depends on it", False
        if symbol.ion_role is IonRole.REVERSAL:
            gap = abs(default - meant)
            return f"{message}: the driving force is off by {amount(gap)} mV", gap >= 1
        return message, differ(default, meant)
    if symbol not in in_results(flow):
        return f"{message}. No result here depends on it", False
    return message + _change_of_rates(analysis.behaviour, meant), True


def _default(symbol: Symbol) -> float:
    if symbol.ion and symbol.ion_role:
        return ion_defaults(symbol.ion.name).of(symbol.ion_role) or 0.0
    return CELSIUS


def _is_read_first(flow: Flow, symbol: Symbol) -> bool:
    return any(symbol in run.inherited for run in flow.runs)


def _speeds(behaviour: Behaviour, celsius: float) -> list[float]:
    """The rates of the first few states and reactions, in /ms, always in the same order."""
    equations, there = behaviour.equations, USUAL.where("celsius", celsius)
    taus = (behaviour.rest_of(name, celsius).tau for name in islice(equations.derivatives, _FEW))
    forward = (each.operands[0] for each in islice(equations.reactions.values(), _FEW))
    return [*(1 / tau if tau else math.nan for tau in taus), *map(there.number, forward)]


def _change_of_rates(behaviour: Behaviour, meant: float) -> str:
    actual, intended = _speeds(behaviour, CELSIUS), _speeds(behaviour, meant)
    pairs = [(a, b) for a, b in zip(actual, intended, strict=True) if a > 0 < b and differ(a, b)]
    if not pairs:
        return ""
    widest = max(pairs, key=lambda pair: abs(math.log(pair[0] / pair[1])))
    return f": rates are {ratio(*widest, 'faster', 'slower')}"
