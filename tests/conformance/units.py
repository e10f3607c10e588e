"""Hold the unit checker's verdict against modlunit's."""

from pathlib import Path

from modlens_analyzer.checking import analyse
from modlens_analyzer.mechanism.load import load_file
from modlens_analyzer.mechanism.lost_factors import lost_factors
from modlens_analyzer.settings import Settings
from modlens_analyzer.syntax.reading import read_source
from tests.conformance import oracles

UNIT_RULES = Settings(select=("unit-",))
# What modlunit says when it stops for a reason other than units.
_CANNOT_READ = (
    "Illegal block", "Internal error", "Assertion", "Line too long", "Multiple declaration",
    "Couldn't open", "Can't open", "End of file while", "did not finish", "too few arguments",
    "too many arguments", "multiple uses", "used as both", "not a valid ionic variable",
    "corresponding STATE is not declared", "already declared", "not terminated",
)  # fmt: skip


def unit_findings(path):
    return analyse(read_source(path), UNIT_RULES).findings


def can_read(verdict):
    """Whether modlunit got as far as judging the units."""
    if verdict.accepted:
        return True
    said_why = " at line " in verdict.output or " at end of file" in verdict.output
    return said_why and not any(sign in verdict.output for sign in _CANNOT_READ)


def disagreement(path, verdict):
    """How our verdict on a file differs from modlunit's; None if it does not."""
    findings = unit_findings(path)
    if verdict.accepted and findings:
        first = findings[0]
        return f"{path}:{first.span.line}: modlunit passes it, but we say: {first.message}"
    # modlunit takes a missing `*` for an unknown unit.
    if not verdict.accepted and not findings and not lost_factors(load_file(path)):
        reason = " ".join(verdict.output.split("\n", 1)[-1].split())
        return f"{path}: we pass it, but modlunit says: {reason}"
    return None


def disagreements(paths, left_out=None):
    """One line for each file on which our verdict is not modlunit's.

    One that modlunit or nocmodl cannot read gets a line too, unless the dict `left_out` takes it.
    """
    for path in paths:
        verdict = oracles.modlunit(path)
        reason = None
        if not can_read(verdict):
            reason = "modlunit cannot read it"
        elif not oracles.nocmodl(path).accepted:
            reason = "nocmodl refuses it"
        if reason and left_out is None:
            yield f"{path}: not compared: {reason}"
        elif reason:
            left_out[path] = reason
        elif difference := disagreement(path, verdict):
            yield difference


def judged(paths):
    """modlunit's verdict on each file that both it and nocmodl can read."""
    verdicts = {path: oracles.modlunit(path) for path in paths}
    return {
        p: each for p, each in verdicts.items() if can_read(each) and oracles.nocmodl(p).accepted
    }


def copied(path, root):
    """Copy a file and its INCLUDEs to the same places under `root`."""
    copies = []
    for tree in load_file(path).trees:
        original = tree.source.path.resolve()
        copies.append(Path(root, *original.parts[1:]))
        copies[-1].parent.mkdir(parents=True, exist_ok=True)
        copies[-1].write_bytes(original.read_bytes())
    return copies[0]


def save(source):
    source.path.write_bytes(source.encoding.encode(source.text))
