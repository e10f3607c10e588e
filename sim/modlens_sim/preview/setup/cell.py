"""Build the cell that the options describe, with the user's mechanisms in it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from modlens_sim.builtins import BUILTIN_NAMES, builtin
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Experiment, Place, PointProcessData, SectionData
from modlens_sim.morphology.geometry import MAX_SEGMENTS, far_end, with_d_lambda
from modlens_sim.preview.setup.assignments import apply_assignments
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.option_reading import did_you_mean, read_number
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.scripting import script_calls
from modlens_sim.preview.setup.subject import Part, Subject
from modlens_sim.preview.setup.variables import Catalogue

COMPANIONS = ("pas", "hh")

_PLACE = re.compile(r"(?P<section>[^()\s]+)\s*(?:\((?P<x>[^()]*)\))?")
#: What `set` can change in the cell itself: the field, its units, and whether only in the soma.
_CELL_VALUES = {
    "L": ("length", "um", True),
    "diam": ("diameter", "um", True),
    "cm": ("cm", "uF/cm2", False),
    "Ra": ("ra", "ohm cm", False),
}


def build_bench(subject: Subject, options: Options) -> tuple[Bench, list[str]]:
    """The bench, and notes on how it was put together."""
    companions, notes = _companions(subject, options)
    catalogue = Catalogue([*subject.parts, *companions])
    taken = {each.name for each in catalogue.owned}
    values = dict(options.assignments)
    own = {name: values.pop(name) for name in _CELL_VALUES if name in values and name not in taken}
    sections = _sections(options, own, notes)
    stimulated = _place(options.stimulate_at, sections, "stimulate-at")
    recorded = _place(options.record_at, sections, "record-at")

    parts = [*companions, *sorted(subject.parts, key=_file_name)]
    inserted: dict[str, dict[str, float]] = {p.name: {} for p in parts if p.is_density}
    calls, supplied = script_calls(subject, options)
    experiment = Experiment(
        mechanisms=tuple(part.mechanism for part in parts),
        sections=tuple(replace(section, mechanisms=inserted) for section in sections),
        points=tuple(
            PointProcessData(part.name, part.name, None if part.is_artificial else stimulated)
            for part in parts
            if not part.is_density
        ),
        dt=options.dt,
        tstop=options.tstop,
        celsius=options.celsius,
        v_init=options.v_init,
        calls=calls,
        libraries=tuple(each for part in subject.parts for each in part.supplies.libraries),
        skipped_c=subject.skipped_c,
    )
    experiment, held = apply_assignments(experiment, catalogue, values)
    bench = Bench(subject, options, experiment, catalogue, stimulated, recorded, far_end(sections))
    return bench, notes + supplied + held


def _file_name(part: Part) -> str:
    """NEURON loads files, and so runs them, in the order of their names."""
    path = part.mechanism.source.path
    return path.name if path else part.name


def _companions(subject: Subject, options: Options) -> tuple[list[Part], list[str]]:
    for name in options.companions:
        if name not in COMPANIONS:
            raise SimulationError(f"`with` takes {' and '.join(COMPANIONS)}, not `{name}`")
    own = {part.name for part in subject.parts}
    wanted = [name for name in BUILTIN_NAMES if name in options.companions]
    notes = [f"the file's {name} replaces the built-in one" for name in wanted if name in own]
    added = [name for name in wanted if name not in own]
    if added and "companions" not in options.given:
        notes.append(f"the cell also has the built-in {' and '.join(added)}")
    return [Part(builtin(name)) for name in added], notes


def _sections(
    options: Options, values: dict[str, str | float], notes: list[str]
) -> tuple[SectionData, ...]:
    sections: tuple[SectionData, ...] = (SectionData("soma"),)
    if options.morphology:
        from modlens_sim.morphology.swc import read_swc

        sections, oddities = read_swc(Path(options.morphology))
        notes += oddities
    elif options.dendrite:
        length, diameter, segments = options.dendrite
        if segments > MAX_SEGMENTS:
            raise SimulationError(f"a dendrite can have at most {MAX_SEGMENTS} segments")
        dendrite = SectionData(
            "dend", length, diameter, nseg=int(segments), parent=Place("soma", 1.0)
        )
        sections = (*sections, dendrite)
    for name, value in values.items():
        sections = _with_value(sections, name, value)
    return with_d_lambda(sections) if options.morphology else sections


def _with_value(
    sections: Sequence[SectionData], name: str, value: str | float
) -> tuple[SectionData, ...]:
    field, unit, only_soma = _CELL_VALUES[name]
    number = read_number(value, unit, name)
    if number <= 0:
        raise SimulationError(f"`{name}` must be above 0, not {number:g}")
    if only_soma and sections[0].points:
        raise SimulationError(f"cannot set `{name}`: the morphology gives the soma its shape")
    changes: dict[str, Any] = {field: number}
    return tuple(
        section if only_soma and index else replace(section, **changes)
        for index, section in enumerate(sections)
    )


def _place(text: str, sections: Sequence[SectionData], option: str) -> Place:
    if not text:  # an SWC file may begin at a dendrite
        return Place(next((each for each in sections if each.name == "soma"), sections[0]).name)
    match = _PLACE.fullmatch(text)
    if match is None:
        raise SimulationError(f"`{option}` takes a place such as dend(0.5), not {text!r}")
    name, names = match["section"], [section.name for section in sections]
    if name not in names:
        raise SimulationError(f"`{option}`: the cell has no `{name}`{did_you_mean(name, names)}")
    x = read_number(match["x"] or 0.5, "", option)
    if not 0 <= x <= 1:
        raise SimulationError(f"`{option}`: a place along a section is from 0 to 1, not {x:g}")
    return Place(name, x)
