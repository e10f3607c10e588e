"""Who reads and writes what, through calls, in NEURON's order of blocks.

`analyse_flow` is cheap and runs on every key press. What a value is computed from (`Flow.trace`)
and what it comes to (`evaluation.Evaluation`) are worked out only when a rule asks.
"""

from modlens_analyzer.mechanism.flow.effects import Effects
from modlens_analyzer.mechanism.flow.outline import Access, Guard, StatementSite, Use, outline
from modlens_analyzer.mechanism.flow.phases import Flow, analyse_flow

__all__ = [
    "Access",
    "Effects",
    "Flow",
    "Guard",
    "StatementSite",
    "Use",
    "analyse_flow",
    "outline",
]
