"""Refuse an experiment that makes no sense, or is past a limit, before any work is done."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from modlens_analyzer.mechanism.model import Mechanism
from modlens_sim import limits
from modlens_sim.errors import SimulationError
from modlens_sim.experiment.description import BySegment, BySweep, Experiment, SectionData, in_sweep


def validate(experiment: Experiment, is_recorded: bool = True) -> None:
    for mechanism in experiment.mechanisms:
        _check_text(mechanism)
    _require(0 < experiment.dt < math.inf, f"dt must be above 0, not {experiment.dt}")
    _require(experiment.tstop >= 0, f"tstop must be 0 or more, not {experiment.tstop}")
    _require(experiment.sweeps >= 1, "there must be at least one sweep")
    _require(experiment.secondorder in (0, 1, 2), "secondorder must be 0, 1 or 2")
    _check_names("sections are named", (section.name for section in experiment.sections))
    _check_names("point processes are labelled", (point.label for point in experiment.points))
    for section in experiment.sections:
        _check_section(section)
    _check_size(experiment if is_recorded else replace(experiment, tstop=0))
    for name, item in _by_sweep(experiment):
        if isinstance(item, BySweep) and len(item.values) != experiment.sweeps:
            raise SimulationError(
                f"{name} has {len(item.values)} values for {experiment.sweeps} sweeps"
            )
    for connection in experiment.connections:
        _require(connection.delay >= 0, f"a delay must be 0 or more, not {connection.delay}")
        for sweep in range(experiment.sweeps if isinstance(connection.times, BySweep) else 1):
            times: tuple[float, ...] = in_sweep(connection.times, sweep)
            _require(all(time >= 0 for time in times), "events cannot come before time 0")


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise SimulationError(message)


def _check_text(mechanism: Mechanism) -> None:
    for problem in mechanism.syntax_problems:
        raise SimulationError(problem.message, problem.span)
    for inclusion in mechanism.inclusions:
        if inclusion.tree is None:
            raise SimulationError(inclusion.problem or "this file is missing", inclusion.node.span)


def _check_names(kind: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        _require(count == 1, f"{count} {kind} {name}")


def _check_section(section: SectionData) -> None:
    diameter = section.diameter
    sizes: dict[str, list[float]] = {"Ra": [section.ra], "nseg": [section.nseg]}
    if len(section.points) > 1:
        sizes["diameter"] = [point[3] for point in section.points]
        finite = all(math.isfinite(value) for point in section.points for value in point)
        _require(finite, f"the 3-D points of {section.name} must be numbers")
    else:
        sizes["length"] = [section.length]
        sizes["diameter"] = list(diameter) if isinstance(diameter, tuple) else [diameter]
    for name, values in sizes.items():
        for size in values:
            _require(
                0 < size < math.inf, f"the {name} of {section.name} must be above 0, not {size}"
            )
    _require(section.cm >= 0, f"the cm of {section.name} must be 0 or more, not {section.cm}")
    for name, value in (item for values in section.mechanisms.values() for item in values.items()):
        if isinstance(value, BySegment) and len(value.values) != section.nseg:
            raise SimulationError(
                f"{name} has {len(value.values)} values for the {section.nseg} segments"
                f" of {section.name}"
            )


def _check_size(experiment: Experiment) -> None:
    steps = experiment.tstop / experiment.dt
    places = sum(section.nseg for section in experiment.sections) + len(experiment.points)
    samples = (steps + 1) * max(len(experiment.recordings) * experiment.sweeps, 1)
    for count, limit, what, remedy in (
        (steps, limits.STEPS, "steps", "shorten the run or raise dt"),
        (places * experiment.sweeps, limits.LANES, "compartments in all sweeps", "use fewer"),
        (
            samples,
            limits.SAMPLES,
            "samples",
            "shorten the run, or record fewer sweeps or variables",
        ),
    ):
        _require(
            count <= limit,
            f"this run has {count:,.0f} {what}, and the limit is {limit:,}: {remedy}",
        )


def _by_sweep(experiment: Experiment) -> Iterator[tuple[str, object]]:
    yield from (("celsius", experiment.celsius), ("v_init", experiment.v_init))
    yield from experiment.ions.items()
    for values in experiment.parameters.values():
        yield from values.items()
    for point in experiment.points:
        yield from point.parameters.items()
    for section in experiment.sections:
        yield from section.ions.items()
        for own in section.mechanisms.values():
            yield from own.items()
    for stimulus in experiment.stimuli:
        yield "a waveform", stimulus.waveform
    for connection in experiment.connections:
        yield "a list of event times", connection.times
        yield from (("a weight", weight) for weight in connection.weights)
