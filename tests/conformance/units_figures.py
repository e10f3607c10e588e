"""Measure the unit checker on any folders of .mod files, which are never written to."""

import argparse
import random
from collections import Counter
from pathlib import Path

from tests.conformance import oracles
from tests.conformance.units import disagreement, judged, unit_findings
from tests.conformance.units_damage import factors, labels
from tests.conformance.units_fixes import conversions, diffs, fixes, relabel, traces

CONFLICTS = (
    "unit-mismatch",
    "unit-missing-factor",
    "unit-neuron-variable",
    "unit-wrong-declaration",
    "unit-wrong-factor",
)


def verdicts(paths, say, seed=0):
    """Whether we have a `unit-` finding exactly when modlunit refuses."""
    counts = Counter()
    for path, verdict in judged(paths).items():
        counts["files"] += 1
        if difference := disagreement(path, verdict):
            say(difference)
        else:
            counts["agreed"] += 1
    return counts


def causes(paths, say, seed=0, count=50):
    """Draw conflicts of units at random, whatever their severity, for someone to read."""
    found = [(path, each) for path in judged(paths) for each in unit_findings(path)]
    counts = Counter(f"{each.severity} {each.code}" for _, each in found)
    pool = [(path, each) for path, each in found if each.code in CONFLICTS]
    for path, finding in random.Random(seed).sample(pool, min(count, len(pool))):
        span = finding.span
        say(f"{path}:{span.line}: {finding.code}: {finding.message}")
        for place in (span, *(related.span for related in finding.related)):
            say(f"    {place.line:4}  {place.source.line_span(place.line - 1).text.strip()}")
    return counts


FIGURES = (verdicts, fixes, relabel, traces, diffs, labels, factors, conversions, causes)


def main():
    figures = {each.__name__: each for each in FIGURES}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figure", choices=figures)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--sample", type=int, help="use this many of the files, drawn at random")
    parser.add_argument("--seed", type=int, default=0, help="of everything that is drawn")
    arguments = parser.parse_args()
    paths = oracles.distinct_files(arguments.folders)
    if arguments.sample:
        paths = random.Random(arguments.seed).sample(paths, min(arguments.sample, len(paths)))
    for name, count in sorted(figures[arguments.figure](paths, print, arguments.seed).items()):
        print(f"{count:7}  {name}")


if __name__ == "__main__":
    main()
