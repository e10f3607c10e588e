"""Edit .mod files at random, and hold ModLens's errors against nocmodl and the C++ compiler.

Each trial makes one edit in a file that NEURON builds. Nothing that is compiled here is run.
"""

import argparse
import difflib
import random
import re
import sys
import tempfile
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from tests.conformance import oracles, translator
from tests.conformance.editing import EDITS


@dataclass(frozen=True)
class Trial:
    path: Path
    kind: str
    before: str
    after: str
    #: ModLens's errors, and why NEURON cannot build the edited file.
    errors: list
    refusal: str | None
    #: False if nocmodl accepted the file and the compiler was not asked.
    is_settled: bool

    @property
    def outcome(self):
        if not self.refusal:
            built = "builds" if self.is_settled else "nocmodl accepts, not compiled"
            return built, bool(self.errors)
        by = "nocmodl" if self.refusal.startswith("nocmodl") else "the compiler"
        return f"{by} refuses", bool(self.errors)

    @property
    def disagrees(self):
        return bool(self.errors) != bool(self.refusal)

    def __str__(self):
        if self.errors:
            verdict = f"NEURON builds it, but: {self.errors[0].message}"
        else:
            verdict = f"no error, but {self.refusal}"
        lines = difflib.unified_diff(self.before.splitlines(), self.after.splitlines(), n=0)
        shown = [f"    {line.strip()[:160]}" for line in list(lines)[2:12]]
        return "\n".join([f"{self.path}: {self.kind}: {verdict}", *shown])


@contextmanager
def _saved(text):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edited.mod"
        path.write_bytes(text.encode("latin-1"))
        yield path


def _judge(text, compile_too):
    with _saved(text) as path:
        errors = translator.build_errors_of(path)
        # An error that nocmodl does not confirm always goes to the compiler.
        is_settled = compile_too or bool(errors)
        return errors, translator.refusal(path, compile_too=is_settled), is_settled


@cache
def _passes(text):
    """Whether ModLens and nocmodl accept it."""
    with _saved(text) as path:
        return not (translator.refusal(path, compile_too=False) or translator.build_errors_of(path))


@cache
def _builds(text):
    with _saved(text) as path:
        return not translator.refusal(path)


def trials(paths, count, seed, compiled_share=1.0):
    """Up to `count` of them. Files with an INCLUDE, and those that do not build, are left out."""
    for number in range(20 * count):
        if not count:
            return
        chance = random.Random(f"{seed} {number}")
        path, kind = chance.choice(paths), chance.choice(list(EDITS))
        before = path.read_bytes().decode("latin-1")
        after = EDITS[kind](before, chance)
        if after in (None, before) or re.search(r'INCLUDE\s*"|#\s*include\s*"', before):
            continue
        if not _passes(before):
            continue
        trial = Trial(path, kind, before, after, *_judge(after, chance.random() < compiled_share))
        if not trial.disagrees or _builds(before):
            count -= 1
            yield trial


def main():
    parser = argparse.ArgumentParser(prog=f"python -m {__spec__.name}", description=__doc__)
    parser.add_argument(
        "folders", nargs="*", type=Path, help="by default, the PyPI packages' files"
    )
    parser.add_argument("--edits", type=int, default=500, metavar="N")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--compile",
        type=float,
        default=1.0,
        metavar="SHARE",
        help="of the edits that ModLens and nocmodl both accept, the share to compile (0 to 1)",
    )
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="save each disagreement here")
    args = parser.parse_args()
    for folder in args.folders:
        if not folder.is_dir():
            parser.error(f"{folder} is not a folder")
    paths = oracles.distinct_files(args.folders or oracles.packaged_folders())
    if not paths:
        parser.error("there is no .mod file there")
    counts, disagreements = Counter(), 0
    for trial in trials(paths, args.edits, args.seed, args.compile):
        counts[trial.outcome] += 1
        if trial.disagrees:
            disagreements += 1
            print(f"{disagreements}. {trial}", flush=True)
            if args.keep:
                args.keep.mkdir(parents=True, exist_ok=True)
                (args.keep / f"edit_{disagreements}.mod").write_bytes(trial.after.encode("latin-1"))
    if not counts:
        parser.error("no file there builds without an INCLUDE")
    print(f"\n{'NEURON':32}{'error':>7}{'none':>7}")
    for outcome in sorted({outcome for outcome, _ in counts}):
        print(f"{outcome:32}{counts[outcome, True]:7}{counts[outcome, False]:7}")
    print(f"{disagreements} disagreements in {counts.total()} edits")
    return int(disagreements > 0)


if __name__ == "__main__":
    sys.exit(main())
