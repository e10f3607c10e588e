"""Count each rule's hits in folders of .mod files, or draw some of them at random to read."""

import argparse
import random
from collections import defaultdict
from pathlib import Path

from modlens_analyzer.checking import analyse
from modlens_analyzer.findings import Severity
from modlens_analyzer.settings import Settings
from modlens_analyzer.syntax.reading import read_source
from tests.conformance import oracles


def hits_by_rule(paths, select=()):
    """(code, severity) -> [(path, finding)]."""
    hits = defaultdict(list)
    for path in paths:
        for finding in analyse(read_source(path), Settings(select=select)).findings:
            hits[finding.code, finding.severity].append((path, finding))
    return dict(sorted(hits.items()))


def print_counts(hits):
    print(f"{'rule':32}{'severity':13}{'hits':>7}{'files':>7}")
    for (code, severity), found in hits.items():
        print(f"{code:32}{severity:13}{len(found):7}{len({path for path, _ in found}):7}")


def print_samples(hits, size, seed):
    for (code, severity), found in hits.items():
        if severity is Severity.WARNING:
            print(f"\n{code}: {min(size, len(found))} of {len(found)}")
            for _, finding in random.Random(seed).sample(found, min(size, len(found))):
                span = finding.span
                print(f"{span.source.path}:{span.line}: {finding.message}")
                print(f"    {span.source.line_span(span.line - 1).text.strip()}")


def main():
    parser = argparse.ArgumentParser(prog=f"python -m {__spec__.name}", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--select", default="", help="codes or their prefixes, with commas")
    parser.add_argument("--sample", type=int, metavar="N", help="show N warnings of each rule")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    paths = oracles.distinct_files(args.folders)
    if not paths:
        parser.error("there is no .mod file there")
    hits = hits_by_rule(paths, tuple(filter(None, args.select.split(","))))
    print(f"{len(paths)} distinct files")
    print_counts(hits)
    if args.sample:
        print_samples(hits, args.sample, args.seed)


if __name__ == "__main__":
    main()
