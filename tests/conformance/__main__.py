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
    has_failed = False
    for peer in [args.only] if args.only else PEERS:
        count, left_out = 0, {}
        module = import_module(f"tests.conformance.{PEERS[peer]}")
        for line in module.disagreements(paths, left_out):
            print(line, flush=True)
            count += 1
        compared = len(paths) - len(left_out)
        print(
            f"{peer}: {count} disagreements on {compared} files; "
            f"{len(left_out)} more could not be compared",
            flush=True,
        )
        has_failed |= count > 0 or compared == 0
    return int(has_failed)


if __name__ == "__main__":
    sys.exit(main())
