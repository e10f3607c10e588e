"""A pulse of an ion's current, for pumps and buffers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from modlens_analyzer.mechanism.model import IonRole
from modlens_analyzer.neuron.ions import CONCENTRATIONS
from modlens_sim.preview.measures.earned import Withheld, measuring
from modlens_sim.preview.measures.time_courses import peak_of, peaks, time_to_fall
from modlens_sim.preview.measures.window import window_after
from modlens_sim.preview.outcome import Array, Axis, Measure, Outcome
from modlens_sim.preview.physiology import LARGEST_CONCENTRATION
from modlens_sim.preview.protocols import summaries
from modlens_sim.preview.protocols.cropping import cropped, longer_run
from modlens_sim.preview.protocols.ions import SETTINGS, chosen_target, hold_steps, target
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.subject import Subject
from modlens_sim.preview.setup.variables import Quantity


def _currents_read(subject: Subject) -> list[str]:
    """Calcium's first, as most such files are about calcium."""
    names = [
        symbol.name
        for part in subject.parts
        for symbol in part.read(IonRole.CURRENT)
        if symbol in part.used_in_step
    ]
    return sorted(dict.fromkeys(names), key=lambda name: name != "ica")


def reads_a_current(subject: Subject) -> bool:
    return bool(_currents_read(subject))


def _pulse_defaults(subject: Subject, options: Options) -> Options:
    name = chosen_target(options, _currents_read(subject))
    # The sign that a channel gives it: potassium and chloride currents are outward.
    sign = 1 if name.startswith(("ik", "icl")) else -1
    sizes = (0.001, 0.003, 0.01, 0.03) if "ca" in name.lower() else (0.01, 0.03, 0.1, 0.3)
    options = options.with_defaults(
        against=name, levels=tuple(sign * each for each in sizes), duration=10.0
    )
    return options.with_defaults(tstop=options.delay + options.duration + 480)


def _written(bench: Bench) -> list[Quantity]:
    """The concentrations, the one that best sums up the response first."""
    states = {each.name for part in bench.subject.parts for each in part.mechanism.states}
    names = sorted(
        bench.subject.written(*CONCENTRATIONS),
        key=lambda name: (name[:-1] != bench.options.against[1:], name not in states, name),
    )
    return [bench.catalogue.shared[name] for name in names]


def _pulse(bench: Bench) -> Outcome:
    options, current = bench.options, target(bench, "READs an ion's current")
    (course, x), written = hold_steps(bench, current, 0.0), _written(bench)
    window = course.during(options.delay, np.inf)
    for each in written[:1] if window.stop > window.start else ():
        values = course.recorded[each].values
        unpulsed = values[:, window.start - 1, None]
        if window.start < 3 or np.ptp(values[0, : window.start]) > 1e-6 * abs(values[0, 0]):
            # It does not start at rest, so what it would do anyway is no response.
            control = replace(bench, options=replace(options, levels=(0.0,)))
            unpulsed = hold_steps(control, current, 0.0)[0].recorded[each].values[:, window]
        since_end = course.t[window] - options.delay - options.duration
        _sum_up(course.outcome, each.name, x, since_end, values[:, window] - unpulsed)
    outcome, watched = course.outcome, [course.recorded[each] for each in written]
    if "tstop" not in options.given:
        outcome = cropped(outcome, watched, after=options.delay + options.duration)
    outcome.window = window_after(outcome.x.values, watched, options.delay, np.inf)
    return outcome


def _sum_up(outcome: Outcome, name: str, x: Axis, t: Array, changes: Array) -> None:
    """`t` counts from the end of the pulse."""
    tops = peaks(changes)
    outcome.curves = summaries.curve(f"Peak change in {name}", x, "change", "mM", {name: tops})
    if outcome.has_blown_up or not tops.any():
        return
    row = int(np.abs(tops).argmax())
    with measuring(outcome, f"decay time of {name}"):
        if abs(tops[row]) > LARGEST_CONCENTRATION:
            raise Withheld(f"it changes by {tops[row]:.3g} mM, which no cell does")
        response = changes[row] / tops[row]
        end = max(int(np.searchsorted(t, 1e-9)) - 1, 0)
        peak = end + peak_of(response[end:])
        if response[peak] < 0.5:
            raise Withheld("it has mostly come back before the pulse ends")
        after = " after the largest pulse" * (len(tops) > 1)
        fall = time_to_fall(t[peak:], response[peak:])
        outcome.measures.append(Measure(f"{name} decay to 1/e{after}", fall, "ms"))


def _longer(bench: Bench, outcome: Outcome) -> Options | None:
    names = {each.name for each in _written(bench)[:1]}
    watched = [each for each in outcome.series if each.name in names and not each.mechanism]
    return longer_run(bench, watched, after=bench.options.delay + bench.options.duration)


PULSE = Protocol(
    "pulse",
    "Ion current pulse",
    (*SETTINGS, "standard_steps"),
    reads_a_current,
    _pulse_defaults,
    _pulse,
    level_unit="mA/cm2",
    targets=_currents_read,
    refit=_longer,
)
