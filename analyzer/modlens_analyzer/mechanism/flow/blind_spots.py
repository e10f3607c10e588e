"""What VERBATIM, syntax errors and unread INCLUDEs keep from view."""

from bisect import bisect_right
from dataclasses import dataclass, field

from modlens_analyzer.mechanism.flow.c_code import names_in
from modlens_analyzer.mechanism.flow.outline import outline
from modlens_analyzer.mechanism.lost_factors import lost_factors
from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.tree import Tree


@dataclass(slots=True)
class BlindSpots:
    names_in_c: frozenset[str]
    #: Those, and the words of text that did not parse or that NEURON takes for units.
    names: frozenset[str]
    #: The blocks with a syntax error among their statements.
    blocks: set[nodes.CodeBlock] = field(default_factory=set)
    hide_declarations: bool = False
    #: Whether a whole block, or a line of the NEURON block, may be missing.
    hide_blocks: bool = False


def find_blind_spots(mechanism: Mechanism) -> BlindSpots:
    outside = [item for item in mechanism.items if isinstance(item, nodes.Verbatim)]
    inside = [each for block in mechanism.code_blocks for each in outline(block).c_code]
    in_c = frozenset[str]().union(*(names_in(each.code) for each in (*outside, *inside)))
    spots = BlindSpots(in_c, in_c.union(*lost_factors(mechanism).values()))
    if _has_stray_ion_name(mechanism):
        spots.hide_blocks = spots.hide_declarations = True
    if mechanism.is_whole:
        return spots
    spots.names |= {name.id for each in mechanism.find(nodes.Broken) for name in each.names}
    spots.hide_blocks |= not all(each.tree for each in mechanism.inclusions)
    for tree in mechanism.trees:
        for problem in tree.problems:
            item = _item_around(tree, problem.span.start)
            if isinstance(item, nodes.CodeBlock) and item.body.start <= problem.span.start:
                spots.blocks.add(item)
            elif isinstance(item, nodes.DeclarationBlock | nodes.UnitsBlock):
                spots.hide_declarations = True
            else:
                spots.hide_blocks = True
    spots.hide_declarations |= spots.hide_blocks
    return spots


def _has_stray_ion_name(mechanism: Mechanism) -> bool:
    """A half-typed `READ ec` parses, and hides the rest of its line just the same."""
    return any(
        mechanism.bindings[name].ion is None
        for ion in mechanism.ions.values()
        for statement in ion.statements
        for name in (*statement.reads, *statement.writes)
    )


def _item_around(tree: Tree, offset: int) -> nodes.Item | None:
    after = bisect_right(tree.items, offset, key=lambda item: item.start)
    return tree.items[after - 1] if after and offset <= tree.items[after - 1].end else None
