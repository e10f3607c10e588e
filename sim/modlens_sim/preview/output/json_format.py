"""A preview as the JSON of docs/preview-format.md."""

from __future__ import annotations

import base64
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, replace
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np

from modlens_sim.preview.data import PreviewData
from modlens_sim.preview.outcome import Array, Axis, Curve, Outcome, Problem, Trace, listed
from modlens_sim.preview.output.csv_format import qualified_name
from modlens_sim.preview.output.summary import conditions
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.protocols.registry import suitable
from modlens_sim.preview.setup.cell import COMPANIONS
from modlens_sim.preview.setup.options import BY_FIELD, OPTIONS, Options
from modlens_sim.preview.setup.subject import Subject

Json: TypeAlias = dict[str, Any]
Encode: TypeAlias = Callable[[Array], object]

FORMAT = 1
#: An array is offered for recording by its name alone, if it is longer than this.
_MOST_ELEMENTS_LISTED = 16


def to_json(preview: PreviewData, packed: bool = False, arrays: bool = False) -> Json:
    outcome = preview.outcome
    encode: Encode = _packed if packed else _contiguous if arrays else listed
    return {
        "protocol": preview.protocol.name,
        "x": _axis(outcome.x, encode),
        "series": _series(outcome.series, encode),
        "notes": outcome.notes,
        "format": FORMAT,
        "title": preview.title,
        "conditions": conditions(preview),
        "sweeps": [{"label": each.label, "value": each.value} for each in outcome.sweeps],
        "sweep_axis": {"name": outcome.sweep_name, "unit": outcome.sweep_unit},
        "derived": _series(outcome.derived, encode),
        "plots": _plots(outcome),
        "curves": [_curve(curve, encode) for curve in outcome.curves],
        "spikes": [
            {"name": each.name, "sweep": each.sweep, "times": list(each.times)}
            for each in outcome.spikes
        ],
        "events": list(outcome.events),
        "measures": [asdict(each) for each in outcome.measures if math.isfinite(each.value)],
        "problems": [_problem(each) for each in outcome.problems],
        "window": outcome.window and list(outcome.window),
        "chosen": [asdict(each) for each in preview.chosen],
        "options": effective_options(preview),
        "protocols": _protocols(preview),
        "variables": _variables(preview),
        "companions": list(COMPANIONS),
        "cell": _cell(preview),
        "accuracy": _accuracy(preview),
    }


def description(preview: PreviewData) -> Json:
    """All but the traces, for a file that holds those in a form of its own."""
    outcome = preview.outcome
    traces = (*outcome.series, *outcome.derived)
    bare = replace(outcome, series=[], derived=[], plots=[])
    whole = to_json(replace(preview, outcome=bare))
    kept: tuple[str, ...] = (
        "format",
        "protocol",
        "options",
        "sweeps",
        "spikes",
        "measures",
        "curves",
        "notes",
    )
    kept += ("problems", "conditions", "chosen")
    units = {outcome.x.name: outcome.x.unit} | {qualified_name(each): each.unit for each in traces}
    return {key: whole[key] for key in kept} | {"units": units}


def _contiguous(values: Array) -> Array:
    return np.ascontiguousarray(values, dtype=float)


def _packed(values: Array) -> str:
    with np.errstate(over="ignore"):
        return base64.b64encode(values.astype("<f4").tobytes()).decode("ascii")


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _axis(axis: Axis, encode: Encode) -> Json:
    return {"name": axis.name, "unit": axis.unit, "log": axis.log, "values": encode(axis.values)}


def _series(traces: Iterable[Trace], encode: Encode) -> list[Json]:
    return [
        {
            "name": trace.name,
            "mechanism": trace.mechanism,
            "unit": trace.unit,
            "sweep": sweep,
            "values": encode(row),
        }
        for trace in traces
        for sweep, row in enumerate(trace.values)
    ]


