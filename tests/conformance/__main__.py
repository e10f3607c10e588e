"""Hold folders of .mod files against nocmodl, modlunit and NEURON, and list each disagreement."""

import argparse
import sys
from importlib import import_module
from pathlib import Path

from tests.conformance import oracles

PEERS = {"nocmodl": "translator", "modlunit": "units", "NEURON": "traces"}


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.conformance", description=__doc__)
    parser.add_argument(
        "folders", nargs="*", type=Path, help="by default, the PyPI packages' files"
    )
    parser.add_argument("--only", choices=PEERS, help="ask one program alone")
    args = parser.parse_args()
    for folder in args.folders:
        if not folder.is_dir():
            parser.error(f"{folder} is not a folder")
    paths = oracles.distinct_files(
        [each.resolve() for each in args.folders] or oracles.packaged_folders()
    )
    if not paths:
        parser.error("there is no .mod file there")
    total = 0
    for peer in [args.only] if args.only else PEERS:
        count = 0
        for line in import_module(f"tests.conformance.{PEERS[peer]}").disagreements(paths):
            print(line, flush=True)
            count += 1
        print(f"{peer}: {count} disagreements on {len(paths)} files", flush=True)
        total += count
    return int(total > 0)


if __name__ == "__main__":
    sys.exit(main())
