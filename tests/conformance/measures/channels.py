"""The measures of gates and of voltage clamps."""

import numpy as np

from modlens_sim.errors import SimulationError
from tests.conformance.measures.fits import sigmoid_checks, time_checks
from tests.conformance.measures.runs import Check, compare, extreme, first_crossing

#: Added to voltages, to step round the 0/0 of rate formulas.
OFFSET = 0.013
LONGEST_CLAMP = 20_000


def gates(run):
    """Clamp to where a gate is said to be 0.5, and watch it get there."""
    yield from run.withheld("gates: is 0.5 at", "half point")
    for label, place in run.measures.items():
        if not label.endswith("_inf is 0.5 at"):
            continue
        name = label.removesuffix("_inf is 0.5 at")
        yield from sigmoid_checks(run, "gates:", f"{name}_inf", run.x, run.trace(f"{name}_inf")[0])
        tau = np.interp(place, run.x, run.trace(f"{name}_tau")[0])
        if not 0 < 8 * tau < LONGEST_CLAMP:
            yield Check("gates: is 0.5 at", "not checked", f"its time constant is {tau:g} ms")
            continue
        dt = min(tau / 50, 0.025 if tau < 250 else 0.25)
        times = {"delay": 0, "duration": 9 * tau, "tstop": 8 * tau, "dt": dt}
        if run.data["x"]["name"] == "v":
            clamp = run.under("vclamp", levels=[place + 1e-6], v_init=place - 20 + OFFSET, **times)
        else:
            against, v = run.data["x"]["name"], run.data["sweeps"][0]["value"]
            clamp = run.under("dose", against=against, levels=[place], v_init=v, **times)
        course = clamp.trace(name)[0]
        yield compare("gates: is 0.5 at", 0.5, course[-1], 0.02)
        if abs(course[-1] - course[1]) > 0.02:
            left = (course[1:] - course[-1]) / (course[1] - course[-1])
            seen = first_crossing(clamp.x[:-1], left, 1 / np.e)
            yield compare("gates: time constant there", tau, seen, dt, 0.05)


def activation(run):
    options = run.options
    start, stop = options["delay"], options["delay"] + options["duration"]
    _, peaks = run.curve("Peak I-V")
    for name, ours in peaks.items():
        yield compare("activation: peak I-V", ours, extreme(run.trace(name, start, stop)), 0, 1e-9)
    yield from time_checks(run, "activation", start, stop)
    yield from run.withheld("activation: half active at", "half point")
    x, lines = run.curve("Peak G-V")
    if not lines:
        return
    # Finer steps, 30 mV further out, and on as far as calcium reverses.
    is_falling = x[0] < -100
    v = np.arange(x[0] - 30 * is_falling, 146, 2.5) + OFFSET
    wide = run.again(levels=list(v), duration=2 * options["duration"], tstop=None)
    for name, ours in lines.items():
        yield from sigmoid_checks(run, "activation:", name, x, ours)
        reversal = _reversal(wide, name, v, start)
        with np.errstate(all="ignore"):
            g = extreme(run.trace(name, start, stop)) / (x - reversal)
            g = np.where(np.abs(x - reversal) < 3, np.nan, g)
            yield compare("activation: peak G-V", ours, _like(g, ours), 0.02)
        if (half := run.measures.get(f"{name} half active at")) is not None:
            g = extreme(wide.trace(name, start, 2 * stop - start)) / (v - reversal)
            g = np.where((np.abs(v - reversal) < 5) | (v > x[-1] + 30), np.nan, np.abs(g))
            theirs = first_crossing(v, g / np.fmax.reduce(g), 0.5)
            yield compare("activation: half active at", half, theirs, 3)


def _like(values, other):
    """Scaled to equal the other curve where that is largest."""
    at = np.where(np.isfinite(values * other), np.abs(other), -1).argmax()
    return values * other[at] / values[at]


def _reversal(run, name, v, start):
    """Where the current changes sign: at the first instant, else at its peak."""
    rows = run.trace(name, start, start + run.options["duration"])
    for current in (rows[:, 0], extreme(rows)):
        sides = np.flatnonzero(current[:-1] * current[1:] < 0)
        if len(sides) == 1:
            return first_crossing(v[sides[0] :], current[sides[0] :], 0)
    return np.nan


def _plain_gate(run):
    """Where h is 0.5, if one gate falls from 1 to 0, none other falls, and something opens."""
    curves = run.under("gates", against="v", levels=list(np.arange(-160, 81) + OFFSET))
    names = [each["name"] for each in curves.data["series"]]
    if any(name.startswith("tau") or name.endswith("_tau1") for name in names):
        return None
    steady = {name: curves.trace(name)[0] for name in names if name.endswith("_inf")}
    falling = [name for name, y in steady.items() if y[-1] < y[0] - 0.05]
    rising = [name for name, y in steady.items() if y[-1] > y[0] + 0.5]
    if len(falling) != 1 or not (rising or _opens_at_once(run)):
        return None
    y, tau = steady[falling[0]], curves.trace(falling[0].replace("_inf", "_tau"))
    is_plain = 0.95 < y[0] < 1.05 and -0.05 < y[-1] < 0.05 and np.diff(y).max() < 0.01
    if not (is_plain and np.nanmin(tau) > 0 and _scales_a_current(run, falling[0][:-4])):
        return None
    return first_crossing(curves.x, y, 0.5)


