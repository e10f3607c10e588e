"""The kinetics of the channel on a bench, from whichever source can give them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Hold
from modlens_sim.preview.kinetics.description import Kinetics
from modlens_sim.preview.kinetics.from_behaviour import from_behaviour
from modlens_sim.preview.kinetics.from_probe import from_probe
from modlens_sim.preview.outcome import Array
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.subject import Part

#: In mV. It steps round the 0/0 of rate formulas.
_OFFSET = 0.01371
#: In mV.
VOLTAGES: Array = np.linspace(-150, 70, 45) + _OFFSET
#: In mM.
CONCENTRATIONS: Array = np.geomspace(1e-7, 1e3, 81)
_FEWEST_POINTS = 10


def along_voltage(bench: Bench) -> Kinetics | None:
    """Of the first file with a gated current, at the voltages where its METHOD is stable."""
    parts = (each for each in bench.subject.parts if each.currents and each.is_voltage_gated)
    part = next(parts, None)
    found = _find(bench, part, "v", VOLTAGES, {}) if part else None
    if part and found and any(each.method and each.method.id == "euler" for each in part.solves):
        return _enough(found.only(found.rates.max(axis=1, initial=0) * bench.options.dt < 1.5))
    return found


def along_concentration(bench: Bench, name: str) -> Kinetics | None:
    """Of the first file, at the starting potential."""
    part, held = bench.subject.main, {"v": bench.options.v_init + _OFFSET}
    return _find(bench, part, name, CONCENTRATIONS, held) if part.currents else None


def _find(
    bench: Bench, part: Part, axis: str, points: Array, fixed: Mapping[str, float]
) -> Kinetics | None:
    """None if neither source finds a steady state. The run then shows why, or is refused."""
    experiment, found = bench.experiment, None
    if not any(isinstance(each, Hold) for each in experiment.stimuli):
        found = _usable(from_behaviour(part, experiment, axis, points, fixed))
    try:
        return found or _usable(from_probe(bench, part, axis, points, fixed))
    except SimulationError:
        return None


def _usable(found: Kinetics | None) -> Kinetics | None:
    if found is None:
        return None
    is_known = np.isfinite(found.steady).all(axis=1) & np.isfinite(found.jacobian).all(axis=(1, 2))
    found = found.only(np.asarray(is_known))
    rates = found.rates
    return _enough(found.only(rates.min(axis=1, initial=0) >= -1e-9 * rates.max(axis=1, initial=0)))


def _enough(found: Kinetics) -> Kinetics | None:
    return found if len(found.points) >= _FEWEST_POINTS and found.steady_currents.any() else None
