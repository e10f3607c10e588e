"""What the protocols of ions share: usual concentrations, and steps of an ion's variable."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from modlens_analyzer.neuron.ions import ion_defaults
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import BySweep, Hold, Piece, VoltageClamp, Waveform
from modlens_sim.preview.outcome import Axis
from modlens_sim.preview.protocols.course import Levels, RunPlan, TimeCourse, run_course
from modlens_sim.preview.setup.assignments import everywhere
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.subject import is_calcium
from modlens_sim.preview.setup.variables import Quantity

SETTINGS = ("levels", "against", "delay", "duration", "v_init", "tstop", "dt", "celsius")
#: Steps in mM that span the usual range of each concentration.
_CONCENTRATION_STEPS = {
    "cai": (1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1),
    "nai": (3.0, 10.0, 20.0, 40.0, 80.0),
    "nao": (10.0, 30.0, 70.0, 140.0, 200.0),
    "ki": (10.0, 30.0, 70.0, 140.0),
    "ko": (1.0, 2.5, 5.0, 10.0, 20.0, 40.0),
}
_OTHER_STEPS = (0.1, 0.3, 1.0, 3.0, 10.0)


def concentration_steps(name: str) -> tuple[float, tuple[float, ...]]:
    """A concentration's value at rest, and steps worth trying."""
    name = "cai" if is_calcium(name) else name
    ion = ion_defaults(name[:-1])
    rest = ion.inside if name.endswith("i") else ion.outside
    return rest, _CONCENTRATION_STEPS.get(name, _OTHER_STEPS)


def chosen_target(options: Options, candidates: Sequence[str]) -> str:
    return options.against if options.against in candidates else next(iter(candidates), "")


def hold_steps(bench: Bench, quantity: Quantity, rest: float) -> tuple[TimeCourse, Axis]:
    options = bench.options
    stop = options.delay + options.duration
    waveforms = tuple(
        Waveform((Piece(options.delay, stop, level),), rest) for level in options.levels or (rest,)
    )
    stimuli = (
        VoltageClamp(bench.recorded, Waveform(rest=options.v_init)),
        Hold(everywhere(quantity), BySweep(waveforms)),
    )
    levels = Levels(quantity.name, quantity.unit, options.levels)
    plan = RunPlan(stimuli, levels, is_clamped=True, command=(quantity, waveforms))
    x = Axis(quantity.name, quantity.unit, np.array(options.levels, dtype=float), log=rest > 0)
    course = run_course(bench, plan)
    course.outcome.conditions = [f"held at {options.v_init:g} mV"]
    return course, x


def target(bench: Bench, need: str) -> Quantity:
    if not bench.options.against:
        raise SimulationError(f"this protocol needs a mechanism that {need}")
    return bench.catalogue.shared[bench.options.against]
