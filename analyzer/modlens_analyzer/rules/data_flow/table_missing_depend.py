"""A TABLE that is not rebuilt when something it was built from changes."""

import math
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Related, Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules._consequences import differ, hint_unless, ratio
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
CONSTANT.

This is a warning for `celsius` and `dt`, which people change between runs, and for a value that is
computed only after the table is built. For a PARAMETER, which a script usually sets before the
first run, it is a hint.""",
    _EXAMPLE.format(depend=""),
    _EXAMPLE.format(depend="DEPEND celsius "),
)
RULES = (RULE,)

_PROBE = -43.7  # mV: where gates move, and no rate is 0/0


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    for tabled in _tables.tabulated(flow):
        missing = [each for each in _tables.inputs(flow, tabled) if _is_missing(flow, tabled, each)]
        if not missing:
            continue
        missing.sort(key=lambda symbol: not symbol.is_neurons)
        message, matters = _consequence(flow, tabled, missing)
        yield RULE.finding(
            tabled.table.span,
            message,
            severity=hint_unless(matters),
            fixes=[changing(f"Add {names(missing)} to DEPEND", _extended(tabled, missing))],
            related=[
                Related(tabled.effects.inherited[each].node.span, f"`{each.name}` is used here")
                for each in missing
            ],
        )


def _consequence(flow: Flow, tabled: Tabulated, missing: list[Symbol]) -> tuple[str, bool]:
    """The message, and whether ordinary use shows the mistake."""
    them = "it" if len(missing) == 1 else "them"
    advice = f"add {them} to DEPEND"
    used = _tables.used_inputs(flow, tabled)
    for symbol in (each for each in missing if each in used):
        if symbol in flow.writes and not _tables.is_built_on_demand(flow):
            early = f"NEURON builds this table before `{symbol.name}` is computed, and keeps it"
            return f"{early}: add {names(missing)} to DEPEND", True
        if symbol.is_neurons and symbol.name in ("celsius", "dt"):
            size = _after_warming(flow, tabled, symbol) if symbol.name == "celsius" else ""
            if size is not None:
                stale = f"This table keeps its old values when you change {names(missing)}"
                return f"{stale}{size}: {advice}", True
    stale = f"This table keeps its old values if you change {names(missing)} after the first run"
    return f"{stale}: {advice}", False


def _after_warming(flow: Flow, tabled: Tabulated, celsius: Symbol) -> str | None:
    """How wrong the table is after a rise of 10 degC, if that is known. None if it is right."""
    argument = flow.mechanism.bindings[tabled.block.arguments[0].name]
    old, new = (Evaluation(flow, given={argument: _PROBE, celsius: each}) for each in (24, 34))
    pairs = {
        output: (abs(old.number(value)), abs(new.number(value)))
        for output, value in _tables.used_outputs(flow, tabled).items()
        if celsius in value.influences
    }
    apart = {output: pair for output, pair in pairs.items() if differ(*pair) and min(pair) > 0}
    if not apart:
        return "" if any(math.isnan(sum(pair)) for pair in pairs.values()) else None
    output = max(apart, key=lambda each: max(apart[each]) / min(apart[each]))
    size = ratio(*apart[output], "too high", "too low")
    return f". After a rise of 10 degC, `{output.name}` is {size}"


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
