"""Text that is not NMODL, and INCLUDEs that cannot be read."""

import re
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Edit, Finding, Fix, Severity
from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax.source import Span
from modlens_analyzer.syntax.tree import SyntaxProblem

SYNTAX_ERROR = Rule(
    "syntax-error",
    Severity.ERROR,
    "Text that NEURON cannot read as NMODL",
    "NEURON's translator stops here. ModLens skips the statement and checks the rest of the "
    "file. Rules that need the whole mechanism wait until this is corrected.",
    wrong="NEURON { SUFFIX demo }\nASSIGNED { a }\nINITIAL { a = 2*(1 + 3 }\n",
    right="NEURON { SUFFIX demo }\nASSIGNED { a }\nINITIAL { a = 2*(1 + 3) }\n",
)
UNREADABLE_INCLUDE = Rule(
    "unreadable-include",
    Severity.ERROR,
    "An INCLUDE whose file cannot be read",
    "INCLUDE looks beside the file, in the folder above it, and then in each folder of the "
    "environment variable `MODL_INCLUDE`. A file cannot include itself, even through another.",
    wrong='NEURON { SUFFIX demo }\nINCLUDE "no_such_file.inc"\n',
    right="NEURON { SUFFIX demo }\n",
)
RULES = (SYNTAX_ERROR, UNREADABLE_INCLUDE)

_NESTED_AFTER_NUMBER = re.compile(r"(?<![\w.])([\d.]++(?:[eE][-+]?\d+)?)[ \t]*+(\()[^()]*+\(")


def check(analysis: Analysis) -> Iterator[Finding]:
    for problem in analysis.mechanism.syntax_problems:
        cause = _as_missing_star(analysis.mechanism, problem) or problem
        yield SYNTAX_ERROR.finding(cause.span, cause.message, fixes=_repairs(cause))
    for inclusion in analysis.mechanism.inclusions:
        if inclusion.problem:
            yield UNREADABLE_INCLUDE.finding(inclusion.node.file.span, inclusion.problem)


def _as_missing_star(mechanism: Mechanism, problem: SyntaxProblem) -> SyntaxProblem | None:
    """In `2(a*(b + c))` the units end at the first `)`, and the error shows only further on."""
    source = problem.span.source
    line = source.line_span(problem.span.line - 1)
    match = _NESTED_AFTER_NUMBER.search(source.text, line.start, problem.span.start)
    if not (match and any(block.span.contains(problem.span) for block in mechanism.code_blocks)):
        return None
    message = f"A `*` is missing: NEURON takes the `(` after {match[1]} for the start of units"
    gap = Span(source, match.start(2), match.start(2))
    return SyntaxProblem(Span(source, match.start(), match.end(2)), message, gap, "*")


def _repairs(problem: SyntaxProblem) -> list[Fix]:
    if problem.repair is None:
        return []
    old, new = problem.repair.text.strip(), problem.replacement.strip()
    title = f"Write `{new}`" if old and new else f"Insert `{new}`" if new else f"Remove `{old}`"
    return [Fix(title, Changes.RESULTS, (Edit(problem.repair, problem.replacement),))]
