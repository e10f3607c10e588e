"""A DERIVATIVE block that is solved by no method."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Severity
from modlens_analyzer.mechanism.translation import solves
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules.rule import Rule

_EXAMPLE = """\
NEURON {{ SUFFIX decay }}
PARAMETER {{ k = 1 (/ms) }}
STATE {{ x }}
INITIAL {{ x = 1 }}
BREAKPOINT {{ SOLVE states{method} }}
DERIVATIVE states {{ x' = -k*x }}
"""

RULE = Rule(
    "solve-without-method",
    Severity.WARNING,
    "A SOLVE names no METHOD, so the states of its DERIVATIVE block never change",
    """\
NEURON 9 builds this and computes the derivatives, but with fixed steps it never advances the
states: they keep their start values. Only a PROCEDURE is solved without a METHOD.""",
    _EXAMPLE.format(method=""),
    _EXAMPLE.format(method=" METHOD cnexp"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism = analysis.mechanism
    for place, solve in solves(mechanism):
        target = mechanism.block_named(solve.target)
        is_bare = solve.method is None and place.keyword == "BREAKPOINT" and mechanism.is_whole
        if is_bare and target and target.keyword == "DERIVATIVE":
            edit = Edit(solve.span.after, " METHOD derivimplicit")
            yield RULE.finding(
                solve.span,
                f"Without a METHOD, the states of `{solve.target.id}` keep their start values",
                fixes=[_edits.changing("Use METHOD derivimplicit", edit)],
            )
