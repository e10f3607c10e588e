"""A conflict of units that only a forgotten UNITSON keeps out of sight."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Finding, Fix, Related, Severity
from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.rules._edits import insert_block_before
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.units._common import example
from modlens_analyzer.rules.units._conflict_wording import disagreement
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.causes import Cause
from modlens_analyzer.units.conflicts import is_plain_conflict
from modlens_analyzer.units.terms import unit_of

_FILE = "ASSIGNED {{ v (mV)  a (ms) }}\nUNITSOFF\nPROCEDURE rates() {{ a = v }}\n{}"
UNCLOSED = Rule(
    "unclosed-unitsoff",
    Severity.WARNING,
    "A UNITSOFF has no UNITSON, and hides units that disagree",
    "Without a UNITSON, UNITSOFF applies to the end of the file. If it stands before a PROCEDURE "
    "with fitted formulas, it also stops the check of any INITIAL, BREAKPOINT or DERIVATIVE "
    "further down.",
    wrong=example(_FILE.format("INITIAL { a = v }")),
    right=example(_FILE.format("UNITSON\nINITIAL { rates() }")),
)
RULES = (UNCLOSED,)

_ROUTINES = ("PROCEDURE", "FUNCTION")


def check(analysis: Analysis) -> Iterator[Finding]:
    switches = analysis.mechanism.find(nodes.UnitsSwitch)
    if not switches or switches[-1].on:
        return
    report, blocks = analysis.units, _unchecked_by_accident(analysis.mechanism, switches[-1])
    for block in blocks:
        for equation in report.blocks[block].switched_off:
            if not equation.is_soft and is_plain_conflict(equation, {}):
                found, wanted = unit_of(equation.term.powers), unit_of(equation.place.powers)
                problem = disagreement(report, Cause(equation.term, found, wanted, (equation,)))
                title = f"Put UNITSON above {blocks[0].keyword}: changes what is checked"
                yield UNCLOSED.finding(
                    (equation.term.node or equation.statement).span,
                    f"{problem}. The UNITSOFF on line {switches[-1].span.line} hides it",
                    fixes=[
                        Fix(title, Changes.RESULTS, (insert_block_before(blocks[0], "UNITSON"),))
                    ],
                    related=[Related(switches[-1].span, "No UNITSON follows this")],
                )
                return


def _unchecked_by_accident(
    mechanism: Mechanism, switch: nodes.UnitsSwitch
) -> list[nodes.CodeBlock]:
    """The other blocks below the PROCEDURE or FUNCTION that the switch was written for."""
    start = next(i for i, item in enumerate(mechanism.items) if item.anchor is switch.anchor)
    blocks = [item for item in mechanism.items[start:] if isinstance(item, nodes.CodeBlock)]
    if not blocks or blocks[0].keyword not in _ROUTINES:
        return []
    return [block for block in blocks if block.keyword not in _ROUTINES]
