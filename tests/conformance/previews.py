"""Preview files with no options and count what is drawn: `python -m tests.conformance.previews`.

A preview is *meaningful* if every value that it shows first is finite and below 1e12, and the
file's own mechanism does something in that picture: it emits an event, or one of its currents,
states, variables or written concentrations moves by at least 0.1% of its size. The stimulus and
the built-in companions do not count, and v counts only in a run with no stimulus. This is judged
from the JSON, and does not trust the preview's own opinion.
"""

import argparse
import base64
import multiprocessing
import random
import re
import sys
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tests.conformance import neuron_runner, oracles

LEAST_CHANGE = 1e-3
LARGEST = 1e12
FAULTS = ("crashes", "hangs")
_NAMING = re.compile(r"\b(?:SUFFIX|POINT_PROCESS|ARTIFICIAL_CELL)\s+(\w+)")
_COMMENT = re.compile(r"\bCOMMENT\b.*?\bENDCOMMENT\b|[:?][^\r\n]*", re.DOTALL)
_NOT_C = re.compile(r"/\*.*?\*/|//[^\r\n]*|#\s*include\s*[<\"][^>\"]*[>\"]", re.DOTALL)
_ONLY_RETURNS = re.compile(r"\s*(return\b[\s(]*[-\w.]*[\s)]*;[\s;]*)?")


@dataclass(frozen=True)
class Verdict:
    kind: str
    detail: str = ""
    protocol: str = ""
    has_chosen_values: bool = False
    has_problem: bool = False
    seconds: float = 0.0


def defines_a_mechanism(path):
    """Read from the text, so that a file which ModLens cannot parse still counts."""
    text = _COMMENT.sub("", path.read_bytes().decode("latin-1"))
    return any(name != "nothing" for name in _NAMING.findall(text))


def is_mechanism_with_c(path):
    """Real C is more than comments, `#include` and one `return`, here or in an INCLUDE."""
    if not re.search(b"VERBATIM|INCLUDE", path.read_bytes()):
        return False
    try:
        blocks = [_NOT_C.sub("", code) for code in neuron_runner.c_blocks(path)]
    except neuron_runner.NeuronError:  # a missing INCLUDE, which nocmodl refuses too
        return False
    has_c = not all(map(_ONLY_RETURNS.fullmatch, blocks))
    return has_c and defines_a_mechanism(path) and oracles.nocmodl(path).accepted


def judge(preview):
    """The kind of picture that a packed preview gives, and the reason that it gives its user."""
    reason = "; ".join(preview["notes"])
    own = preview["title"].partition(":")[0].split(" + ")
    shared = ("mM", "mV") if preview["protocol"] == "run" else ("mM",)
    traces = preview["series"] + preview["derived"]
    moves = any(train["times"] and train["name"] in own for train in preview["spikes"])
    for plot in preview["plots"]:
        for trace in [traces[i] for i in plot["traces"] if plot["shown"] and not plot["command"]]:
            values = np.frombuffer(base64.b64decode(trace["values"]), "<f4")
            if not (np.abs(values) < LARGEST).all():
                return "blows up", reason
            if trace["mechanism"] in own or (
                trace["mechanism"] is None and trace["unit"] in shared
            ):
                moves |= bool(np.ptp(values) > LEAST_CHANGE * np.abs(values).max())
    return ("meaningful", reason) if moves else ("flat", reason)


def examine(path, picture=None):
    from modlens_analyzer.mechanism.load import load_file
    from modlens_sim.errors import SimulationError
    from modlens_sim.preview import run_preview

    start = time.process_time()
    try:
        preview = run_preview([load_file(path)], {}, kernel="machine")
        data = preview.to_json(packed=True)
        seconds = time.process_time() - start
        if picture:
            from modlens.writers.formats import WRITERS

            picture.write_bytes(WRITERS[".png"](preview))
    except SimulationError as error:
        line = f"line {error.span.line}: " if error.span else ""
        return Verdict("refused", line + error.message)
    except Exception as error:  # the other files still count
        return Verdict("crashes", repr(error))
    return Verdict(
        *judge(data), data["protocol"], "set" in data["options"], bool(data["problems"]), seconds
    )


def verdicts(paths, pictures=None, seconds=120):
    """Each file with its verdict, from a process that is replaced if it hangs or dies."""
    context, pool = multiprocessing.get_context("spawn"), None
    try:
        for index, path in enumerate(paths):
            pool = pool or context.Pool(1)
            picture = pictures and pictures / f"{index:04}-{path.stem}.png"
            try:
                yield path, pool.apply_async(examine, (path, picture)).get(seconds)
            except multiprocessing.TimeoutError:
                pool.terminate()
                pool = None
                yield path, Verdict("hangs", f"no answer in {seconds} s")
    finally:
        if pool:
            pool.terminate()


def _arguments():
    parser = argparse.ArgumentParser(
        description=__doc__,
        fromfile_prefix_chars="@",
        formatter_class=argparse.RawTextHelpFormatter,
    )
    add = parser.add_argument
    add("paths", nargs="+", type=Path, help="files, folders, or @FILE that lists them")
    add("--sample", type=int, help="take this many files of a seeded shuffle")
    add("--seed", type=int, default=1)
    add("--plots", type=Path, help="a folder in which to draw each preview")
    add("--with-c", action="store_true", help="only mechanisms with real C that nocmodl accepts")
    add("--verbose", action="store_true", help="list the meaningful ones too")
    return parser.parse_args()


def _report(found):
    counted = [verdict for path, verdict in found.items() if defines_a_mechanism(path)]
    print(f"{len(found)} files, of which {len(counted)} define a mechanism:")
    for kind, count in Counter(verdict.kind for verdict in counted).most_common():
        print(f"{count:6} {count / len(counted):6.1%} {kind}")
    good = [verdict for verdict in counted if verdict.kind == "meaningful"]
    print(f"{sum(each.has_chosen_values for each in good)} meaningful ones have a chosen value")
    print(f"{sum(each.has_problem for each in good)} report a NaN as well")
    print(f"{sum(not v.detail for v in counted if v.kind != 'meaningful')} others give no reason")
    print(*(f"{name} {n}" for name, n in Counter(v.protocol for v in good).most_common()), sep=", ")


def main():
    args = _arguments()
    files = [path for path in args.paths if not path.is_dir()]
    files += oracles.distinct_files([path for path in args.paths if path.is_dir()])
    if args.with_c:
        files = list(filter(is_mechanism_with_c, files))
    if args.sample is not None:
        files = random.Random(args.seed).sample(files, min(args.sample, len(files)))
    if args.plots:
        args.plots.mkdir(parents=True, exist_ok=True)
    found = {}
    for path, verdict in verdicts(files, args.plots):
        found[path] = verdict
        if args.verbose or verdict.kind != "meaningful":
            run = f" ({verdict.protocol}, {verdict.seconds:.2f} s)" if verdict.protocol else ""
            print(f"{path}: {verdict.kind}{run}: {verdict.detail}", flush=True)
    _report(found)
    return 1 if any(verdict.kind in FAULTS for verdict in found.values()) else 0


if __name__ == "__main__":
    sys.exit(main())
