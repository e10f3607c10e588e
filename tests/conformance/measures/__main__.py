"""Audit every measure and curve of the preview: `python -m tests.conformance.measures FOLDER`.

Each is worked out a second time without the preview's own code: from further runs with finer steps
or longer pulses, with SciPy's fits, or in the time domain. Only the traces are taken on trust, as
`python -m tests.conformance` holds those against NEURON.
"""

import argparse
import random
import sys
from collections import Counter
from pathlib import Path

from tests.conformance import oracles
from tests.conformance.measures.audit import AUDITS, audit
from tests.conformance.previews import defines_a_mechanism

VERDICTS = ("agrees", "differs", "withheld", "not checked")


def _arguments():
    parser = argparse.ArgumentParser(
        prog="python -m tests.conformance.measures",
        description=__doc__,
        formatter_class=argparse.RawTextHelpFormatter,
    )
    add = parser.add_argument
    add("paths", nargs="*", type=Path, help="files or folders; by default, the PyPI packages'")
    add("--sample", type=int, help="take this many files of a seeded shuffle")
    add("--seed", type=int, default=1)
    add("--only", action="append", choices=AUDITS, help="audit this protocol; may be repeated")
    add("--verbose", action="store_true", help="list what is withheld or not checked, too")
    return parser.parse_args()


def main():
    args = _arguments()
    paths = args.paths or oracles.packaged_folders()
    files = [path for path in paths if not path.is_dir()]
    files += oracles.distinct_files([path for path in paths if path.is_dir()])
    files = list(filter(defines_a_mechanism, files))
    if args.sample is not None:
        files = random.Random(args.seed).sample(files, min(args.sample, len(files)))
    counts = Counter()
    for path in files:
        for check in audit(path, args.only or AUDITS):
            counts[check.what, check.verdict] += 1
            if check.verdict == "differs" or (args.verbose and check.verdict != "agrees"):
                print(f"{path}: {check.what} {check.verdict}: {check.detail}", flush=True)
    print(f"{len(files)} files".ljust(52), *(f"{each:>11}" for each in VERDICTS))
    for what in sorted({what for what, _ in counts}):
        print(what.ljust(52), *(f"{counts[what, each]:11}" for each in VERDICTS))
    return int(not counts or any(verdict == "differs" for _, verdict in counts))


if __name__ == "__main__":
    sys.exit(main())