def _opens_at_once(run):
    """Whether it is shut at -130 mV, although no STATE rises with v. Ih is not."""
    clamp = run.under("vclamp", levels=[OFFSET - 20], v_init=OFFSET - 130, tstop=11)
    rest = run.under("gates", against="v", levels=[OFFSET - 130], record=run.currents)
    return any(
        abs(rest.trace(name)[0, 0]) < 0.02 * np.abs(clamp.trace(name)).max()
        for name in run.currents
    )


def _scales_a_current(run, gate):
    """Whether, with the gate held at 0.2 and at 0.8, a current differs fourfold."""
    finals = []
    for value in (0.2, 0.8):
        held = {**run.options.get("set", {}), gate: f"pulse({value},{value},0,1)"}
        clamp = run.under("vclamp", levels=[OFFSET - 10], delay=0, tstop=5, set=held)
        finals.append(np.array([clamp.trace(name)[0, -1] for name in run.currents]))
    with np.errstate(all="ignore"):
        return bool((np.abs(finals[1] / finals[0] - 4) < 0.2).any())


def inactivation(run):
    options = run.options
    (_, length), test = options["fixed-step"], options["delay"] + options["duration"]
    x, lines = run.curve("Peak in the test pulse")
    label = " half available at"
    halves = {each.removesuffix(label): v for each, v in run.measures.items() if label in each}
    what = "inactivation: half available, against a plain gate"
    try:
        gate = _plain_gate(run)
    except SimulationError:  # it has no gates
        gate = None
    if gate is not None:
        if halves:
            yield compare(what, next(iter(halves.values())), gate, 3)
        else:
            yield Check(what, "withheld", f"h is 0.5 at {gate:.1f}; {run.data['notes']}")
    yield from run.withheld("inactivation: half available at", "half point")
    for name, ours in lines.items():
        sizes = np.abs(extreme(run.trace(name, test, test + length)[:, 1:]))
        yield compare("inactivation: availability", ours, sizes / np.fmax.reduce(sizes), 0.02)
        yield from sigmoid_checks(run, "inactivation:", name, x, ours)
    if halves:
        v = np.arange(x[0] - 10, x[-1] + 10, (x[1] - x[0]) / 2) + OFFSET
        longer = run.again(levels=list(v), duration=2 * options["duration"], tstop=None)
        test += options["duration"]
        for name, half in halves.items():
            if name.startswith("gate "):
                sizes = longer.trace(name.removeprefix("gate "), 0, test)[:, -1]
            else:
                sizes = np.abs(extreme(longer.trace(name, test, test + length)[:, 1:]))
            sizes[sizes > 2 * np.interp(x[[0, -1]], v, sizes).max()] = np.nan  # it has run away
            theirs = first_crossing(v, sizes / np.fmax.reduce(sizes), 0.5)
            yield compare("inactivation: half available at", half, theirs, 3)


def reversal_checks(run, what, title, currents_of):
    """The curve from the traces, and a change of sign within 1 mV of each reversal potential."""
    yield from run.withheld(f"{what}: reverses at", "reversal")
    for name, ours in run.curve(title)[1].items():
        yield compare(f"{what}: {title}", ours, currents_of(run, name), 0, 1e-9)
        if (place := run.measures.get(f"{name} reverses at")) is not None:
            v = place + np.arange(-5, 5.1, 0.5) + OFFSET
            theirs = first_crossing(v, currents_of(run.again(levels=list(v)), name), 0)
            yield compare(f"{what}: reverses at", place, np.nan_to_num(theirs, nan=1e3), 1)


def deactivation(run):
    start = run.options["delay"] + run.options["fixed-step"][1]
    yield from run.withheld("deactivation: Tail I-V", "tail current")

    def first_at_the_new_voltage(each, name):
        return next(column for column in each.trace(name, start).T if np.ptp(column))

    yield from reversal_checks(run, "deactivation", "Tail I-V", first_at_the_new_voltage)
    yield from time_checks(run, "deactivation", start, start + run.options["duration"])


def ramp(run):
    """The speed in each line's name is that of v, and the line is the current at that speed."""
    x, lines = run.curve("I-V on the way out")
    v, (apex,) = run.trace("v")[0], run.options["levels"]
    outward = np.gradient(v, run.x) * np.sign(apex - v[0])
    for label, ours in lines.items():
        on_it = np.abs(outward / float(label.split()[0]) - 1) < 0.01
        order, current = np.argsort(v[on_it]), run.trace(run.currents[0])[0, on_it]
        theirs = np.interp(x, v[on_it][order], current[order])
        yield compare("ramp: I-V", ours[2:-2], theirs[2:-2], 0.01 * np.abs(current).max())
