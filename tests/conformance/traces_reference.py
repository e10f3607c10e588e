"""NEURON's traces of one file under both clamps.

What to record is read from nocmodl's C++, so that nothing here depends on the code under test.
"""

import hashlib
import json
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tests.conformance import neuron_runner
from tests.conformance.neuron_runner import NeuronError

# No voltage is a round number, at which many rates are 0/0. One event falls between two steps.
COMMON = {"dt": 0.025, "tstop": 40, "celsius": 30, "v-init": -67.3, "delay": 5, "duration": 25}
CLAMPS = {
    "vclamp": {"levels": [-91.7, 11.9], "with": []},
    "iclamp": {"levels": [0.6], "with": ["pas"]},
}
EVENTS = [2, 8, 9.31, 20]
SAMPLES = round(COMMON["tstop"] / COMMON["dt"]) + 1

_RANDOM = re.compile(
    r"\b(nrnran123_\w+|scop_random|normrand|exprand|poisrand|unirand|mcell_ran4) *\("
)
_CONDUCTANCE = re.compile(r"g\w*|\w*bar\w*|p\w*max", re.IGNORECASE)
#: A value that shows, for a parameter that is 0 by default, by a word of its units.
_BY_UNITS = {"pS": 10, "nS": 1, "mS": 1, "mmho": 1, "cm/s": 1e-5, "mho": 1e-3, "S": 1e-3}
_ELECTRODE = {"amp": 0.1, "dur": 10}


@dataclass(frozen=True)
class Reference:
    """`traces[protocol][name]` is [sweep, sample]. With `skipped`, there is nothing else."""

    skipped: str | None = None
    options: dict | None = None
    traces: dict | None = None
    spikes: dict | None = None


def options_for(protocol, own):
    """The preview's options for a clamp, given those that suit the file."""
    return {"protocol": protocol, **COMMON, **CLAMPS[protocol], **own}


class Translated:
    """What NEURON knows about a mechanism."""

    def __init__(self, code):
        self.code = code.partition("nmodl_file_text")[0]
        self.name = neuron_runner.mechanism_name(code)
        self.is_point = "point_register_mech(" in self.code
        self.is_artificial = "add_nrn_artcell(" in self.code
        self.receives = "pnt_receive[_mechtype]" in self.code
        self.fires = "add_nrn_has_net_event(" in self.code

    def obstacle(self):
        if "register_mech(" not in self.code:
            return "it defines no mechanism"
        if not (self.recordings() or self.fires):
            return "it has no STATE and emits no event"
        if not re.search(r"hoc_nrnpointerindex = +-1", self.code):
            return "it has a POINTER"
        return "it draws random numbers" if _RANDOM.search(self.code) else None

    def _table(self, name):
        found = re.search(rf"{name}(?:\[\] = )?\{{(.*?)\}};", self.code, re.DOTALL)
        return found[1] if found else ""

    def _range_variables(self):
        """The hoc names of PARAMETERs, ASSIGNED and STATEs, as three lists."""
        groups = re.split(r"\b0,", self._table("_mechanism").split(",", 2)[2])
        return [re.findall(r'"(.*?)"', group) for group in groups[:3]]

    def _in_hoc(self, name):
        return f"ml_point.{name}" if self.is_point else f"{name}_{self.name}"

    def recordings(self):
        """Each name in the file -> a hoc variable, which may be followed by ` * ` and a factor."""
        at = "" if self.is_point else "(0.5)"
        found = {} if self.is_artificial else {"v": "v(0.5)"}
        for state in self._range_variables()[2]:
            name, _, size = state.rstrip("]").partition("[")
            name = name if self.is_point else name.removesuffix(f"_{self.name}")
            for index in [f"[{each}]" for each in range(int(size))] if size else [""]:
                found[name + index] = self._in_hoc(name) + index + at
        for name in re.findall(r"_current \+= (\w+);", self.code):
            found[name] = self._in_hoc(name) + at
        for name in re.findall(r"_ion_(\w+) \+= \1\b", self.code):
            found[name] = f"{name}(0.5)" + (" * area(0.5) / 100" if self.is_point else "")
        for name in re.findall(r"_ion_(\w+[io]) = \1;", self.code):
            if f'"{name[:-1]}_ion"' in self.code:
                found[name] = f"{name}(0.5)"
        return found

    def settings(self):
        """For what would leave the mechanism silent: name -> (hoc name, value)."""
        units = dict(re.findall(r'\{"(\w+)", "(.*?)"\}', self._table("_hoc_parm_units")))
        zero = {
            name: self._in_hoc(name)
            for name in re.findall(r"\s0, /\* (\w+) \*/", self._table("_parm_default"))
        }
        for name in re.findall(r"#define (\w+) \1_\w+\n double \1 = 0;", self.code):
            if f'"{name}_{self.name}"' in self.code:
                zero[name] = f"{name}_{self.name}"
        values = {
            name: _telling_value(name, units.get(hoc.removeprefix("ml_point."), ""))
            for name, hoc in zero.items()
            if not re.search(rf"(?<![\w.]){name} = (?!_parm_default|0;\n)", self.code)
        }
        return {name: (zero[name], value) for name, value in values.items() if value}

    def options(self):
        options = {"set": {name: value for name, (_, value) in self.settings().items()}}
        if self.receives:
            options |= {"events": EVENTS, "weight": 0.6 if self.is_artificial else 0.01}
        return options


