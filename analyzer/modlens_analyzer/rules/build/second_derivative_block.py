"""More than one DERIVATIVE block."""

import re
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Edit, Finding, Fix, Related, Severity
from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.mechanism.translation import method_of, solves
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules.build._examples import density
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span

_START = ("STATE { m h }", "INITIAL { m = 1  h = 1 }")
RULE = Rule(
    "second-derivative-block",
    Severity.ERROR,
    "A file has more than one DERIVATIVE block",
    """\
At a second DERIVATIVE block, NEURON 9's translator never finishes and takes all the memory of the
computer. It does so whether or not the block is solved. Put all the equations in one block, or
delete the block that is not used. ModLens offers no other fix in the file until then, so that no
fix lets the translator get this far.""",
    wrong=density(
        *_START,
        "BREAKPOINT { SOLVE first METHOD derivimplicit  SOLVE second METHOD derivimplicit }",
        "DERIVATIVE first { m' = -m/1 (ms) }",
        "DERIVATIVE second { h' = -h/5 (ms) }",
    ),
    right=density(
        *_START,
        "BREAKPOINT { SOLVE first METHOD derivimplicit }",
        "DERIVATIVE first { m' = -m/1 (ms)  h' = -h/5 (ms) }",
    ),
)
RULES = (RULE,)

_KEYWORD = re.compile(r"DERIVATIVE\b")


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism = analysis.mechanism
    blocks = mechanism.blocks("DERIVATIVE")
    if len(blocks) < 2 or _solves_its_own_matrix(mechanism, blocks[1]):
        return
    first, second = blocks[:2]
    yield RULE.finding(
        Span(second.source, second.start, (second.name or second).end),
        "A file can have only one DERIVATIVE block: at a second, nrnivmodl never finishes and "
        "takes all memory. Put the equations in one block",
        fixes=_joining(mechanism, blocks),
        related=[Related((first.name or first).span, "the first DERIVATIVE block")],
    )


def fixes_may_exhaust_memory(mechanism: Mechanism) -> bool:
    """Whether the file has two DERIVATIVE blocks, or will once its syntax is corrected."""
    broken = sum(bool(_KEYWORD.match(each.text)) for each in mechanism.find(nodes.Broken))
    misspelt = sum("DERIVATIVE" in each.replacement for each in mechanism.syntax_problems)
    return len(mechanism.blocks("DERIVATIVE")) + broken + misspelt > 1


def _solves_its_own_matrix(mechanism: Mechanism, block: nodes.CodeBlock) -> bool:
    """With a `cvodematsol` above, nocmodl skips the step that never ends."""
    above = mechanism.code_blocks[: mechanism.code_blocks.index(block)]
    return any(each.name and each.name.id == "cvodematsol" for each in above)


def _joining(mechanism: Mechanism, blocks: list[nodes.CodeBlock]) -> list[Fix]:
    """Only where BREAKPOINT solves each once, in one way, and they share no STATE or LOCAL."""
    first, *others = blocks
    found = [each for each in solves(mechanism) if mechanism.block_named(each[1].target) in blocks]
    ways = {(place.keyword, method_of(solve), solve.steady_state) for place, solve in found}
    targets = [mechanism.block_named(solve.target) for _, solve in found]
    states = [
        name
        for block in blocks
        for name in {each.name.id for each in block.find(nodes.Variable) if each.primes}
    ]
    has_locals = any(block.find(nodes.Local) or block.find(nodes.Verbatim) for block in blocks)
    if not mechanism.is_whole or targets != blocks or len(ways) > 1 or has_locals:
        return []
    if len(set(states)) < len(states) or any(each.source is not first.source for each in others):
        return []
    end = Span(first.source, first.body.end - 1, first.body.end - 1)
    edits = [
        Edit(end, "".join(block.body.text[1:-1] for block in others)),
        *(_edits.remove(each) for each in (*others, *(solve for _, solve in found[1:]))),
    ]
    return [Fix("Join the DERIVATIVE blocks", Changes.RESULTS, tuple(edits))]
