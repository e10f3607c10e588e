"""A solved KINETIC block with another below it, which nocmodl mistranslates."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Related, Severity
from modlens_analyzer.rules.rule import Rule

_EXAMPLE = """\
NEURON {{ SUFFIX two }}
PARAMETER {{ k = 1 (/ms) }}
STATE {{ C O R D }}
INITIAL {{ C = 1  R = 1 }}
BREAKPOINT {{ SOLVE gating METHOD sparse{second} }}
KINETIC gating {{
    ~ C <-> O (k, k)
{between}    ~ R <-> D (k, k)
}}
"""

RULE = Rule(
    "scheme-not-last",
    Severity.WARNING,
    "NEURON translates a KINETIC block wrongly if another one follows it",
    """\
NEURON 9's translator gets METHOD sparse right for the last KINETIC block of a file only. Into any
other that BREAKPOINT solves, it mixes code meant for CVODE, and the states collapse to 0 within a
few steps. Put all reactions in one block; if the other block is not solved in BREAKPOINT, it is
enough to move it up.""",
    _EXAMPLE.format(second="  SOLVE binding METHOD sparse", between="}\nKINETIC binding {\n"),
    _EXAMPLE.format(second="", between=""),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    for solved in flow.solved:
        if solved.block.keyword != "KINETIC" or solved.method != "sparse" or not solved.block.name:
            continue
        last = analysis.mechanism.blocks("KINETIC")[-1]
        if solved.block is not last and last.name and flow.effects[last].is_known:
            remedy = "merge the two" if last in flow.solving.blocks else "move this one below it"
            yield RULE.finding(
                solved.block.name.span,
                f"NEURON mistranslates this scheme because KINETIC `{last.name.id}` follows it, "
                f"and its states collapse to 0: {remedy}",
                related=[Related(last.name.span, "the last KINETIC block")],
            )
