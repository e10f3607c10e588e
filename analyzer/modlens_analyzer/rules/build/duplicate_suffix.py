"""Two files in one folder that give their mechanisms one name."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.rules.build._siblings import built_path, listed, others_naming
from modlens_analyzer.rules.rule import Rule

RULE = Rule(
    "duplicate-suffix",
    Severity.ERROR,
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
    naming, path = analysis.mechanism.naming, built_path(analysis.source)
    if not (naming and path) or naming.name.id == "nothing":
        return
    if others := others_naming(path, naming.name.id):
        yield RULE.finding(
            naming.name.span,
            f"`{naming.name.id}` is also the name of the mechanism in {listed(others)}, "
            "so NEURON cannot load this folder's library",
        )
