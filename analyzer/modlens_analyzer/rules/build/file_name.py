"""A file whose name nrnivmodl cannot use."""

import re
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.rules.build._siblings import built_path
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax.source import Span

RULE = Rule(
    "wrong-file-name",
    Severity.ERROR,
    "The file's name has a character that nrnivmodl cannot use",
    """\
nrnivmodl makes the name of a C++ function from the name of each .mod file. So the part before
`.mod` may have only letters, digits and `_`. A file such as `na-fast.mod`, `Nav1.6.mod` or
`kdr (1).mod` stops the build of its whole folder. Rename the file; the SUFFIX can stay.""",
    None,
    None,
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    path, naming = built_path(analysis.source), analysis.mechanism.naming
    if path is None or f"_{path.stem}".isidentifier():
        return
    wrong = next(each for each in path.stem if not f"_{each}".isidentifier())
    better = re.sub(r"[^A-Za-z0-9_]+", "_", path.stem).strip("_") or "mechanism"
    is_here = naming and naming.source is analysis.source
    yield RULE.finding(
        naming.span if naming and is_here else Span(analysis.source, 0, 0),
        f"nrnivmodl cannot build a file with {'a space' if wrong == ' ' else f'`{wrong}`'} in its "
        f"name: rename it, for example to {better}.mod",
    )
