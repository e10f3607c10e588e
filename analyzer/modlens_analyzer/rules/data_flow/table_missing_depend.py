"""A TABLE that is not rebuilt when something it was built from changes."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Related, Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules._edits import changing
from modlens_analyzer.rules._instances import is_own, origins
from modlens_analyzer.rules._wording import names
from modlens_analyzer.rules.data_flow import _tables
from modlens_analyzer.rules.data_flow._tables import Tabulated
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax.source import Span

_EXAMPLE = """\
NEURON {{ SUFFIX warm  RANGE rate }}
UNITS {{ (mV) = (millivolt) }}
ASSIGNED {{ v (mV)  celsius (degC)  rate }}
INITIAL {{ rates(v) }}
PROCEDURE rates(v (mV)) {{
    TABLE rate {depend}FROM -100 TO 100 WITH 200
    rate = 3^((celsius - 6.3 (degC))/10 (degC))*exp(v/20 (mV))
}}
"""

RULE = Rule(
    "table-missing-depend",
    Severity.WARNING,
    "A TABLE uses celsius or a PARAMETER that is not in its DEPEND list",
    """\
A table is built once, and again only when a variable in its DEPEND list has changed. Changing any
other variable after the first run has no effect, so a temperature series or a parameter sweep
gives the same rates every time. List all that the values depend on, and make true constants
CONSTANT.""",
    _EXAMPLE.format(depend=""),
    _EXAMPLE.format(depend="DEPEND celsius "),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    for tabled in _tables.tabulated(flow):
        missing = [each for each in _tables.inputs(flow, tabled) if _is_missing(flow, tabled, each)]
        if not missing:
            continue
        missing.sort(key=lambda symbol: not symbol.is_neurons)
        them = "it" if len(missing) == 1 else "them"
        yield RULE.finding(
            tabled.table.span,
            f"This table depends on {names(missing)}, and keeps its old values when you change "
            f"{them}: add {them} to DEPEND",
            fixes=[changing(f"Add {names(missing)} to DEPEND", _extended(tabled, missing))],
            related=[
                Related(tabled.effects.inherited[each].node.span, f"`{each.name}` is used here")
                for each in missing
            ],
        )


def _is_missing(flow: Flow, tabled: Tabulated, symbol: Symbol) -> bool:
    if symbol in tabled.depends:
        return False
    causes = origins(flow, [symbol])
    if any(map(is_own, causes)):  # DEPEND cannot help: see table-uses-range
        return False
    if symbol not in flow.writes:
        return _can_be_set(symbol)
    if not _tables.is_built_on_demand(flow):  # the table is built before INITIAL computes it
        return True
    return any(_can_be_set(each) and each not in tabled.depends for each in causes)


def _can_be_set(symbol: Symbol) -> bool:
    return symbol.is_neurons or symbol.kind is Kind.PARAMETER or bool(symbol.listed)


def _extended(tabled: Tabulated, missing: list[Symbol]) -> Edit:
    table = tabled.table
    listed = ", ".join(symbol.name for symbol in missing)
    if table.depends:
        return Edit(table.depends[-1].span.after, f", {listed}")
    end = table.names[-1].end if table.names else table.start + len("TABLE")
    return Edit(Span(table.source, end, end), f" DEPEND {listed}")
