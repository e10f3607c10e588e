"""The lines of a NEURON script that build the cells and set their values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from modlens_analyzer.neuron.ions import CONCENTRATIONS
from modlens_sim.c_reader.reading import MechanismC
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import BySegment, FunctionTable, PointProcessData, SectionData, Value
from modlens_sim.export import python_text as py
from modlens_sim.export.scripting import streams_and_calls
from modlens_sim.export.variables import Slot, Variables


def model(names: Variables) -> Iterator[str]:
    """Sections come first, since ions appear with the mechanisms and points that use them."""
    experiment = names.experiment
    for section in experiment.sections:
        yield from _geometry(names, section)
        yield from _membrane(names, section)
        yield ""
    for section in experiment.sections:
        if section.parent:
            yield f"{names.section(section.name)}.connect({names.segment(section.parent)})"
    every = (names.section(each.name) for each in experiment.sections)
    yield from py.listing("sections = [", every, "]")
    yield ""
    for point in experiment.points:
        yield from _point(names, point)
        yield ""
    yield from _shared_values(names)
    yield from _ions(names)
    yield from _pointers(names)
    yield from streams_and_calls(names)
    for mechanism, tables in experiment.function_tables.items():
        for name, table in tables.items():
            yield from _function_table(names, mechanism, name, table)


def _geometry(names: Variables, section: SectionData) -> Iterator[str]:
    name = names.section(section.name)
    yield f"{name} = h.Section(name={py.string(section.name)})"
    yield f"{name}.nseg = {int(section.nseg)}"
    if len(section.points) > 1:
        yield "for x, y, z, diameter in ["
        yield from py.indented(f"{py.numbers(point)}," for point in section.points)
        yield "]:"
        yield f"    {name}.pt3dadd(x, y, z, diameter)"
    elif isinstance(section.diameter, tuple):
        first, last = map(py.number, section.diameter)
        yield f"{name}.L = {py.number(section.length)}"
        yield f"for segment in {name}:"
        yield f"    segment.diam = {first} + ({last} - {first}) * segment.x"
    else:
        yield f"{name}.L = {py.number(section.length)}"
        yield f"{name}.diam = {py.number(section.diameter)}"
    yield f"{name}.Ra = {py.number(section.ra)}"
    yield f"{name}.cm = {py.number(section.cm)}"


def _own_values(
    names: Variables, mechanism: str, own: Mapping[str, Value | BySegment]
) -> dict[str, Value | BySegment]:
    """An instance's values, with those that the experiment gives to all instances."""
    everywhere = names.experiment.parameters.get(mechanism, {})
    return {
        **{key: value for key, value in everywhere.items() if not names.shared(mechanism, key)},
        **own,
    }


def _unreachable(mechanism: str, name: str) -> SimulationError:
    return SimulationError(
        f"a NEURON script cannot set `{name}` of {mechanism}: list it in RANGE or GLOBAL"
    )


def _membrane(names: Variables, section: SectionData) -> Iterator[str]:
    owner = names.section(section.name)
    for mechanism, own in section.mechanisms.items():
        yield f"{owner}.insert({py.string(mechanism)})"
        for name, value in _own_values(names, mechanism, own).items():
            slot = names.within("segment", mechanism, name)
            if slot is None:
                raise _unreachable(mechanism, name)
            if isinstance(value, BySegment):
                yield from py.number_listing(
                    f"for segment, x in zip({owner}, [", value.values, "]):"
                )
                yield "    " + slot.assign("x")
            elif slot.index:
                yield f"for segment in {owner}:"
                yield "    " + slot.assign(py.value(value))
            else:
                whole = Slot(owner, slot.name) if slot.owner == "segment" else slot
                yield whole.assign(py.value(value))


def _point(names: Variables, point: PointProcessData) -> Iterator[str]:
    owner = names.point(point.label)
    is_artificial = names.mechanism(point.mechanism).is_artificial
    place = "" if is_artificial else names.segment(point.place)
    yield f"{owner} = {py.attribute('h', point.mechanism)}({place})"
    for name, value in _own_values(names, point.mechanism, point.parameters).items():
        slot = names.within(owner, point.mechanism, name)
        if slot is None or isinstance(value, BySegment):
            raise _unreachable(point.mechanism, name)
        yield slot.assign(py.value(value))


def _shared_values(names: Variables) -> Iterator[str]:
    for mechanism, values in names.experiment.parameters.items():
        for name, value in values.items():
            if slot := names.shared(mechanism, name):
                yield slot.assign(py.value(value))


def ion_everywhere(names: Variables, name: str, expression: str, initial: bool) -> Iterator[str]:
    """Set an ion variable in each section that has the ion; with `initial`, its start value too."""
    found = names.ion_of(name)
    if found is None:
        raise SimulationError(f"no mechanism uses an ion with the variable `{name}`")
    ion, role = found
    if initial and role in CONCENTRATIONS:
        yield Slot("h", f"{name}0_{ion}_ion").assign(expression)
    yield "for section in sections:"
    yield f"    if section.has_membrane({py.string(f'{ion}_ion')}):"
    yield "        " + Slot("section", name).assign(expression)


def _ions(names: Variables) -> Iterator[str]:
    for name, value in names.experiment.ions.items():
        yield from ion_everywhere(names, name, py.value(value), initial=True)
    for section in names.experiment.sections:
        for name, value in section.ions.items():
            yield Slot(names.section(section.name), name).assign(py.value(value))


def _pointer_names(names: Variables, mechanism: str) -> list[str]:
    found = [each for each in names.mechanism(mechanism).symbols.values() if each.is_pointer]
    kept_by_c = MechanismC(names.mechanism(mechanism)).own_pointers if found else ()
    return [symbol.name for symbol in found if symbol not in kept_by_c]


def _pointers(names: Variables) -> Iterator[str]:
    """Each POINTER gets a number of its own to point at, which starts at 0."""
    target = "keep(h.Vector(1))._ref_x[0]"
    for section in names.experiment.sections:
        for mechanism in section.mechanisms:
            for name in _pointer_names(names, mechanism):
                instance = py.attribute("segment", mechanism)
                yield f"for segment in {names.section(section.name)}:"
                yield f"    h.setpointer({target}, {py.string(name)}, {instance})"
    for point in names.experiment.points:
        for name in _pointer_names(names, point.mechanism):
            yield f"h.setpointer({target}, {py.string(name)}, {names.point(point.label)})"


def _function_table(
    names: Variables, mechanism: str, name: str, table: FunctionTable
) -> Iterator[str]:
    points = [each for each in names.experiment.points if each.mechanism == mechanism]
    if points:
        function = py.attribute(names.point(points[0].label), f"table_{name}")
    else:
        function = py.attribute("h", f"table_{name}_{mechanism}")
    if table.arguments:
        vectors = (
            f"keep(h.Vector({py.numbers(each)}))" for each in (table.values, table.arguments)
        )
        yield from py.listing(f"{function}(", vectors, ")")
    else:
        yield f"{function}({py.number(table.values[0])})"
