"""What a modeller waits for in the editor, timed from a client's end of the server's pipes."""

import itertools
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from modlens_analyzer.syntax.reading import read_source
from tests.benchmarks.rows import Row
from tests.conformance import oracles
from tests.server.wire import Wire
from tests.support import CASES, EXAMPLES

SWEEPS = {"protocol": "vclamp", "levels": list(range(-80, 80, 10)), "tstop": 100}
FILES, EDITS = 200, 5000

_GATE = """
PROCEDURE rates{n}(v (mV)) {{
    LOCAL alpha, beta, q10
    q10 = 3^((celsius - 22 (degC))/10 (degC))
    alpha = rate{n}*linoid{n}((v - half{n})/slope{n})
    beta = rate{n}*exp((half{n} - v)/18 (mV))
    tau{n} = 1/(q10*(alpha + beta))
    inf{n} = alpha/(alpha + beta)
}}

FUNCTION linoid{n}(x) {{
    if (fabs(x) < 1e-6) {{
        linoid{n} = 1 + x/2
    }} else {{
        linoid{n} = x/(1 - exp(-x))
    }}
}}
"""
_LINES_OF_EACH_GATE = {
    "NEURON": "RANGE inf{n}, tau{n}",
    "PARAMETER": "half{n} = -40 (mV)\n    slope{n} = 10 (mV)\n    rate{n} = 0.1 (/ms)",
    "ASSIGNED": "inf{n}\n    tau{n} (ms)",
    "STATE": "m{n}_",
    "BREAKPOINT": "i = i + gbar*m{n}_*(v - e)",
    "INITIAL": "rates{n}(v)\n    m{n}_ = inf{n}",
    "DERIVATIVE gates": "rates{n}(v)\n    m{n}_' = (inf{n} - m{n}_)/tau{n}",
}
_FIRST_LINE = {
    "NEURON": "SUFFIX many  NONSPECIFIC_CURRENT i",
    "PARAMETER": "gbar = 0.001 (S/cm2)  e = -70 (mV)",
    "ASSIGNED": "v (mV)  celsius (degC)  i (mA/cm2)",
    "BREAKPOINT": "SOLVE gates METHOD cnexp  i = 0",
}


