"""Read back what a picture needs from a preview's JSON, packed or plain.

A key that is read with `get` is one that release 0.1 did not write.
"""

from __future__ import annotations

import base64
from dataclasses import dataclass
from typing import Any

import numpy as np

from modlens_sim.errors import SimulationError
from modlens_sim.preview.data import CellPicture
from modlens_sim.preview.outcome import (
    Array,
    Axis,
    Curve,
    Fit,
    LikelyCause,
    Measure,
    Outcome,
    Plot,
    Problem,
    SpikeTrain,
    Sweep,
    Trace,
)
from modlens_sim.preview.output.json_format import FORMAT, Json


@dataclass(frozen=True)
class StoredPreview:
    title: str
    conditions: str
    outcome: Outcome
    cell: CellPicture | None
    #: The verdict of the accuracy check, if there was one.
    accuracy: str | None


def from_json(data: Json, name: str = "preview") -> StoredPreview:
    """`name` is what an error calls it."""
    refusal = f"`{name}` is not a preview of format {FORMAT}"
    if data.get("format") != FORMAT:
        raise SimulationError(refusal)
    try:
        return StoredPreview(
            str(data["title"]),
            str(data.get("conditions", "")),
            _outcome(data),
            data["cell"] and _cell(data["cell"]),
            data["accuracy"] and str(data["accuracy"]["message"]),
        )
    except KeyError as error:
        raise SimulationError(f"{refusal}: it lacks {error}") from None
    except (TypeError, ValueError, IndexError) as error:
        raise SimulationError(f"{refusal}: {error}") from None


def _outcome(data: Json) -> Outcome:
    x = _axis(data["x"])
    sweeps = [Sweep(each["label"], each["value"]) for each in data["sweeps"]]
    rows, window = [*data["series"], *data["derived"]], data.get("window")
    return Outcome(
        x,
        series=[],
        plots=[_plot(each, rows, x, len(sweeps)) for each in data["plots"]],
        sweeps=sweeps,
        sweep_name=data["sweep_axis"]["name"],
        sweep_unit=data["sweep_axis"]["unit"],
        curves=[_curve(each) for each in data["curves"]],
        spikes=[SpikeTrain(s["name"], s["sweep"], tuple(s["times"])) for s in data["spikes"]],
        events=tuple(data["events"]),
        measures=[
            Measure(m["label"], float(m["value"]), m["unit"], m.get("group", ""))
            for m in data["measures"]
        ],
        notes=list(data["notes"]),
        problems=[_problem(each) for each in data["problems"]],
        window=(float(window[0]), float(window[1])) if window else None,
    )


def _problem(data: Json) -> Problem:
    found = data.get("finding")
    cause = (
        LikelyCause(found["code"], found["message"], found["path"], found["line"])
        if found
        else None
    )
    return Problem(data["message"], data["path"], data["line"], cause=cause)


def _values(written: Any, axis: Axis | None = None) -> Array:
    numbers = np.frombuffer(base64.b64decode(written), "<f4") if type(written) is str else written
    values = np.array(numbers, dtype=float)
    if values.ndim != 1 or (axis and len(values) != len(axis.values)):
        raise ValueError("`values` must hold one number for each point of their axis")
    return values


def _axis(data: Json) -> Axis:
    return Axis(data["name"], data["unit"], _values(data["values"]), data["log"])


def _plot(data: Json, rows: list[Json], x: Axis, sweeps: int) -> Plot:
    """The JSON has a series for each sweep of a trace, in order from sweep 0."""
    groups: list[list[Json]] = []
    for index in data["traces"]:
        if rows[index]["sweep"] == 0:
            groups.append([])
        groups[-1].append(rows[index])
    if any(len(group) not in (1, sweeps) for group in groups):
        raise ValueError(f"the plot `{data['title']}` must have a series for each sweep")
    traces = tuple(_trace(group, x) for group in groups)
    return Plot(data["title"], data["unit"], traces, data["log"], data["shown"], data["command"])


def _trace(rows: list[Json], x: Axis) -> Trace:
    values = np.array([_values(each["values"], x) for each in rows])
    return Trace(rows[0]["name"], rows[0]["mechanism"], rows[0]["unit"], values)


def _curve(data: Json) -> Curve:
    x = _axis(data["x"])
    lines = {each["name"]: _values(each["values"], x) for each in data["lines"]}
    fits = tuple(_fit(each) for each in data.get("fits", ()))
    return Curve(data["title"], x, data["name"], data["unit"], lines, fits, data.get("log", False))


def _fit(data: Json) -> Fit:
    x = _axis(data["x"])
    return Fit(data["name"], x, _values(data["values"], x))


def _cell(data: Json) -> CellPicture:
    outline = {each["name"]: [tuple(p) for p in each["points"]] for each in data["sections"]}
    return CellPicture(outline, {each["name"]: tuple(each["point"]) for each in data["marks"]})
