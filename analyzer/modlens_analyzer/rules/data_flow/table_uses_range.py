"""One TABLE for all segments, built from one segment's values."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Related, Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules._consequences import hint_unless
from modlens_analyzer.rules._edits import changing, remove
from modlens_analyzer.rules._instances import is_own, origins
from modlens_analyzer.rules._wording import names
from modlens_analyzer.rules.data_flow import _tables
from modlens_analyzer.rules.data_flow._tables import Tabulated
from modlens_analyzer.rules.rule import Rule

_EXAMPLE = """\
NEURON {{ SUFFIX shifted  RANGE minf, shift }}
UNITS {{ (mV) = (millivolt) }}
PARAMETER {{ shift = 0 (mV) }}
ASSIGNED {{ v (mV)  minf }}
INITIAL {{ rates({argument}) }}
PROCEDURE rates(u (mV)) {{
    TABLE minf {depend}FROM -100 TO 100 WITH 200
    minf = 1/(1 + exp(-{inside}/5 (mV)))
}}
"""

RULE = Rule(
    "table-uses-range",
    Severity.WARNING,
    "A TABLE depends on a variable that differs between segments",
    """\
All segments share one table, built from one segment's values. A RANGE parameter, a concentration,
a STATE or `v` itself (when the argument has another name) is frozen into it, and the values of
other segments are ignored. DEPEND does not help, except in a file that is not thread safe, where
it rebuilds the table at each call that needs it. Put the variable into the argument, apply it
outside the tabulated block, or remove the TABLE.

Many files list every rate constant in RANGE and give all segments the same value, so those are
hints. A shift of the voltage that is 0 until a script sets it is a warning.""",
    _EXAMPLE.format(argument="v", depend="DEPEND shift ", inside="(u - shift)"),
    _EXAMPLE.format(argument="v - shift", depend="", inside="u"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    for tabled in _tables.tabulated(flow):
        own = [each for each in _tables.inputs(flow, tabled) if _is_frozen(flow, tabled, each)]
        if own:
            used = _tables.used_inputs(flow, tabled)
            varied = [each for each in own if each in used and _is_varied(flow, each)]
            own.sort(key=lambda each: each not in varied)
            yield RULE.finding(
                tabled.table.span,
                f"All segments share this table, so it ignores each one's own {names(own)}",
                severity=hint_unless(varied),
                fixes=[changing("Remove the TABLE", remove(tabled.table))],
                related=[
                    Related(tabled.effects.inherited[each].node.span, f"`{each.name}` is used here")
                    for each in own
                ],
            )


def _is_varied(flow: Flow, symbol: Symbol) -> bool:
    """A RANGE shift that is 0 by default is only there to be set in some places."""
    return any(
        each.kind is not Kind.PARAMETER or flow.varies(each) or _is_a_shift(each)
        for each in origins(flow, [symbol])
        if is_own(each)
    )


def _is_a_shift(symbol: Symbol) -> bool:
    is_a_voltage = bool(symbol.units and symbol.units.written.strip() in ("mV", "millivolt"))
    return not symbol.value and (is_a_voltage or "shift" in symbol.name.lower())


def _is_frozen(flow: Flow, tabled: Tabulated, symbol: Symbol) -> bool:
    causes = [each for each in origins(flow, [symbol]) if is_own(each)]
    is_listed = symbol in tabled.depends or all(each in tabled.depends for each in causes)
    return bool(causes) and not (is_listed and _tables.is_built_on_demand(flow))