def many_gates(lines):
    """A correct channel that is all equations. Real files this long are mostly VERBATIM."""
    gates = range(lines // (_GATE.count("\n") + 12))
    text = "UNITS { (mV) = (millivolt) (mA) = (milliamp) (S) = (siemens) }\n"
    for block, line in _LINES_OF_EACH_GATE.items():
        body = [_FIRST_LINE.get(block, ""), *(line.format(n=n) for n in gates)]
        text += f"{block} {{\n" + "".join(f"    {each}\n" for each in body) + "}\n"
    return text + "".join(_GATE.format(n=n) for n in gates)


def typing(text, places):
    """The text after each key press, as lines spread evenly over its code are typed afresh."""
    lines = text.split("\n")
    code = [index for index, line in enumerate(lines) if "=" in line and line[0] in " \t"]
    for index in code[len(code) // places // 2 :: len(code) // places]:
        line = lines[index]
        for end in range(len(line) - len(line.lstrip()) + 1, len(line) + 1):
            yield "\n".join([*lines[:index], line[:end], *lines[index + 1 :]])


def _milliseconds(action):
    start = time.perf_counter()
    action()
    return 1000 * (time.perf_counter() - start)


def _key_presses(wire, path, text):
    uri = wire.open(path, text)
    wire.diagnostics(uri)

    def press(typed):
        return _milliseconds(lambda: (wire.change(uri, typed), wire.diagnostics(uri)))

    return [press(typed) for typed in typing(text, places=10)]


def _under(what, ours, limit):
    return Row(what, ours, limit, ours / limit, "<= 1")


def _diagnostics(folder, hh):
    with Wire(warmUp=False) as wire:
        ours = statistics.median(_key_presses(wire, folder / "hh" / "hh.mod", hh))
        path = oracles.neuron_modfile("hh.mod")
        peer = statistics.median(_milliseconds(lambda: oracles.modlunit(path)) for _ in range(50))
        what = "key press to diagnostics, hh.mod, median, against modlunit (ms)"
        yield Row(what, ours, peer, ours / peer, "<= 2")
        for lines, limit in ((1000, 30), (4000, 100)):
            times = _key_presses(wire, folder / str(lines) / "many.mod", many_gates(lines))
            what = f"key press to diagnostics, {lines:,} lines of equations, 95th percentile (ms)"
            yield _under(what, statistics.quantiles(times, n=20)[-1], limit)


def _build_and_load(folder, hh):
    folder.mkdir()
    (folder / "hh2.mod").write_text(hh.replace("SUFFIX hh", "SUFFIX hh2"), encoding="utf-8")
    load = [sys.executable, "-c", "from neuron import h; h.Section().insert('hh2')"]
    for command in ([Path(sys.executable).with_name("nrnivmodl")], load):
        subprocess.run(command, cwd=folder, check=True, capture_output=True)


def _previews(folder, hh):
    builds = (folder / f"build{count}" for count in range(3))
    peer = statistics.median(_milliseconds(lambda b=b: _build_and_load(b, hh)) for b in builds)
    conductances = itertools.count(100)
    with Wire() as wire:
        uri = wire.open(folder / "hh" / "hh.mod", hh)

        def edit_and_preview(packed):
            wire.change(uri, hh.replace("gnabar = .12", f"gnabar = .{next(conductances)}"))
            params = {"textDocument": {"uri": uri}, "options": SWEEPS, "packed": packed}
            assert len(wire.request("modlens/preview", params)["sweeps"]) == 16
            wire.unread.clear()

        edit_and_preview(True)
        for packed, form in ((True, "packed"), (False, "plain JSON")):
            times = [_milliseconds(lambda p=packed: edit_and_preview(p)) for _ in range(15)]
            ours = statistics.median(times)
            what = f"edit to trace, hh.mod, 16 sweeps of 100 ms, {form}, against nrnivmodl (ms)"
            yield Row(what, ours, peer, peer / ours, ">= 30")


def _start(folder, hh):
    def once():
        start = time.perf_counter()
        with Wire() as wire:
            wire.diagnostics(wire.open(folder / "hh" / "hh.mod", hh))
            return 1000 * (time.perf_counter() - start)

    ours = statistics.median(once() for _ in range(5))
    return _under("server start to first diagnostics (ms)", ours, 1500)


def _memory(folder):
    paths = oracles.distinct_files([*oracles.packaged_folders(), EXAMPLES, CASES])
    texts = [read_source(path).text for path in itertools.islice(itertools.cycle(paths), FILES)]
    chance, sizes = random.Random(0), []
    with Wire(warmUp=False) as wire:
        uris = [wire.open(folder / "open" / f"{n}.mod", text) for n, text in enumerate(texts)]
        for count in range(1, EDITS + 1):
            if count % 10 == 1:
                index = chance.randrange(FILES)
                place = chance.randrange(len(texts[index]))
            text = texts[index]
            wire.change(uris[index], f"{text[:place]}x{count}{text[place:]}")
            wire.diagnostics(uris[index])
            wire.unread.clear()
            if count in (EDITS // 2, EDITS):
                sizes.append(_resident_megabytes(wire.process.pid))
    half, whole = sizes
    yield _under(f"server's memory, {FILES} files open, after {EDITS:,} edits (MB)", whole, 200)
    yield Row("the same, against half the edits (MB)", whole, half, whole / half, "<= 1.1")


def _resident_megabytes(pid):
    """With its children: on Windows, an environment's python is a launcher."""
    process = psutil.Process(pid)
    return sum(each.memory_info().rss for each in (process, *process.children())) / 1e6


def run():
    hh = read_source(oracles.neuron_modfile("hh.mod")).text
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        return [
            *_diagnostics(folder, hh),
            *_previews(folder, hh),
            _start(folder, hh),
            *_memory(folder),
        ]
