"""Hold the preview against NEURON under both clamps: `python -m tests.conformance.traces -h`."""

import argparse
import random
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from tests.conformance import oracles
from tests.conformance.traces_reference import CLAMPS, options_for, reference

TOLERANCE = 1e-4
#: Differences below this are rounding, even in a trace that should be 0.
NEGLIGIBLE = 1e-18


def difference(ours, theirs, tolerance=TOLERANCE):
    """How two traces differ beyond a fraction of NEURON's largest magnitude; None if they agree."""
    ours, theirs = np.asarray(ours, dtype=float), np.asarray(theirs, dtype=float)
    if ours.shape != theirs.shape:
        return f"has {ours.size} samples for NEURON's {theirs.size}"
    finite = np.isfinite(theirs)
    scale = np.abs(theirs[finite]).max(initial=0)
    with np.errstate(invalid="ignore", over="ignore"):
        error = np.abs(ours - theirs)
    wrong = np.where(finite, ~(error <= max(tolerance * scale, NEGLIGIBLE)), np.isfinite(ours))
    if not wrong.any():
        return None
    first = wrong.argmax()
    return (
        f"is {ours[first]:.7g} for NEURON's {theirs[first]:.7g} at sample {first} "
        f"(off by up to {error[wrong].max():.2g} in {scale:.3g})"
    )


def _differences(preview, mechanism, traces, spikes):
    ours = {
        (each["name"], each["sweep"]): each["values"]
        for each in preview["series"]
        if each["mechanism"] in (None, mechanism.name)
    }
    for name, sweeps in traces.items():
        for sweep, theirs in enumerate(sweeps):
            values = ours.get((name, sweep))
            if found := "is missing" if values is None else difference(values, theirs):
                yield f"sweep {sweep}: {name} {found}"
    for sweep, theirs in enumerate(spikes):
        emitted = [
            each["times"]
            for each in preview["spikes"]
            if each["sweep"] == sweep and each["name"] != "v"
        ]
        if found := difference(emitted[0] if emitted else [], theirs):
            yield f"sweep {sweep}: the list of emitted events {found}"


def compare(path, expected):
    """The first way in which the preview of a file differs from NEURON's traces, or None."""
    from modlens_analyzer.mechanism.load import load_file
    from modlens_sim.errors import SimulationError
    from modlens_sim.preview import run_preview

    mechanism = load_file(Path(path))
    for protocol in CLAMPS:
        try:
            preview = run_preview([mechanism], options_for(protocol, expected.options)).to_json()
        except SimulationError as error:
            return f"{protocol} is refused: {error}"
        spikes = expected.spikes[protocol] if expected.spikes else ()
        for found in _differences(preview, mechanism, expected.traces[protocol], spikes):
            return f"{protocol} {found}"
    return None


def disagreements(paths, left_out=None):
    """A line for each file that the preview runs differently from NEURON.

    One that NEURON cannot run alone gets a line too, unless the dict `left_out` takes its reason.
    """
    with tempfile.TemporaryDirectory() as cache:
        for path in paths:
            expected = reference(path, cache)
            if expected.skipped and left_out is None:
                yield f"{path}: not compared: {expected.skipped}"
            elif expected.skipped:
                left_out[path] = expected.skipped
            elif found := compare(path, expected):
                yield f"{path}: {found}"


def flags(protocol, own):
    """The options of `modlens preview` that repeat a comparison."""
    options = options_for(protocol, own)
    settings = [f"--set={name}={value}" for name, value in options.pop("set").items()]
    for name, value in options.items():
        yield f"--{name}=" + (",".join(map(str, value)) if isinstance(value, list) else str(value))
    yield from settings


def _arguments():
    parser = argparse.ArgumentParser(description=__doc__, fromfile_prefix_chars="@")
    add = parser.add_argument
    add("paths", nargs="+", type=Path, help="files, folders, or @FILE that lists them")
    add("--sample", type=int, help="take this many files of a seeded shuffle")
    add("--skip", type=int, default=0, help="after passing over this many, for a disjoint sample")
    add("--seed", type=int, default=1)
    add("--cache", type=Path, help="a folder in which to keep NEURON's traces")
    add("--fill", action="store_true", help="only run NEURON")
    add("--cached", action="store_true", help="only take files that are in the cache")
    add("--verbose", action="store_true", help="list skipped files, and each comparison's flags")
    return parser.parse_args()


def _chosen_files(args):
    files = [path for path in args.paths if not path.is_dir()]
    files += oracles.distinct_files([path for path in args.paths if path.is_dir()])
    if args.sample is None:
        return files
    random.Random(args.seed).shuffle(files)
    return files[args.skip : args.skip + args.sample]


def _judge(path, expected, args):
    if expected.skipped:
        if args.verbose:
            print(f"{path}: skipped: {expected.skipped}")
        return f"skipped: {expected.skipped.partition(':')[0]}"
    if args.fill:
        return "run in NEURON"
    try:
        found = compare(path, expected)
    except Exception as error:  # a crash is a disagreement, and the other files still count
        found = f"crashes: {error!r}"
    if found:
        print(f"{path}: {found}", flush=True)
    if args.verbose:
        for protocol in CLAMPS:
            print("    modlens preview", path, *flags(protocol, expected.options))
    return "differ" if found else "agree"


def main():
    args = _arguments()
    counts = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        cache = args.cache or Path(scratch)
        cache.mkdir(parents=True, exist_ok=True)
        for path in _chosen_files(args):
            if expected := reference(path, cache, measure=not args.cached):
                counts[_judge(path, expected, args)] += 1
    for outcome, count in counts.most_common():
        print(f"{count:5} {outcome}")
    if compared := counts["agree"] + counts["differ"]:
        print(f"{counts['agree'] / compared:.1%} of {compared} files agree with NEURON")
    return 1 if counts["differ"] or not (compared or counts["run in NEURON"]) else 0


if __name__ == "__main__":
    sys.exit(main())
