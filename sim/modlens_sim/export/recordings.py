"""The lines of a NEURON script that record traces and spikes."""

from __future__ import annotations

from collections.abc import Iterator

from modlens_sim.experiment import Place, Variable
from modlens_sim.export import python_text as py
from modlens_sim.export.stimuli import source_arguments
from modlens_sim.export.variables import Variables, is_range


def source_label(source: Place | str) -> str:
    return f"{source.section}({source.x:g})" if isinstance(source, Place) else source


def label(variable: Variable) -> str:
    """Such as `soma(0.5).hh.m` or `synapse.g`: its key among the script's traces."""
    owner = variable.point or variable.place
    parts = (
        owner and source_label(owner),
        not variable.point and variable.mechanism,
        variable.name,
    )
    return ".".join(part for part in parts if part)


class RecordingLines:
    def __init__(self, names: Variables) -> None:
        self.names = names
        self.after_run: list[str] = []
        self.setup = ['traces = {"t": h.Vector().record(h._ref_t)}']
        if not names.experiment.sections:
            self.setup.insert(0, "section = h.Section()  # NEURON records only if there is one")
        for variable in names.experiment.recordings:
            self.setup += self._record(variable)
        self.setup.append("spikes = {}")
        for detector in names.experiment.detectors:
            name = names.namespace.new("detector")
            key = f"spikes[{py.string(source_label(detector.source))}]"
            self.setup.append(
                f"{name} = h.NetCon({source_arguments(names, detector.source, 'None')})"
            )
            if isinstance(detector.source, Place):
                self.setup.append(f"{name}.threshold = {py.number(detector.threshold)}")
            self.setup += [f"{key} = h.Vector()", f"{name}.record({key})"]

    def _record(self, variable: Variable) -> Iterator[str]:
        key = f"traces[{py.string(label(variable))}]"
        slot = self.names.slot(variable)
        mechanism, place = self.names.owner_and_place(variable)
        written = self.names.mechanism(mechanism).currents if mechanism else []
        symbol = next((each for each in written if each.ion and each.name == variable.name), None)
        if mechanism and place and symbol:
            # Unless it is RANGE, NEURON shows only the ion's total: the same for a lone writer.
            segment = self.names.segment(place)
            if is_range(symbol) or self.names.writers(symbol.name, place) > 1:
                owner = self.names.point(variable.point) if variable.point else segment
                slot = self.names.within(owner, mechanism, symbol.name)
            elif variable.point:
                self.after_run.append(f"{key}.mul({segment}.area() / 100)  # mA/cm2 to nA")
        if slot is None:
            yield py.comment(f"To record {label(variable)}, list it in RANGE.")
        else:
            yield f"{key} = h.Vector().record({slot.pointer})"
