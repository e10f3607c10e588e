"""Plant mistakes in the equations of working files, and count those that draw a new warning."""

import argparse
import random
import sys
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from modlens_analyzer.behaviour.conditions import sample
from modlens_analyzer.checking import analyse
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.fixing import apply_edits
from modlens_analyzer.settings import Settings
from modlens_analyzer.syntax.reading import read_source
from tests.conformance import oracles
from tests.conformance.mistakes import BLIND_KINDS, KINDS, Subject

# A conflict of units shows only that a file has labels, so it earns nothing here.
SETTINGS = Settings(ignore=("unit-", "hidden-", "implausible-"))


@dataclass(frozen=True)
class Trial:
    kind: str
    path: Path
    line: int
    text: str
    warning: Finding | None
    #: Whether the warning is on a line that was changed, and whether it has a fix.
    is_at_line: bool
    has_fix: bool
    #: Whether that fix gives the equations their first values again.
    is_restored: bool


def _warnings(analysis):
    return [each for each in analysis.findings if each.severity is Severity.WARNING]


def _builds(analysis):
    return all(each.severity is not Severity.ERROR for each in analysis.findings)


def plant(kind, analysis, edits):
    """None if the file no longer builds, or if the edit is in dead code and changes no value."""
    source = analysis.source
    spoilt = analyse(replace(source, text=apply_edits(source.text, edits)), SETTINGS)
    values = _fingerprint(analysis)
    if not _builds(spoilt) or (values == _fingerprint(spoilt) and _is_all_known(analysis)):
        return None
    known = Counter((each.code, each.span.line) for each in _warnings(analysis))
    new = [each for each in _warnings(spoilt) if not known[each.code, each.span.line]]
    lines = [edit.span.line for edit in edits]
    warning = min(new, key=lambda each: each.span.line not in lines, default=None)
    text = spoilt.source.line_span(lines[-1] - 1).text.strip()
    is_at_line = bool(warning and warning.span.line in lines)
    fix = warning.fixes[0] if warning and warning.fixes else None
    fixed = fix and analyse(replace(source, text=apply_edits(spoilt.source.text, fix.edits)))
    is_restored = bool(fixed) and _fingerprint(fixed) == values
    return Trial(kind, source.path, lines[-1], text, warning, is_at_line, bool(fix), is_restored)


def _formulas(analysis):
    equations = analysis.behaviour.equations
    starts = [equations.start_of(name) for name in (*equations.derivatives, *equations.species)]
    rates = [rate for each in equations.reactions.values() for rate in each.operands[:2]]
    currents = [each.formula for each in analysis.behaviour.currents]
    return [*equations.derivatives.values(), *starts, *rates, *currents, *equations.event.values()]


def _fingerprint(analysis):
    """The value of every equation, start and current at a few arbitrary points."""
    return [f"{sample(each, v):.5g}" for each in _formulas(analysis) for v in (-91.3, -58.1, 7.7)]


def _is_all_known(analysis):
    """What `behaviour` cannot follow must count as a miss, and not pass for dead code."""
    is_followed = not analysis.flow.events.roots and not analysis.flow.solving.blocks.keys() & set(
        analysis.mechanism.blocks("KINETIC")
    )
    is_known = all("?" not in each.inputs for each in _formulas(analysis))
    return is_followed and is_known and "nan" not in _fingerprint(analysis)


def trials(paths, per_kind, seed, kinds=KINDS):
    """Up to `per_kind` of each kind, each in another file, drawn in the order of the seed."""
    chance, counts = random.Random(seed), Counter()
    for path in chance.sample(paths, len(paths)):
        wanted = [kind for kind in kinds if counts[kind] < per_kind]
        if not wanted:
            return
        analysis = analyse(read_source(path), SETTINGS)
        if not analysis.mechanism.is_whole or analysis.mechanism.undeclared:
            continue
        subject = Subject(analysis)
        for kind in wanted:
            places = [
                edits
                for edits in (KINDS | BLIND_KINDS)[kind](subject)
                if all(edit.span.source is analysis.source for edit in edits)
            ]
            if (
                places
                and _builds(analysis)
                and (trial := plant(kind, analysis, chance.choice(places)))
            ):
                counts[kind] += 1
                yield trial


def table(done):
    rows = [
        "| mistake | planted | warned | at its line | with a fix | restored by it |",
        "|---|---:|---:|---:|---:|---:|",
    ]
    groups = {
        f"`{kind}`": [each for each in done if each.kind == kind] for kind in KINDS | BLIND_KINDS
    }
    for name, group in (groups | {"all": done}).items():
        if group:
            counts = (
                sum(bool(getattr(each, what)) for each in group)
                for what in ("warning", "is_at_line", "has_fix", "is_restored")
            )
            shares = " | ".join(f"{count / len(group):.0%}" for count in counts)
            rows.append(f"| {name} | {len(group)} | {shares} |")
    return "\n".join(rows)


def main():
    parser = argparse.ArgumentParser(prog=f"python -m {__spec__.name}", description=__doc__)
    parser.add_argument(
        "folders", nargs="*", type=Path, help="by default, the PyPI packages' files"
    )
    parser.add_argument("--each", type=int, default=40, metavar="N", help="mistakes of each kind")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--kind", action="append", choices=KINDS, help="only this; may be repeated")
    parser.add_argument("--blind", action="store_true", help="edit any sign, bracket or division")
    parser.add_argument(
        "--misses", action="store_true", help="list those that draw no warning, or another fix"
    )
    args = parser.parse_args()
    paths = oracles.distinct_files(args.folders or oracles.packaged_folders())
    if not paths:
        parser.error("there is no .mod file there")
    done = list(
        trials(paths, args.each, args.seed, args.kind or (BLIND_KINDS if args.blind else KINDS))
    )
    for each in sorted(done, key=lambda each: each.kind) if args.misses else ():
        if not each.warning:
            print(f"{each.path}:{each.line}: {each.kind}: {each.text}")
        elif each.has_fix and not each.is_restored:
            fix = each.warning.fixes[0].title
            print(f"{each.path}:{each.line}: {each.kind}: {each.text}: another fix: {fix}")
    print(table(done))
    return int(not done)


if __name__ == "__main__":
    sys.exit(main())
