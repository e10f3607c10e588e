"""Put a NEURON script together."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from modlens_sim.builtins import is_builtin
from modlens_sim.experiment import Experiment, Place
from modlens_sim.export import python_text as py
from modlens_sim.export.model import model
from modlens_sim.export.recordings import RecordingLines
from modlens_sim.export.stimuli import StimulusLines
from modlens_sim.export.variables import Variables

_HEAD = '''\
"""An experiment for NEURON, written by ModLens.

Build the mechanisms with nrnivmodl, if there are any, and then in the same folder:

    python THIS_FILE              draws the results
    python THIS_FILE results.csv  saves them
"""

import csv
import sys

from neuron import h
'''

_HELPERS = {
    "require": '''
def require(name, file):
    """Stop unless NEURON has loaded the mechanism."""
    found = h.ref("")
    for kind in (h.MechanismType(0), h.MechanismType(1)):
        for index in range(int(kind.count())):
            kind.select(index)
            kind.selected(found)
            if found[0] == name:
                return
    sys.exit(f"NEURON does not have {name}: run nrnivmodl here on {file}")
''',
    "keep": '''
def keep(item, kept=[]):
    """Keep alive something that NEURON only points at."""
    kept.append(item)
    return item
''',
    "new_random": '''
def new_random(ids, distribution, *settings):
    """A Random at the start of its stream: to choose the distribution draws one number."""
    random = h.Random()
    random.Random123(*ids)
    getattr(random, distribution)(*settings)
    if distribution == "normal":
        random.repick()  # the second of a pair, which it would keep for the next pick
    random.seq(0)
    return random
''',
    "level": '''
def level(waveform, time):
    """A waveform is a resting value and pieces: [start, stop, first value, last value]."""
    rest, pieces = waveform
    for start, stop, first, last in pieces:
        if start <= time < stop:
            return first + (last - first) * (time - start) / (stop - start)
    return rest
''',
}

_TAIL = """
def save(results, path):
    with open(path, "w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["sweep", *results[0]])
        for sweep, traces in enumerate(results):
            table.writerows([sweep, *row] for row in zip(*traces.values()))


def show(results):
    try:
        from matplotlib import pyplot
    except ImportError:
        print("Install matplotlib to see the results, or name a CSV file to save them in.")
        return
    x, *names = results[0]
    if not names:
        return
    figure, axes = pyplot.subplots(len(names), sharex=True, squeeze=False)
    for (plot,), name in zip(axes, names):
        for traces in results:
            plot.{draw}(traces[x], traces[name])
        plot.set_ylabel(name, rotation=0, horizontalalignment="right")
    plot.set_xlabel(x)
    figure.set_layout_engine("tight")
    pyplot.show()


if __name__ == "__main__":
{results}
    if sys.argv[-1].endswith(".csv"):
        save(results, sys.argv[-1])
    else:
        show(results)
"""

_SWEEPS = """\
    results = []
    for sweep in range(SWEEPS):
        traces, spikes = run(sweep)
        results.append(traces)
        for name, times in spikes.items():
            print(f"sweep {sweep}, spikes of {name}:", *(f"{time:.3f}" for time in times))"""


def neuron_script(experiment: Experiment) -> str:
    """A script whose `run(sweep)` returns NEURON's traces and spike times, each by name."""
    names = Variables(experiment)
    stimuli, recordings = StimulusLines(names), RecordingLines(names)
    midpoint = ["midpoint = h.t + h.dt / 2"] if stimuli.before_step or stimuli.cleanup else []
    body = [
        '"""Build the cells, run one sweep, and return its traces and spike times."""',
        *model(names),
        "",
        *stimuli.setup,
        *recordings.setup,
        "",
        *_initialise(experiment),
        *stimuli.after_initialising,
        f"for step in range({experiment.steps}):",
        *py.indented([*midpoint, *stimuli.before_step, "h.fadvance()"]),
        *stimuli.cleanup,
        *recordings.after_run,
        "return (",
        "    {name: list(values) for name, values in traces.items()},",
        "    {name: list(times) for name, times in spikes.items()},",
        ")",
    ]
    tail = _TAIL.replace("{draw}", "plot").replace("{results}", _SWEEPS)
    return _assemble(experiment, [f"SWEEPS = {int(experiment.sweeps)}"], body, tail)


def impedance_script(
    experiment: Experiment,
    stimulated: Place,
    recorded: Place,
    frequencies: Sequence[float],
    gating: bool,
) -> str:
    """A script that asks NEURON's Impedance class, just after initialisation."""
    names = Variables(experiment)
    here, there = names.segment(stimulated), names.segment(recorded)
    warning = "# With gating, use NEURON 8.2: 9.0.2 computes it wrongly."
    body = [
        '"""Build the cells and return their impedance, in megohm and radians."""',
        *model(names),
        "",
        *StimulusLines(names).setup,
        *_initialise(experiment),
        "impedance = h.Impedance()",
        f"impedance.loc({here})",
        "impedance.deltafac(1e-6)  # the default finite differences can be off by a few percent",
        "rows = []",
        "for frequency in FREQUENCIES:",
        *py.indented([warning] if gating else []),
        f"    impedance.compute(frequency, {int(gating)})",
        f"    rows.append([frequency, impedance.input({here}), impedance.input_phase({here})])",
        f"    rows[-1] += [impedance.transfer({there}), impedance.transfer_phase({there})]",
        'names = ["frequency", "input", "input_phase", "transfer", "transfer_phase"]',
        "return dict(zip(names, zip(*rows)))",
    ]
    tail = _TAIL.replace("{draw}", "semilogx").replace("{results}", "    results = [run(0)]")
    return _assemble(experiment, py.number_listing("FREQUENCIES = [", frequencies, "]"), body, tail)


def _initialise(experiment: Experiment) -> Iterator[str]:
    yield f"h.celsius = {py.value(experiment.celsius)}"
    yield f"h.dt = {py.number(experiment.dt)}"
    if experiment.secondorder:
        yield f"h.secondorder = {int(experiment.secondorder)}"
    yield f"h.finitialize({py.value(experiment.v_init)})"


def _requirements(experiment: Experiment) -> Iterator[str]:
    for mechanism in experiment.mechanisms:
        if mechanism.name and mechanism.name != "nothing" and not is_builtin(mechanism):
            path = mechanism.source.path
            file = path.name if path else f"{mechanism.name}.mod"
            yield f"require({py.string(mechanism.name)}, {py.string(file)})"


def _assemble(experiment: Experiment, constants: Iterable[str], body: list[str], tail: str) -> str:
    body[1:1] = [*_requirements(experiment), ""]
    function = "\n".join(["def run(sweep):", *py.indented(body)])
    function = re.sub(r"\n{3,}", "\n\n", function).replace('"""\n\n', '"""\n', 1)
    helpers = [text.strip() for name, text in _HELPERS.items() if f"{name}(" in function]
    parts = [_HEAD + "\n" + "\n".join(constants), function, *helpers, tail.strip()]
    return "\n\n\n".join(parts) + "\n"
