"""The lines of a NEURON script that stimulate the cells."""

from __future__ import annotations

from collections.abc import Iterator
from typing import assert_never

from modlens_analyzer.mechanism.model import IonRole
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import (
    BySweep,
    Connection,
    CurrentInjection,
    Hold,
    Place,
    Variable,
    VoltageClamp,
    Waveform,
    in_sweep,
)
from modlens_sim.export import python_text as py
from modlens_sim.export.model import ion_everywhere
from modlens_sim.export.variables import Slot, Variables


def source_arguments(names: Variables, source: Place | str | None, target: str) -> str:
    """The arguments of a NetCon."""
    if isinstance(source, Place):
        return f"{names.segment(source)}._ref_v, {target}, sec={names.section(source.section)}"
    return f"{'None' if source is None else names.point(source)}, {target}"


def _waveform(waveform: Waveform) -> list[str]:
    pieces = (
        py.numbers((p.start, p.stop, p.value, p.value if p.final is None else p.final))
        for p in waveform.pieces
    )
    return py.listing(f"({py.number(waveform.rest)}, [", pieces, "])")


def _is_one_pulse(waveform: Waveform) -> bool:
    return waveform.rest == 0 and len(waveform.pieces) == 1 and waveform.pieces[0].final is None


class StimulusLines:
    """What the script does at each stage of a run."""

    def __init__(self, names: Variables) -> None:
        self.names = names
        self.setup: list[str] = []
        self.after_initialising: list[str] = []
        self.before_step: list[str] = []
        self.cleanup: list[str] = []
        for stimulus in names.experiment.stimuli:
            match stimulus:
                case VoltageClamp():
                    self._clamp(stimulus)
                case CurrentInjection():
                    self._inject(stimulus)
                case Hold():
                    self._hold(stimulus)
                case _:
                    assert_never(stimulus)
            self.setup.append("")
        for connection in names.experiment.connections:
            self._connect(connection)
            self.setup.append("")

    def _define(self, wish: str, waveform: Waveform | BySweep[Waveform]) -> str:
        name = self.names.namespace.new(wish)
        if isinstance(waveform, BySweep):
            self.setup.append(f"{name} = [")
            for each in waveform.values:
                *lines, last = _waveform(each)
                self.setup += py.indented([*lines, f"{last},"])
            self.setup.append("][sweep]")
        else:
            first, *lines = _waveform(waveform)
            self.setup += [f"{name} = {first}", *lines]
        return name

    def _clamp(self, clamp: VoltageClamp) -> None:
        if clamp.place.x in (0, 1):
            raise SimulationError("a NEURON script cannot clamp ideally at a section's very end")
        segment = self.names.segment(clamp.place)
        self.setup.append("# An ideal clamp: v is set before each step, and nothing can move it.")
        self.setup.append(f"{segment}.cm = 1e30")
        command = self._define("command", clamp.waveform)
        self.before_step.append(f"{segment}.v = level({command}, midpoint)")

    def _inject(self, injection: CurrentInjection) -> None:
        electrode = self.names.namespace.new("electrode")
        self.setup.append(f"{electrode} = h.IClamp({self.names.segment(injection.place)})")
        sweeps = [
            in_sweep(injection.waveform, each) for each in range(self.names.experiment.sweeps)
        ]
        if not all(map(_is_one_pulse, sweeps)):
            self.setup.append(f"{electrode}.dur = 1e9")
            current = self._define("current", injection.waveform)
            self.before_step.append(f"{electrode}.amp = level({current}, midpoint)")
            return
        pulses = [each.pieces[0] for each in sweeps]
        for name, values in {
            "delay": tuple(pulse.start for pulse in pulses),
            "dur": tuple(pulse.stop - pulse.start for pulse in pulses),
            "amp": tuple(pulse.value for pulse in pulses),
        }.items():
            value = BySweep(values) if len(set(values)) > 1 else values[0]
            self.setup.append(f"{electrode}.{name} = {py.value(value)}")

    def _hold(self, hold: Hold) -> None:
        held = self._define(f"held_{hold.variable.name}", hold.waveform)
        ion = self.names.ion_of(hold.variable.name) if hold.variable.mechanism is None else None
        if ion and ion[1] is IonRole.CURRENT and hold.variable.point is None:
            self._add_current(hold.variable, ion[0], held)
            return
        self.setup += self._set(hold.variable, f"level({held}, 0)", initial=True)
        self.before_step += self._set(hold.variable, f"level({held}, midpoint)", initial=False)

    def _set(self, variable: Variable, expression: str, initial: bool) -> Iterator[str]:
        if variable.place or variable.point:
            yield self._settable(self.names.slot(variable), variable).assign(expression)
        elif variable.mechanism is None:
            yield from ion_everywhere(self.names, variable.name, expression, initial)
        else:
            yield from self._set_in_every_instance(variable, variable.mechanism, expression)

    def _set_in_every_instance(
        self, variable: Variable, mechanism: str, expression: str
    ) -> Iterator[str]:
        def assign(owner: str) -> str:
            slot = self.names.within(owner, mechanism, variable.name)
            return self._settable(slot, variable).assign(expression)

        for section in self.names.experiment.sections:
            if mechanism in section.mechanisms:
                yield f"for segment in {self.names.section(section.name)}:"
                yield "    " + assign("segment")
        for point in self.names.experiment.points:
            if point.mechanism == mechanism:
                yield assign(self.names.point(point.label))

    @staticmethod
    def _settable(slot: Slot | None, variable: Variable) -> Slot:
        if slot is None:
            raise SimulationError(
                f"a NEURON script cannot hold `{variable.name}`: list it in RANGE"
            )
        return slot

    def _add_current(self, variable: Variable, ion: str, held: str) -> None:
        function = self.names.namespace.new(f"add_{variable.name}")
        amount = f"level({held}, midpoint)"
        if variable.place:
            body = [
                f"{py.attribute(self.names.segment(variable.place), variable.name)} += {amount}"
            ]
        else:
            body = [
                "for section in sections:",
                f"    if section.has_membrane({py.string(f'{ion}_ion')}):",
                "        for segment in section:",
                f"            {py.attribute('segment', variable.name)} += {amount}",
            ]
        self.setup += ["", f"def {function}():", *py.indented(body), ""]
        self.after_initialising += [
            "# Added once v has moved and before the states do, so it charges no membrane.",
            f"h.CVode().extra_scatter_gather(0, {function})",
        ]
        self.cleanup.append(f"h.CVode().extra_scatter_gather_remove({function})")

    def _connect(self, connection: Connection) -> None:
        name = self.names.namespace.new(f"to_{connection.target}")
        target = self.names.point(connection.target)
        self.setup.append(
            f"{name} = h.NetCon({source_arguments(self.names, connection.source, target)})"
        )
        if connection.source is not None:
            self.setup.append(f"{name}.delay = {py.number(connection.delay)}")
        if isinstance(connection.source, Place):
            self.setup.append(f"{name}.threshold = {py.number(connection.threshold)}")
        for index, weight in enumerate(connection.weights):
            self.setup.append(f"{name}.weight[{index}] = {py.value(weight)}")
        if isinstance(connection.times, BySweep):
            rows = map(py.numbers, connection.times.values)
            self.after_initialising += py.listing("for time in [", rows, "][sweep]:")
        elif connection.times:
            self.after_initialising += py.number_listing("for time in [", connection.times, "]:")
        else:
            return
        self.after_initialising.append(f"    {name}.event(time)")