def _telling_value(name, units):
    if not _CONDUCTANCE.fullmatch(name):
        return _ELECTRODE.get(name)
    return next((value for word, value in _BY_UNITS.items() if word in units), 1e-3)


def _script(mechanism, options, level):
    """One sweep, which writes each recording and then the spike times."""
    lines = [
        "create ml_soma\naccess ml_soma\nL = 20\ndiam = 20",
        "objref ml_point, ml_input, ml_output, ml_electrode, ml_nil, ml_rows, ml_spikes, ml_file",
        "objref ml_trace, ml_traces",
        "ml_rows = new Vector()\nml_spikes = new Vector()\nml_traces = new List()",
        # A file that is named as a companion stands in for it.
        *(f"insert {name}" for name in options["with"] if mechanism.name != f"{name}_copy"),
        f"ml_point = new {mechanism.name}(0.5)"
        if mechanism.is_point
        else f"insert {mechanism.name}",
        *(f"{hoc} = {value}" for hoc, value in mechanism.settings().values()),
        f"dt = {options['dt']}\ncelsius = {options['celsius']}",
    ]
    start, stop = options["delay"], options["delay"] + options["duration"]
    before_step = ""
    if options["protocol"] == "vclamp":
        lines.append("cm = 1e30")
        before_step = (
            f"if (t + dt/2 >= {start} && t + dt/2 < {stop}) {{ v(0.5) = {level} }} "
            f"else {{ v(0.5) = {options['v-init']} }}"
        )
    else:
        lines.append("ml_electrode = new IClamp(0.5)")
        lines.append(f"ml_electrode.del = {start}\nml_electrode.dur = {stop - start}")
        lines.append(f"ml_electrode.amp = {level}")
    if mechanism.receives:
        lines.append("ml_input = new NetCon(ml_nil, ml_point)")
        lines.append(f"ml_input.weight = {options['weight']}")
    if mechanism.fires:
        lines.append("ml_output = new NetCon(ml_point, ml_nil)\nml_output.record(ml_spikes)")
    recording, writing = [], []
    for expression in mechanism.recordings().values():
        variable, _, scale = expression.partition(" * ")
        recording.append(f"ml_trace = new Vector()\nml_trace.record(&{variable})")
        recording.append("ml_traces.append(ml_trace)")
        writing.append(f"ml_rows.append(ml_traces.o({len(writing)}).mul({scale or 1}))")
    return "\n".join(
        [
            *lines,
            *recording,
            f"finitialize({options['v-init']})",
            *(f"ml_input.event({time})" for time in options.get("events", ())),
            f"for ml_step = 2, {SAMPLES} {{\n{before_step}\nfadvance()\n}}",
            *writing,
            'ml_file = new File("rows.bin")\nml_file.wopen()',
            "if (ml_rows.append(ml_spikes).size()) { ml_rows.fwrite(ml_file) }",
            "ml_file.close()\n",
        ]
    )


def _sweep(mechanism, library, options, level):
    """Each sweep has a process of its own, so that none sees what another left behind."""
    with tempfile.TemporaryDirectory() as folder:
        neuron_runner.run_hoc(_script(mechanism, options, level), folder, library)
        numbers = np.fromfile(Path(folder) / "rows.bin")
    count = len(mechanism.recordings())
    return numbers[: count * SAMPLES].reshape(count, SAMPLES), numbers[count * SAMPLES :]


def _measure(path, library):
    code = neuron_runner.translate(path)
    mechanism = Translated(code)
    if obstacle := mechanism.obstacle():
        return Reference(obstacle)
    if not library.exists():
        neuron_runner.link([code], library.with_suffix(".part")).replace(library)
    traces, spikes = {}, {}
    for protocol in CLAMPS:
        options = options_for(protocol, mechanism.options())
        sweeps = [_sweep(mechanism, library, options, level) for level in options["levels"]]
        rows = np.stack([rows for rows, _ in sweeps], axis=1)
        traces[protocol] = dict(zip(mechanism.recordings(), rows, strict=True))
        spikes[protocol] = [times.tolist() for _, times in sweeps]
    return Reference(None, mechanism.options(), traces, spikes if mechanism.fires else None)


def _save(found, file):
    arrays = {
        f"{protocol} {name}": values
        for protocol, traces in (found.traces or {}).items()
        for name, values in traces.items()
    }
    about = json.dumps([found.skipped, found.options, found.spikes])
    with file.with_suffix(".part").open("wb") as stream:
        np.savez(stream, about=about, **arrays)
    file.with_suffix(".part").replace(file)


def _load(file):
    with np.load(file) as stored:
        skipped, options, spikes = json.loads(stored["about"].item())
        traces = {protocol: {} for protocol in CLAMPS}
        for key in stored.files[1:]:
            protocol, name = key.split()
            traces[protocol][name] = stored[key]
    return Reference(skipped) if skipped else Reference(None, options, traces, spikes)


def _digest(*parts):
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def reference(path, cache, measure=True):
    """NEURON's traces of a file, from the cache folder if there. Else None, unless `measure`."""
    try:
        key = _digest(neuron_runner.text_with_includes(path))
    except NeuronError as error:
        return Reference(str(error))
    file = Path(cache) / f"{key}-{_digest(COMMON, CLAMPS, EVENTS)[:6]}.npz"
    if file.exists():
        return _load(file)
    if not measure:
        return None
    try:
        found = _measure(path, Path(cache).resolve() / f"{key}.so")
    except NeuronError as error:
        found = Reference(" ".join(str(error).split())[:200])
    _save(found, file)
    return found
