"""A number straight before parentheses, with no `*`."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Severity
from modlens_analyzer.mechanism.lost_factors import lost_factors
from modlens_analyzer.rules._edits import changing
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax.source import Span

_EXAMPLE = """\
NEURON {{ SUFFIX demo }}
UNITSOFF
FUNCTION alpha(v) {{ alpha = 0.0125{star}(v + 65) }}
UNITSON
"""

RULE = Rule(
    "missing-multiplication",
    Severity.WARNING,
    "A `*` is missing between a number and parentheses, so NEURON ignores what is in them",
    """\
In NMODL, parentheses after a number hold its units, as in `10 (mV)`. NEURON does not read what is
in them. So `0.0125(v + 65)`, copied from a paper, builds with no message and is just 0.0125. This
is so under UNITSOFF too.""",
    _EXAMPLE.format(star=""),
    _EXAMPLE.format(star="*"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    for number in lost_factors(analysis.mechanism):
        assert number.units
        gap = Span(number.source, number.start + len(number.written), number.units.start)
        # A comment may stand between the two.
        edit = (
            Edit(gap.after, "*") if gap.text.strip(" \t") else Edit(gap, f"{gap.text}*{gap.text}")
        )
        yield RULE.finding(
            number.span,
            f"A `*` is missing: NEURON takes `{number.units.text}` for the units of "
            f"{number.written}, and computes with {number.written} alone",
            fixes=[changing("Insert `*`", edit)],
        )
