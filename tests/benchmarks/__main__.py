"""Measure ModLens beside its peers in one run, and print a Markdown table."""

import argparse
import operator
from pathlib import Path

from tests.benchmarks import checking, editing, simulation

_COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}


def _line(row):
    comparison, _, bound = row.target.partition(" ")
    is_missed = bound and not _COMPARISONS[comparison](row.ratio, float(bound))
    figures = " | ".join(f"{value:,.{0 if value >= 100 else 1}f}" for value in (row.ours, row.peer))
    verdict = f"{row.target} (missed)" if is_missed else row.target
    return f"| {row.what} | {figures} | {row.ratio:.2f} | {verdict} |"


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("--corpus", type=Path, help="a folder of .mod files to check")
    parser.add_argument("--only", choices=["editing", "checking", "simulation"])
    args = parser.parse_args()
    parts = {
        "editing": editing.run,
        "checking": lambda: checking.run(args.corpus),
        "simulation": simulation.run,
    }
    print("| what | ModLens | peer or limit | ratio | target |\n|---|---:|---:|---:|---|")
    for name in [args.only] if args.only else parts:
        for row in parts[name]():
            print(_line(row), flush=True)


if __name__ == "__main__":
    main()
