"""The ids of an experiment's Random123 streams, which the tape and the exported script both use.

A stream's ids are its number, the trial and 0. Streams are numbered from 1, and the trial is the
sweep unless the experiment has a seed.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

from modlens_analyzer.mechanism.model import Kind, Mechanism
from modlens_sim.experiment.description import Experiment, RandomObject, StreamIds

#: A RANDOM variable's name, or a procedure that a script calls with the place of its argument.
StreamKey: TypeAlias = str | tuple[str, int]


class StreamNumbers:
    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._first: dict[tuple[str, StreamKey, str], int] = {}
        self.count = 0
        self.first_trial = experiment.seed * experiment.sweeps % 2**31
        for mechanism in experiment.mechanisms:
            name = mechanism.name_in_neuron
            for key in self._keys(mechanism):
                for home, instances in self._homes(name):
                    self._first[name, key, home] = self.count + 1
                    self.count += instances

    def first(self, mechanism: str, key: StreamKey, home: str) -> int:
        """The number in a point process, or in a section's first segment; the next has the next."""
        return self._first[mechanism, key, home]

    def _keys(self, mechanism: Mechanism) -> Iterator[StreamKey]:
        yield from (symbol.name for symbol in mechanism.of_kind(Kind.RANDOM))
        for call in self._experiment.calls:
            if call.mechanism == mechanism.name_in_neuron:
                for place, argument in enumerate(call.arguments):
                    if isinstance(argument, StreamIds | RandomObject):
                        yield call.procedure, place

    def _homes(self, mechanism: str) -> Iterator[tuple[str, int]]:
        for section in self._experiment.sections:
            if mechanism in section.mechanisms:
                yield section.name, section.nseg
        for point in self._experiment.points:
            if point.mechanism == mechanism:
                yield point.label, 1
