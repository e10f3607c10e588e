"""Two files in one folder that give their mechanisms one name."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.rules.build._siblings import files_naming
from modlens_analyzer.rules.rule import Rule

RULE = Rule(
    "duplicate-suffix",
    Severity.WARNING,
    "Another file in the folder has the same SUFFIX",
    """\
nrnivmodl builds every .mod file of a folder into one library. If two give their mechanisms the same
name, as `kdr.mod` and a copy `kdr_old.mod` do, the library does not link or NEURON refuses to load
it. Rename one mechanism, or move one file away. The other files are read as they were last
saved.""",
    None,
    None,
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    naming, path = analysis.mechanism.naming, analysis.source.path
    if not (naming and path and path.suffix == ".mod") or naming.name.id == "nothing":
        return
    files = files_naming(path, naming.name.id)
    others = [file for file in files[:3] if file != path.name]
    if others:
        more = " and others" if len(files) > 3 else ""
        yield RULE.finding(
            naming.name.span,
            f"`{naming.name.id}` is also the name of the mechanism in {', '.join(others)}{more}, "
            "so NEURON cannot load this folder's library",
        )
