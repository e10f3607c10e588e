"""An assignment meant for a variable of the file, that goes to a LOCAL of the same name."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Related, Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules._edits import changing, remove_local
from modlens_analyzer.rules._wording import declared
from modlens_analyzer.rules.rule import Rule

_EXAMPLE = """\
NEURON {{ SUFFIX gate  RANGE minf }}
ASSIGNED {{ minf }}
INITIAL {{ rates() }}
PROCEDURE rates() {{ {local}minf = 0.5 }}
"""

RULE = Rule(
    "local-hides-variable",
    Severity.WARNING,
    "A LOCAL hides the variable that its block is meant to set",
    """\
Inside its block, a LOCAL takes the place of any variable with the same name, and its value is lost
when the block ends. The ASSIGNED variable that other blocks read, or that you record, stays 0.
Remove the LOCAL. This is a hint if the block uses the value itself and only a recording would miss
it. A LOCAL that borrows the name of a variable which gets its value elsewhere is not reported.""",
    _EXAMPLE.format(local="LOCAL minf  "),
    _EXAMPLE.format(local=""),
)
RULES = (RULE,)

_COMPUTED = (Kind.ASSIGNED, Kind.STATE, Kind.FILE_LOCAL, Kind.IMPLICIT)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    for local, writes in flow.writes.items():
        outer = local.hides
        if not (outer and local.kind is Kind.LOCAL and local.definition and flow.is_complete):
            continue
        if severity := _severity(flow, local, outer):
            yield RULE.finding(
                local.definition.span,
                f"This LOCAL hides the file's `{outer.name}`, which never gets the value computed "
                "here",
                severity=severity,
                fixes=[changing(f"Remove LOCAL `{local.name}`", remove_local(local))],
                related=[Related(writes[0].node.span, "this sets the LOCAL"), *declared(outer)],
            )


def _severity(flow: Flow, local: Symbol, outer: Symbol) -> Severity | None:
    is_current = outer in flow.currents
    is_supplied = outer.is_neurons or outer.is_pointer or (outer.ion and not is_current)
    if outer.kind not in _COMPUTED or is_supplied or outer.name in flow.unread_names:
        return None
    if is_current and local.block and local.block.keyword == "BREAKPOINT":
        return None  # nocmodl refuses it, unless there is a CONDUCTANCE
    is_wanted = is_current or outer in flow.reads or outer.kind is Kind.STATE
    is_lost = local not in flow.reads
    if not flow.is_never_set(outer):
        return Severity.WARNING if is_wanted and is_lost else None
    if is_wanted or is_lost:
        return Severity.WARNING
    return Severity.HINT if outer.listed else None
