"""`a < v < b`, which does not mean what it does in mathematics."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Severity
from modlens_analyzer.mechanism.flow import outline
from modlens_analyzer.mechanism.flow.outline import COMPARISONS
from modlens_analyzer.rules._edits import changing
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import per_block

_EXAMPLE = """\
NEURON {{ SUFFIX window  RANGE inside }}
UNITS {{ (mV) = (millivolt) }}
ASSIGNED {{ v (mV)  inside }}
BREAKPOINT {{ if ({test}) {{ inside = 1 }} else {{ inside = 0 }} }}
"""

RULE = Rule(
    "chained-comparison",
    Severity.WARNING,
    "Two comparisons are chained, as in `a < v < b`",
    """\
As in C, `a < v` is worked out first and gives 0 or 1, and that is then compared with `b`. So
`-50 < v < -30` is never true, and `0 < v < 30` always is. Join two comparisons with `&&`.""",
    _EXAMPLE.format(test="-50 < v < -30"),
    _EXAMPLE.format(test="-50 < v && v < -30"),
)
RULES = (RULE,)

_EQUALITIES = ("==", "!=")


def check(analysis: Analysis) -> Iterator[Finding]:
    for block in analysis.mechanism.code_blocks:
        for outer, inner in _chains(block):
            middle = inner.right
            yield RULE.finding(
                outer.span,
                f"This compares the 0 or 1 of `{inner.text}` with `{outer.right.text}`: "
                "join two comparisons with &&",
                fixes=[changing("Join with &&", Edit(middle.span.after, f" && {middle.text}"))],
            )


@per_block
def _chains(block: nodes.CodeBlock) -> list[tuple[nodes.Binary, nodes.Binary]]:
    """`a < b == 1` compares a truth on purpose."""
    return [
        (outer, inner)
        for site in outline(block).sites.values()
        for outer in site.comparisons
        if isinstance(inner := outer.left, nodes.Binary)
        and inner.operator in COMPARISONS
        and (inner.operator in _EQUALITIES) == (outer.operator in _EQUALITIES)
    ]
