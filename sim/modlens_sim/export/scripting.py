"""The lines of a NEURON script that give mechanisms their random streams and Vectors."""

from __future__ import annotations

from collections.abc import Iterator

from modlens_analyzer.mechanism.model import Kind, Mechanism
from modlens_sim.experiment import RandomObject, ScriptCall, StreamIds
from modlens_sim.experiment.streams import StreamKey, StreamNumbers
from modlens_sim.export import python_text as py
from modlens_sim.export.variables import Variables


def streams_and_calls(names: Variables) -> Iterator[str]:
    experiment = names.experiment
    streams = StreamNumbers(experiment)
    for path in filter(None, (library.source.path for library in experiment.libraries)):
        yield f"# Build {py.string(path.name)} too: it defines functions that are called here."
    for place in experiment.skipped_c:
        yield f"# The preview skipped the C at line {place.line}, which NEURON runs."
    if streams.count:
        yield "# The preview's Random123 streams have these ids, so the numbers are the same."
    for section in experiment.sections:
        for name in section.mechanisms:
            instance = _Instance(names, streams, names.mechanism(name), section.name)
            if lines := list(instance.lines(py.attribute("segment", name))):
                yield f"for x, segment in enumerate({names.section(section.name)}):"
                yield from py.indented(lines)
    for point in experiment.points:
        instance = _Instance(names, streams, names.mechanism(point.mechanism), point.label)
        yield from instance.lines(names.point(point.label))


class _Instance:
    """A point process, or a density mechanism in the segment with the number x."""

    def __init__(
        self, names: Variables, streams: StreamNumbers, mechanism: Mechanism, home: str
    ) -> None:
        self._calls = [each for each in names.experiment.calls if each.mechanism == mechanism.name]
        self._streams, self._mechanism, self._home = streams, mechanism, home

    def lines(self, owner: str) -> Iterator[str]:
        for symbol in self._mechanism.of_kind(Kind.RANDOM):
            ids = self._ids(symbol.name, 3)
            yield f"{py.attribute(owner, symbol.name)}.set_ids({ids}).set_seq(0)"
        for call in self._calls:
            function = py.attribute(owner, call.procedure)
            yield f"{function}({', '.join(self._arguments(call))})"

    def _arguments(self, call: ScriptCall) -> Iterator[str]:
        for place, argument in enumerate(call.arguments):
            key = (call.procedure, place)
            if isinstance(argument, StreamIds):
                yield self._ids(key, argument.count)
            elif isinstance(argument, RandomObject):
                setting = f"{py.string(argument.distribution)}, {argument.settings}"
                yield f"keep(new_random([{self._ids(key, 3)}], {setting}))"
            elif isinstance(argument, tuple):
                yield f"keep(h.Vector({py.numbers(argument)}))"
            else:
                yield py.number(argument)

    def _ids(self, key: StreamKey, count: int) -> str:
        streams = self._streams
        number = str(streams.first(self._mechanism.name_in_neuron, key, self._home))
        number += " + x" if self._mechanism.is_density else ""
        trial = f"(sweep + {streams.first_trial})" if streams.first_trial else "sweep"
        if count == 1:
            return f"{number} + {streams.count} * {trial}"
        return ", ".join([number, trial, "0"][:count])
