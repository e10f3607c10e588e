"""The measures of synapses, of pools and of sensors of a concentration."""

import numpy as np

from tests.conformance.measures.channels import reversal_checks
from tests.conformance.measures.fits import sigmoid_checks
from tests.conformance.measures.runs import compare, extreme, first_crossing


def _timing(t, response):
    """The time of the peak, and the time from then to 1/e."""
    response = np.abs(response)
    first, last = np.flatnonzero(response >= response.max() * (1 - 1e-10))[[0, -1]]
    return t[first], first_crossing(t[last:], response[last:], response[last] / np.e) - t[last]


def synapse(run):
    options = run.options
    start = min(options["events"], default=0)
    yield from reversal_checks(
        run, "synapse", "Peak I-V", lambda each, name: extreme(each.trace(name, start))
    )
    yield from run.withheld("synapse: time to peak", "time to peak")
    yield from run.withheld("synapse: decay to 1/e", "decay time")
    labels = [each for each in ("time to peak", "decay to 1/e") if each in run.measures]
    if labels:
        # Beside a run whose event never comes, and for twice as long.
        name = next(each for each in run.currents if np.ptp(run.trace(each, start), axis=1).any())
        tstop = 2 * options["tstop"]
        longer, quiet = (run.again(tstop=tstop, events=[each]) for each in (start, 2 * tstop))
        responses = longer.trace(name, start) - quiet.trace(name, start)
        largest = responses[np.abs(responses).max(axis=1).argmax()]
        peak, fall = _timing(longer.x[longer.between(start)] - start, largest)
        for label in labels:
            theirs = peak if label == "time to peak" else fall
            yield compare(f"synapse: {label}", run.measures[label], theirs, options["dt"], 0.03)


def train(run):
    """Previews of their own, each with one event more."""
    yield from run.withheld("train: response to each event", "response")
    times, lines = run.curve("Response to each event")
    for name, ours in lines.items():
        level = run.options["levels"][np.ptp(run.trace(name)[:, 2:], axis=1).argmax()]
        never, wait = 2 * run.options["tstop"], run.options["tstop"] - times[-1]
        runs = [
            run.again(levels=[level], events=[*times[:k], never]) for k in range(len(times) + 1)
        ]
        added = [
            (more.trace(name, time, time + wait) - fewer.trace(name, time, time + wait))[0]
            for time, fewer, more in zip(times, runs, runs[1:], strict=False)
        ]
        first = extreme(added[0][None])[0]
        theirs = [np.max(each / first) for each in added]
        yield compare("train: response to each event", ours, theirs, 0.005, 0.005)
        yield compare(
            "train: paired-pulse ratio", run.measures["paired-pulse ratio"], theirs[1], 0.005
        )


def pulse(run):
    options, (x, lines) = run.options, run.curve("Peak change in")
    yield from run.withheld("pulse: decay to 1/e", "decay time")
    for name, ours in lines.items():
        both = run.again(levels=[0, *x])
        values = both.trace(name, options["delay"], mechanism=None)
        changes = values[1:] - values[0]
        yield compare("pulse: peak change", ours, extreme(changes), 0, 0.01)
        for label in (each for each in run.measures if "decay" in each):
            largest = changes[np.abs(changes).max(axis=1).argmax()]
            t = both.x[both.between(options["delay"])]
            is_after = t > options["delay"] + options["duration"] - options["dt"] / 2
            fall = _timing(t[is_after], largest[is_after])[1]
            yield compare("pulse: decay to 1/e", run.measures[label], fall, options["dt"], 0.02)


def dose(run):
    options, (x, lines) = run.options, run.curve("Dose-response")
    stop = options["delay"] + options["duration"]
    yield from run.withheld("dose: half maximal at", "half point")
    for name, ours in lines.items():
        yield compare("dose: dose-response", ours, run.trace(name, 0, stop)[:, -1], 0, 1e-9)
        yield from sigmoid_checks(run, "dose:", name, x, ours)
        if (half := run.measures.get(f"{name} half maximal at")) is not None:
            levels = np.geomspace(x[0] / 10, x[-1] * 10, 60)
            length = 3 * options["duration"]
            longer = run.again(
                levels=list(levels), duration=length, tstop=options["delay"] + length
            )
            ends = np.abs(longer.trace(name)[:, -1])
            theirs = np.exp(first_crossing(np.log(levels), ends / np.fmax.reduce(ends), 0.5))
            yield compare("dose: half maximal at", half, theirs, 0, 0.1)
