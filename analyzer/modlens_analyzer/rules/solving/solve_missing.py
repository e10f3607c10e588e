"""Equations that BREAKPOINT never solves."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Fix, Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.model import MechanismKind
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules._wording import names
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX decay  RANGE twice }}
PARAMETER {{ k = 1 (/ms) }}
ASSIGNED {{ twice }}
STATE {{ x }}
INITIAL {{ x = 1 }}
BREAKPOINT {{ {solve}twice = 2*x }}
DERIVATIVE states {{ x' = -k*x }}
"""

RULE = Rule(
    "solve-missing",
    Severity.WARNING,
    "A DERIVATIVE or KINETIC block is never solved",
    """\
Equations do nothing until a SOLVE in BREAKPOINT names their block. Without one, the states keep
their start values for the whole run. A SOLVE in INITIAL only finds those start values. A block
whose states are advanced by another is not reported.""",
    _EXAMPLE.format(solve=""),
    _EXAMPLE.format(solve="SOLVE states METHOD cnexp  "),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    for block in analysis.mechanism.blocks("DERIVATIVE", "KINETIC"):
        if block in flow.solving.blocks or not (flow.is_complete and block.name):
            continue
        frozen = [
            state
            for state in flow.effects[block].advances
            if not (flow.solving.changes(state) or state in flow.breakpoint.writes)
        ]
        if frozen and block.name.id not in flow.unread_names:
            verb = "keeps its start value" if len(frozen) == 1 else "keep their start values"
            yield RULE.finding(
                block.name.span,
                f"BREAKPOINT never SOLVEs `{block.name.id}`, so {names(frozen)} {verb}",
                fixes=_add_solve(flow, block, block.name.id),
            )


def _add_solve(flow: Flow, block: nodes.CodeBlock, name: str) -> list[Fix]:
    mechanism = flow.mechanism
    if mechanism.kind is MechanismKind.ARTIFICIAL_CELL:
        return []
    text = f"SOLVE {name} METHOD {'sparse' if block.keyword == 'KINETIC' else 'derivimplicit'}"
    # nocmodl wants the SOLVE above the block.
    above = mechanism.code_blocks[: mechanism.code_blocks.index(block)]
    if breakpoints := [each for each in above if each.keyword == "BREAKPOINT"]:
        edit = _edits.insert_first(breakpoints[0].body, text)
    elif not flow.breakpoint.roots:
        edit = _edits.insert_block_before(block, f"BREAKPOINT {{ {text} }}")
    else:
        return []
    return [_edits.changing(f"Add `{text}`", edit)]
