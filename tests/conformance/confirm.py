"""Run a file in NEURON before and after the fix of a warning, and say what the fix changes.

The cell is clamped at -65 mV for 500 ms and then at -20 mV for 500 ms, at 35 degC. A point process
gets two events, 2 ms apart, at the step.
"""

import argparse
import json
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from modlens_analyzer.checking import analyse
from modlens_analyzer.findings import Severity
from modlens_analyzer.fixing import apply_edits
from modlens_analyzer.settings import Settings
from modlens_analyzer.syntax.reading import read_source
from tests.conformance import neuron_runner

_SCRIPT = """
import json, sys
from neuron import h
name, is_point, *states = sys.argv[1:]
soma = h.Section()
soma.L = soma.diam = 10
if is_point == "True":
    owner = getattr(h, name)(soma(0.5))
    connection = h.NetCon(None, owner)
    connection.weight[0] = 0.001
    references = [getattr(owner, f"_ref_{each}") for each in states]
else:
    soma.insert(name)
    own = [each if hasattr(soma(0.5), each) else f"{each}_{name}" for each in states]
    references = [getattr(soma(0.5), f"_ref_{each}") for each in own]
clamp = h.SEClamp(soma(0.5))
clamp.dur1, clamp.amp1, clamp.dur2, clamp.amp2, clamp.rs = 500, -65, 1e9, -20, 1e-4
traces = [h.Vector().record(each) for each in references]
h.celsius, h.dt = 35, 0.025
h.finitialize(-65)
for time in (500, 502) if is_point == "True" else ():
    connection.event(time)
for _ in range(40000):
    h.fadvance()
print(json.dumps([list(each) for each in traces]))
"""


def measures(path, mechanism):
    """For each STATE: its start, its value at each level, its peak, and how soon it responds."""
    states = [each.name for each in mechanism.states if each.size is None]
    with tempfile.TemporaryDirectory() as folder:
        neuron_runner.build([path], folder)
        is_point = str(mechanism.kind != "SUFFIX")
        printed = neuron_runner.run_python(_SCRIPT, folder, mechanism.name, is_point, *states)
    found = {}
    for name, trace in zip(states, json.loads(printed.splitlines()[-1]), strict=True):
        held, step = trace[20000], trace[20000:]
        half = abs(step[-1] - held) / 2
        steps = next((at for at, each in enumerate(step) if abs(each - held) >= half), 0)
        found[name] = {
            "start": trace[0],
            "at -65 mV": held,
            "at -20 mV": step[-1],
            "peak": max(step),
            "ms to half way": steps * 0.025,
        }
    return found


def changes(path, code):
    """The warning, and each measure that its fix changes by over 2%, before and after."""
    analysis = analyse(read_source(path), Settings(select=(code,)))
    finding = next(
        (each for each in analysis.findings if each.fixes and each.severity is Severity.WARNING),
        None,
    )
    if finding is None:
        raise neuron_runner.NeuronError(f"it has no warning `{code}` with a fix")
    fixed = replace(analysis.source, text=apply_edits(analysis.source.text, finding.fixes[0].edits))
    before = measures(path, analysis.mechanism)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copytree(path.parent, Path(folder) / "copy")) / path.name
        copy.write_bytes(fixed.text.encode("latin-1", "replace"))
        after = measures(copy, analysis.mechanism)
    return finding, {
        (state, what): (value, after[state][what])
        for state, values in before.items()
        for what, value in values.items()
        if not abs(value - after[state][what]) <= 0.02 * abs(value)
    }


def main():
    parser = argparse.ArgumentParser(prog=f"python -m {__spec__.name}", description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("code")
    args = parser.parse_args()
    try:
        finding, changed = changes(args.file.resolve(), args.code)
    except (neuron_runner.NeuronError, OSError) as error:
        parser.exit(2, f"{args.file}: {error}\n")
    print(f"{args.file}:{finding.span.line}: {finding.message}")
    for (state, what), (before, after) in changed.items():
        print(f"    {state}, {what}: {before:.3g} before, {after:.3g} after")
    return int(not changed)


if __name__ == "__main__":
    sys.exit(main())
