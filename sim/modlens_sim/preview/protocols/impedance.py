"""Impedance against frequency, resonance, and attenuation along the cell."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from modlens_sim.errors import SimulationError
from modlens_sim.experiment import in_sweep
from modlens_sim.export import impedance_script
from modlens_sim.export.recordings import source_label
from modlens_sim.morphology.geometry import path_between
from modlens_sim.preview.measures.earned import Withheld, measuring
from modlens_sim.preview.outcome import Axis, Curve, Measure, Outcome, Plot, Trace
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.setup.bench import Bench

if TYPE_CHECKING:
    from collections.abc import Sequence

    from modlens_sim.adaptive.impedance import SmallSignal
    from modlens_sim.experiment import Place
    from modlens_sim.experiment.traces import Floats, Progress
    from modlens_sim.preview.setup.options import Options
    from modlens_sim.preview.setup.subject import Subject

FREQUENCIES = tuple(float(f"{each:.3g}") for each in np.geomspace(1, 1000, 73))
MAX_FREQUENCIES = 10_000
#: Above this, a resistance only shows how close to 0 Hz it was measured.
_NO_CONDUCTANCE = 1e7  # megohm
#: Of the input resistance.
_MOST_DRIFT = 0.02
_ATTENUATION_FREQUENCIES = (0.0, 10.0, 100.0, 1000.0)  # Hz


def _defaults(subject: Subject, options: Options) -> Options:
    return options.with_defaults(frequencies=FREQUENCIES)


def _run(bench: Bench) -> Outcome:
    from modlens_sim.adaptive.impedance import SmallSignal

    options = bench.options
    cell = SmallSignal(bench.experiment, options.gating, options.difference_factor)
    far_end = None if "record_at" in options.given else bench.far_end
    return measure(
        cell, bench.stimulated, bench.recorded, options.frequencies, far_end, bench.progress
    )


def measure(
    cell: SmallSignal,
    stimulated: Place,
    recorded: Place,
    frequencies: Sequence[float],
    far_end: Place | None = None,
    progress: Progress | None = None,
) -> Outcome:
    """`far_end` is a further place to show, for when stimulus and recording are at the same one."""
    if not 0 < len(frequencies) <= MAX_FREQUENCIES:
        raise SimulationError(f"impedance takes between 1 and {MAX_FREQUENCIES:,} frequencies")
    distant = recorded if recorded != stimulated else far_end
    places = [stimulated, recorded, distant or recorded]
    here, there, furthest = cell.response(stimulated, places, frequencies, progress)
    amplitude, phase = (
        _trace("input", np.abs(here)),
        _trace("input_phase", np.angle(here), "radian"),
    )
    transfer, ratio = _trace("transfer", np.abs(there)), _trace("ratio", np.abs(there / here), "")
    outcome = Outcome(
        x=Axis("frequency", "Hz", np.array(frequencies, dtype=float), log=min(frequencies) > 0),
        series=[
            amplitude,
            transfer,
            phase,
            _trace("transfer_phase", np.angle(there), "radian"),
            ratio,
        ],
        plots=[Plot("amplitude", "megohm", (amplitude,)), Plot("phase", "radian", (phase,))],
        notes=list(cell.notes),
        script=lambda: impedance_script(
            cell.experiment, stimulated, places[2], frequencies, cell.gating
        ),
    )
    with measuring(outcome, "input resistance or resonance"):
        outcome.measures = _measures(cell, stimulated)
    gating = "with" if cell.gating else "without"
    outcome.conditions = [f"at {in_sweep(cell.experiment.v_init, 0):g} mV, {gating} gating"]
    if distant and distant != stimulated:
        name = source_label(distant)
        # Along a cable the lag grows past half a turn, which must not be drawn as a jump.
        lag = _trace(f"phase at {name}", np.unwrap(np.angle(furthest)), "radian")
        outcome.derived.append(lag)
        if distant != recorded:
            transfer = _trace(f"transfer to {name}", np.abs(furthest))
            ratio = _trace(f"ratio at {name}", np.abs(furthest / here), "")
            outcome.derived += [transfer, ratio]
        outcome.plots = [
            Plot("amplitude", "megohm", (amplitude, transfer)),
            Plot("phase", "radian", (phase, lag)),
            Plot("voltage ratio", "", (ratio,)),
        ]
        outcome.curves.append(_attenuation(cell, stimulated, distant))
    return outcome


def _trace(name: str, values: Floats, unit: str = "megohm") -> Trace:
    return Trace(name, None, unit, values[None])


def _measures(cell: SmallSignal, place: Place) -> list[Measure]:
    resistance = float(cell.response(place, [place], [0])[0, 0].real)
    if abs(resistance) > _NO_CONDUCTANCE:
        raise Withheld("the membrane has next to no conductance at this potential")
    with np.errstate(all="ignore"):
        if resistance < 0 or not cell.is_stable():
            raise Withheld("the cell is unstable at this potential, and would not stay there")
        if not abs(cell.settled_resistance(place) / resistance - 1) < _MOST_DRIFT:
            raise Withheld("the states do not start at rest, and it changes as they settle")
    measures = [Measure("input resistance", resistance, "megohm")]
    if resonance := cell.resonance(place):
        measures.append(Measure("resonance frequency", resonance.frequency, "Hz"))
        measures.append(Measure("resonance strength", resonance.strength, ""))
    return measures


def _attenuation(cell: SmallSignal, start: Place, end: Place) -> Curve:
    places, distances = zip(*path_between(cell.experiment.sections, start, end), strict=True)
    voltages = np.abs(cell.response(start, places, _ATTENUATION_FREQUENCIES))
    ratios = (voltages / voltages[0]).T
    lines = {
        f"{each:g} Hz": row for each, row in zip(_ATTENUATION_FREQUENCIES, ratios, strict=True)
    }
    axis = Axis("distance", "um", np.array(distances))
    return Curve(f"Attenuation towards {source_label(end)}", axis, "ratio", "", lines)


IMPEDANCE = Protocol(
    name="impedance",
    label="Impedance",
    settings=("frequencies", "gating", "difference_factor", "v_init", "celsius", "companions"),
    suits=lambda subject: subject.has_current,
    defaults=_defaults,
    run=_run,
    is_literal=True,
)
