"""Code that stands above the lines of the NEURON block that it depends on."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Finding, Fix, Related, Severity
from modlens_analyzer.mechanism.model import Kind, Mechanism
from modlens_analyzer.mechanism.translation import is_thread_safe
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span

RULE = Rule(
    "neuron-block-too-late",
    Severity.ERROR,
    "The NEURON block stands below code that depends on it",
    """\
NEURON reads a file once, from the top. It must know that the mechanism is a POINT_PROCESS or an
ARTIFICIAL_CELL before it reads NET_RECEIVE, a FUNCTION or a PROCEDURE, and it must know a RANDOM
stream before its first use. Put the NEURON block first.""",
    wrong="NET_RECEIVE (w) { }\nNEURON { POINT_PROCESS Demo }\n",
    right="NEURON { POINT_PROCESS Demo }\nNET_RECEIVE (w) { }\n",
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism = analysis.mechanism
    above: list[nodes.CodeBlock] = []
    for item in mechanism.items if mechanism.is_whole else ():
        if isinstance(item, nodes.CodeBlock):
            above.append(item)
        elif above and isinstance(item, nodes.NeuronBlock):
            for span in list(_too_early(mechanism, above, item))[:1]:
                edits = (_edits.insert_block_before(above[0], item.text), _edits.remove(item))
                can_move = above[0].source is item.source
                yield RULE.finding(
                    span,
                    f"`{span.text}` must stand below the NEURON block: move that block up",
                    fixes=[Fix("Move the NEURON block up", Changes.RESULTS, edits)]
                    if can_move
                    else [],
                    related=[Related(_keyword(item), "the NEURON block")],
                )


def _keyword(block: nodes.Block) -> Span:
    return Span(block.source, block.start, block.start + len(block.keyword))


def _too_early(
    mechanism: Mechanism, above: list[nodes.CodeBlock], neuron: nodes.NeuronBlock
) -> Iterator[Span]:
    namings = mechanism.find(nodes.MechanismName)
    points = [each for each in namings if each.keyword != "SUFFIX"]
    makes_a_point = bool(points) and points[0].anchor is neuron.anchor
    for block in above:
        is_routine = block.keyword.startswith(("FUNCTION", "PROCEDURE"))
        if makes_a_point and (
            block.keyword == "NET_RECEIVE" or (is_routine and is_thread_safe(mechanism))
        ):
            yield _keyword(block)
        for name in block.find(nodes.Name):
            symbol = mechanism.bindings.get(name)
            stream = symbol.definition if symbol and symbol.kind is Kind.RANDOM else None
            if stream and stream.anchor is neuron.anchor:
                yield name.span
