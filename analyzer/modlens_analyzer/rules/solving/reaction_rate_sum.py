"""A reaction rate that is a sum, which nocmodl multiplies without parentheses."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Severity
from modlens_analyzer.rules._edits import changing
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import per_block

_EXAMPLE = """\
NEURON {{ SUFFIX markov }}
PARAMETER {{ basal = 1 (/ms)  evoked = 1 (/ms)  back = 2 (/ms) }}
STATE {{ C O }}
INITIAL {{ C = 1 }}
BREAKPOINT {{ SOLVE scheme METHOD sparse }}
KINETIC scheme {{ ~ C <-> O ({rate}, back) }}
"""

RULE = Rule(
    "reaction-rate-sum",
    Severity.WARNING,
    "A reaction's rate is a sum without parentheses, which NEURON translates wrongly",
    """\
NEURON's translator pastes a rate in front of the reactants as it is written. The rate `a + b` gives
the flux `a + b*C`, not `(a + b)*C`: the first term flows whether or not there is anything in `C`.
Put the sum in parentheses, or compute it in a variable first.""",
    _EXAMPLE.format(rate="basal + evoked"),
    _EXAMPLE.format(rate="(basal + evoked)"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    for block in analysis.mechanism.blocks("KINETIC"):
        for rate, reactant in _bare_sums(block):
            edits = (Edit(rate.span.before, "("), Edit(rate.span.after, ")"))
            yield RULE.finding(
                rate.span,
                f"NEURON multiplies only the last term of this rate by `{reactant.variable.text}`: "
                "put the sum in parentheses",
                fixes=[changing("Add parentheses", *edits)],
            )


@per_block
def _bare_sums(block: nodes.CodeBlock) -> list[tuple[nodes.Binary, nodes.Reactant]]:
    return [
        (rate, reactants[0])
        for reaction in block.find(nodes.Reaction)
        for rate, reactants in (
            (reaction.forward, reaction.left),
            (reaction.backward, reaction.right),
        )
        if reaction.arrow != "<<"
        and reactants
        and isinstance(rate, nodes.Binary)
        and rate.operator in ("+", "-")
    ]
