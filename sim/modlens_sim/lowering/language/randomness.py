"""Random numbers with NEURON's distributions. Each lane counts through a stream of its own."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable

from modlens_analyzer.mechanism.model import Symbol
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.lowering.language.functions import exp, log
from modlens_sim.tape.operations import Code, Op

_COUNT, _KEY = 0, 1


class Stream:
    """The stream of a RANDOM variable, or without one the stream of SCoP's functions."""

    def __init__(self, frame: Frame, variable: Symbol | None = None) -> None:
        self._frame = frame
        self._builder = frame.builder
        self._name = f"{frame.owner.name} {variable.name if variable else ''}"
        self._state = frame.owner.hidden(("random", variable), 2)

    def _identity(self) -> Op:
        builder = self._builder
        name = builder.constant(zlib.crc32(self._name.encode()))
        return name.apply(Code.HASH, builder.read(builder.domain.instance))

    def uniform(self) -> Op:
        builder = self._builder
        # A field, so that another seed needs no other compiled tape.
        seed = self._frame.owner.hidden("seed")
        seed.initial[0] = float(self._frame.owner.experiment.seed)
        own = self._identity().apply(Code.HASH, builder.read(builder.domain.sweep))
        chosen = builder.read(self._state, _KEY)
        key = chosen.differs(0).select(chosen, own).apply(Code.HASH, builder.read(seed))
        count = builder.read(self._state, _COUNT)
        builder.write(self._state, count + 1, _COUNT)
        return key.apply(Code.HASH, count)

    def between(self, low: Op | None = None, high: Op | None = None) -> Op:
        return (
            self.uniform() if low is None or high is None else low + self.uniform() * (high - low)
        )

    def whole(self) -> Op:
        return (self.uniform() * 2.0**32).apply(Code.FLOOR)

    def exponential(self, mean: Op | float = 1.0) -> Op:
        return -log(self.uniform()) * mean

    def normal(self, mean: Op | float = 0.0, deviation: Op | float = 1.0) -> Op:
        radius = (-2 * log(self.uniform())).apply(Code.SQRT)
        return radius * (2 * math.pi * self.uniform()).apply(Code.COS) * deviation + mean

    def poisson(self, mean: Op) -> Op:
        builder = self._builder
        product, count, floor = builder.scratch(1.0), builder.scratch(-1.0), exp(-mean)
        with builder.loop_while(lambda: builder.read(product) >= floor):
            builder.write(product, builder.read(product) * self.uniform())
            builder.write(count, builder.read(count) + 1)
        return builder.read(count)

    def seed(self, value: Op) -> Op:
        """As in NEURON, every sweep then draws the same numbers, and each instance others."""
        return self._restart(self._identity().apply(Code.HASH, value))

    def identify(self, first: Op, second: Op, third: Op) -> Op:
        return self._restart(first.apply(Code.HASH, second).apply(Code.HASH, third))

    def seek(self, sequence: Op, which: Op | None = None) -> Op:
        self._builder.write(
            self._state, sequence if which is None else sequence * 4 + which, _COUNT
        )
        return self._builder.false

    def _restart(self, key: Op) -> Op:
        self._builder.write(self._state, key, _KEY)
        return self.seek(self._builder.false)


SCOP_DRAWS: dict[str, Callable[..., Op]] = {
    "scop_random": Stream.uniform,
    "exprand": Stream.exponential,
    "normrand": Stream.normal,
    "poisrand": Stream.poisson,
    "set_seed": Stream.seed,
    "setseed": Stream.seed,
}
#: These take a RANDOM variable first.
RANDOM_DRAWS: dict[str, Callable[..., Op]] = {
    "random_uniform": Stream.between,
    "random_dpick": Stream.uniform,
    "random_ipick": Stream.whole,
    "random_negexp": Stream.exponential,
    "random_normal": Stream.normal,
    "random_setids": Stream.identify,
    "random_setseq": Stream.seek,
}
