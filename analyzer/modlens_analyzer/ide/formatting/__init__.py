"""The formatter. It changes only white space, and never joins or splits a line of code."""

from modlens_analyzer.findings import Edit
from modlens_analyzer.fixing import apply_edits
from modlens_analyzer.ide.formatting.alignment import align
from modlens_analyzer.ide.formatting.layout import LineLayout
from modlens_analyzer.syntax.parser import parse
from modlens_analyzer.syntax.source import Source
from modlens_analyzer.syntax.tree import Tree


def format_source(source: Source) -> str:
    return apply_edits(source.text, formatting_edits(parse(source)))


def formatting_edits(tree: Tree) -> list[Edit]:
    """One edit for each gap between tokens that changes. A block with a syntax error has none."""
    layout = LineLayout(tree)
    align(layout.lines)
    return layout.edits()
