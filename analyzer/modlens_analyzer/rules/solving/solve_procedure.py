"""Integration by hand, which shuts the model out of CVODE."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.rules.rule import Rule

_EXAMPLE = """\
NEURON {{ SUFFIX decay }}
PARAMETER {{ tau = 1 (ms) }}
ASSIGNED {{ dt (ms) }}
STATE {{ x }}
INITIAL {{ x = 1 }}
BREAKPOINT {{ SOLVE states{method} }}
{block}
"""

RULE = Rule(
    "solve-procedure",
    Severity.HINT,
    "BREAKPOINT SOLVEs a PROCEDURE, so the model cannot use CVODE",
    """\
A PROCEDURE that steps its states by hand is correct with a fixed step. NEURON cannot see its
equations, so it stops with "cannot be used with CVODE" for any model that has the mechanism, and
leaves its gating out of impedances. Write a DERIVATIVE block; cnexp makes the same exponential
step. For a PROCEDURE that only watches, `METHOD after_cvode` is enough.""",
    _EXAMPLE.format(method="", block="PROCEDURE states() { x = x*exp(-dt/tau) }"),
    _EXAMPLE.format(method=" METHOD cnexp", block="DERIVATIVE states { x' = -x/tau }"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    for solved in analysis.flow.solved:
        if solved.block.keyword == "PROCEDURE" and solved.method is None:
            yield RULE.finding(
                solved.statement.span,
                f"`{solved.statement.target.id}` is a PROCEDURE, so no model with this mechanism "
                "can use CVODE's variable step",
            )