def _plots(outcome: Outcome) -> list[Json]:
    traces = (*outcome.series, *outcome.derived)
    starts = accumulate((len(each.values) for each in traces), initial=0)
    first = dict(zip(traces, starts, strict=False))
    return [
        {
            "title": plot.title,
            "unit": plot.unit,
            "traces": [
                first[each] + row for each in plot.traces for row in range(len(each.values))
            ],
            "log": plot.log,
            "shown": plot.shown,
            "command": plot.command,
        }
        for plot in outcome.plots
    ]


def _curve(curve: Curve, encode: Encode) -> Json:
    return {
        "title": curve.title,
        "x": _axis(curve.x, encode),
        "name": curve.name,
        "unit": curve.unit,
        "lines": [{"name": name, "values": encode(y)} for name, y in curve.lines.items()],
        "fits": [
            {"name": fit.name, "x": _axis(fit.x, encode), "values": encode(fit.values)}
            for fit in curve.fits
        ],
        "log": curve.log,
    }


def _problem(problem: Problem) -> Json:
    return {
        "message": problem.message,
        "path": problem.path,
        "line": problem.line,
        "kind": problem.kind,
        "finding": problem.cause and asdict(problem.cause),
    }


def _plain(value: object) -> object:
    if isinstance(value, tuple):
        return list(value)
    return dict(value) if isinstance(value, Mapping) else value


def effective_options(preview: PreviewData) -> Json:
    options = preview.options
    fields = {"protocol", *preview.protocol.settings, *options.given}
    if options.assignments:
        fields.add("assignments")
    return {o.name: _plain(getattr(options, o.field)) for o in OPTIONS if o.field in fields}


def _protocols(preview: PreviewData) -> list[Json]:
    subject, used = preview.bench.subject, preview.options
    cell = Options(dendrite=used.dendrite, morphology=used.morphology)
    protocols = dict.fromkeys((*suitable(subject, cell), preview.protocol))
    offered = []
    for protocol in protocols:
        defaults = protocol.defaults(subject, cell)
        settings = [
            _setting(field, subject, protocol, used if is_open else defaults)
            for field in protocol.settings
            if subject.receives_events or field != "weight"
            if subject.receives_events or field != "events" or defaults.events
            for is_open in [protocol is preview.protocol and field not in used.given]
        ]
        offered.append({"name": protocol.name, "label": protocol.label, "settings": settings})
    return offered


def _setting(field: str, subject: Subject, protocol: Protocol, defaults: Options) -> Json:
    option = BY_FIELD[field]
    units = {"levels": protocol.level_unit, "weight": subject.weight_unit}
    choices = {
        "companions": COMPANIONS,
        "against": protocol.targets(subject) if protocol.targets and field == "against" else (),
    }
    return {
        "name": option.name,
        "label": option.label,
        "unit": units[field] if option.unit is None else option.unit,
        "type": option.type,
        "default": _plain(getattr(defaults, field)),
        "choices": list(choices.get(field, ())),
    }


def _variables(preview: PreviewData) -> list[Json]:
    found = {}
    for each in preview.bench.catalogue.recordable:
        symbol = each.symbol
        name = symbol.name if symbol and (symbol.size or 0) > _MOST_ELEMENTS_LISTED else each.name
        found[name, each.mechanism] = {
            "name": name,
            "mechanism": each.mechanism,
            "unit": each.unit,
            "kind": each.role,
        }
    return list(found.values())


def _cell(preview: PreviewData) -> Json | None:
    picture = preview.cell
    if picture is None:
        return None
    return {
        "sections": [
            {"name": name, "points": np.round(points, 2).tolist()}
            for name, points in picture.outline.items()
        ],
        "marks": [{"name": name, "point": list(point)} for name, point in picture.marks.items()],
    }


def _accuracy(preview: PreviewData) -> Json | None:
    if preview.accuracy is None:
        return None
    units = {(each.name, each.mechanism): each.unit for each in preview.outcome.series}
    errors = [
        {
            "name": each.variable.name,
            "mechanism": owner,
            "unit": units.get((each.variable.name, owner), ""),
            "absolute": _finite(each.absolute),
            "relative": _finite(each.relative),
        }
        for each in preview.accuracy.errors
        for owner in [each.variable.mechanism or each.variable.point]
    ]
    return {"message": preview.accuracy.message, "errors": errors}
