"""The measures of a whole cell: spikes and impedance."""

import numpy as np
from scipy.signal import find_peaks

from modlens_analyzer.mechanism.load import load_file
from tests.conformance.measures.runs import compare

#: Of the default cell: its area in cm2 times 1e6, which turns mA/cm2 into nA, and its nF.
AREA, CAPACITANCE = np.pi * 20 * 20 / 100, np.pi * 20 * 20 / 1e5
#: In mV and ms.
NUDGE, LENGTH, DT = 0.05, 4000, 0.025


def firing(run):
    """Peaks that stand out, above the threshold and below 200 mV."""
    options, (_, lines) = run.options, run.curve("f-I")
    start, stop = options["delay"], options["delay"] + options["duration"]
    if not any(each["name"] == "v" for each in run.data["spikes"]):
        return
    rates = []
    for v in run.trace("v", start, stop):
        tops = find_peaks(v, height=(-10, 200), prominence=15)[0]
        rises = np.flatnonzero((v[:-1] < -10) & (v[1:] >= -10))
        count = len(set(np.searchsorted(rises, tops)) - {0})
        rates.append(1000 * count / options["duration"] if np.abs(v).max() < 200 else np.nan)
    one_spike = 1001 / options["duration"]  # which the end of the step may cut in two
    yield compare("firing: f-I", lines.get("v", 0 * np.array(rates)), rates, one_spike)


def _admittance(run, frequencies):
    """In uS, by Fourier's transform of the current after a small step under voltage clamp."""
    v, values = run.options["v-init"], run.options.get("set", {})
    if any("TABLEs are switched off" in each for each in run.data["notes"]):
        values = {**values, "usetable": 0}
    times = {"delay": 0, "duration": 2 * LENGTH, "tstop": LENGTH, "dt": DT}
    clamp = run.under("vclamp", levels=[v - NUDGE, v + NUDGE], v_init=v, set=values, **times)
    names = {(v["name"], v["mechanism"]) for v in run.data["variables"] if v["kind"] == "current"}
    units = {(v["name"], v["mechanism"]): v["unit"] for v in run.data["variables"]}
    currents = load_file(run.path).currents
    inward = {each.name for each in currents if "ELECTRODE_CURRENT" in each.listed}
    total = sum(
        clamp.trace(name, 0, mechanism=owner)
        * (1 if units[name, owner] == "nA" else AREA)
        * (-1 if owner == run.mechanism and name in inward else 1)
        for name, owner in names
    )
    response = (total[1] - total[0]) / (2 * NUDGE)
    has_settled = np.ptp(response[-len(response) // 4 :]) < 0.005 * abs(response[-1])
    # A synapse that times itself, for one, is another cell from moment to moment.
    is_steady = np.ptp(total.mean(axis=0)) < 10 * NUDGE * abs(response[-1])
    if not (has_settled and is_steady):
        return np.full(len(frequencies), np.nan)
    kept = np.unique(np.geomspace(1, len(response), 3000).astype(int)) - 1
    rates, t = 2j * np.pi * np.array(frequencies)[:, None] / 1000, DT * kept
    waves = np.exp(-rates * (t[1:] + t[:-1]) / 2) * np.sinc(rates.imag * np.diff(t) / 2 / np.pi)
    return response[0] + waves @ np.diff(response[kept]) + rates[:, 0] * CAPACITANCE


def impedance(run):
    yield from run.withheld("impedance: input resistance", "input resistance")
    if "input resistance" not in run.measures or any("held still" in n for n in run.data["notes"]):
        return
    frequencies = np.concatenate([[0], np.geomspace(0.01, 3000, 600)])
    admittance = _admittance(run, frequencies)
    sizes = 1 / np.abs(admittance)
    yield compare(
        "impedance: input resistance", run.measures["input resistance"], sizes[0], 0, 0.03
    )
    curve = np.interp(run.x, frequencies, sizes)
    yield compare("impedance: amplitude", run.trace("input")[0], curve, 0, 0.05)
    # Nyquist's criterion: a stable cell's admittance turns a quarter of a circle forward, from 0.
    turned = np.unwrap(np.angle(admittance))[-1]
    yield compare("impedance: stable", np.pi / 2, turned, np.pi / 2)
    strength = run.measures.get("resonance strength", 1.025)
    yield compare("impedance: resonance strength", strength, sizes.max() / sizes[0], 0.03, 0.03)
    if "resonance frequency" in run.measures:
        peak = frequencies[sizes.argmax()] if np.isfinite(sizes).all() else np.nan
        yield compare(
            "impedance: resonance frequency", run.measures["resonance frequency"], peak, 0, 0.05
        )
