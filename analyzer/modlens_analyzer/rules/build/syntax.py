"""Text that is not NMODL, and INCLUDEs that cannot be read."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Edit, Finding, Fix, Severity
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax.tree import SyntaxProblem

SYNTAX_ERROR = Rule(
    "syntax-error",
    Severity.ERROR,
    "Text that NEURON cannot read as NMODL",
    "NEURON's translator stops here. ModLens sets the statement aside and checks the rest of the "
    "file, though rules that need the whole mechanism wait until this is mended.",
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


def check(analysis: Analysis) -> Iterator[Finding]:
    for problem in analysis.mechanism.syntax_problems:
        yield SYNTAX_ERROR.finding(problem.span, problem.message, fixes=_repairs(problem))
    for inclusion in analysis.mechanism.inclusions:
        if inclusion.problem:
            yield UNREADABLE_INCLUDE.finding(inclusion.node.file.span, inclusion.problem)


def _repairs(problem: SyntaxProblem) -> list[Fix]:
    if problem.repair is None:
        return []
    old, new = problem.repair.text.strip(), problem.replacement.strip()
    title = f"Write `{new}`" if old and new else f"Insert `{new}`" if new else f"Remove `{old}`"
    return [Fix(title, Changes.RESULTS, (Edit(problem.repair, problem.replacement),))]
