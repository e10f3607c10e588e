"""Count each rule's hits in folders of .mod files, or draw some warnings at random to read."""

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


def warnings_in(hits):
    return [hit for (_, level), found in hits.items() if level is Severity.WARNING for hit in found]


def print_counts(hits, files):
    print(f"{'rule':32}{'severity':13}{'hits':>7}{'files':>7}")
    for (code, severity), found in hits.items():
        print(f"{code:32}{severity:13}{len(found):7}{len({path for path, _ in found}):7}")
    warnings = warnings_in(hits)
    warned = len({path for path, _ in warnings})
    print(
        f"\n{len(warnings)} warnings, in {warned} of {files} distinct files ({warned / files:.1%})"
    )


def print_sample(title, found, size, seed, context):
    print(f"\n{title}: {min(size, len(found))} of {len(found)}")
    for _, finding in random.Random(seed).sample(found, min(size, len(found))):
        source, line = finding.span.source, finding.span.line
        print(f"{source.path}:{line}: {finding.message} [{finding.code}]")
        last = source.position(len(source.text)).line
        for index in range(max(line - 1 - context, 0), min(line + context, last + 1)):
            mark = ">" if index == line - 1 else " "
            print(f"  {mark} {source.line_span(index).text.strip()}")


def main(arguments=None):
    parser = argparse.ArgumentParser(prog=f"python -m {__spec__.name}", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--select", default="", help="codes or their prefixes, with commas")
    parser.add_argument("--sample", type=int, metavar="N", help="show N warnings of each rule")
    parser.add_argument("--draw", type=int, metavar="N", help="show N warnings out of all")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--context", type=int, default=0, metavar="N", help="lines on each side")
    args = parser.parse_args(arguments)
    paths = oracles.distinct_files(args.folders)
    if not paths:
        parser.error("there is no .mod file there")
    hits = hits_by_rule(paths, tuple(filter(None, args.select.split(","))))
    print_counts(hits, len(paths))
    for (code, severity), found in hits.items() if args.sample else ():
        if severity is Severity.WARNING:
            print_sample(code, found, args.sample, args.seed, args.context)
    if args.draw:
        print_sample("all rules", warnings_in(hits), args.draw, args.seed, args.context)


if __name__ == "__main__":
    main()
