"""Random numbers. Each lane counts through a stream of its own."""

from __future__ import annotations

import math
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable

from modlens_analyzer.mechanism.model import Symbol
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.lowering.language.functions import exp, log
from modlens_sim.tape.operations import Code, Field, Op

_WORD, _HALF_WORD = 2.0**32, 2.0**16


class Stream(ABC):
    def __init__(self, frame: Frame, state: Field) -> None:
        self._owner, self._builder, self._state = frame.owner, frame.builder, state

    @abstractmethod
    def uniform(self) -> Op: ...

    def exponential(self, mean: Op | float = 1.0) -> Op:
        return -log(self.uniform()) * mean

    def _note(self, note: str) -> None:
        self._owner.notes.add_if(self._builder, f"{self._owner.name} {note}", self._builder.true)


class SharedStream(Stream):
    """In place of the one stream that SCoP's functions, or C's `rand`, share in NEURON."""

    _COUNT, _KEY = range(2)

    def __init__(self, frame: Frame) -> None:
        super().__init__(frame, frame.owner.hidden("shared stream", 2))

    def _identity(self) -> Op:
        builder = self._builder
        name = builder.constant(zlib.crc32(f"{self._owner.name} ".encode()))
        return name.apply(Code.HASH, builder.read(builder.domain.instance))

    def uniform(self) -> Op:
        builder = self._builder
        self._note("draws random numbers: their distribution is NEURON's, but not their sequence")
        # A field, so that another seed needs no other compiled tape.
        seed = self._owner.hidden("seed")
        seed.initial[0] = float(self._owner.experiment.seed)
        own = self._identity().apply(Code.HASH, builder.read(builder.domain.sweep))
        chosen = builder.read(self._state, self._KEY)
        key = chosen.differs(0).select(chosen, own).apply(Code.HASH, builder.read(seed))
        count = builder.read(self._state, self._COUNT)
        builder.write(self._state, count + 1, self._COUNT)
        return key.apply(Code.HASH, count)

    def normal(self, mean: Op, deviation: Op) -> Op:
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
        self._builder.write(self._state, self._identity().apply(Code.HASH, value), self._KEY)
        self._builder.write(self._state, 0.0, self._COUNT)
        return self._builder.false


class Random123(Stream):
    """NEURON's nrnran123, number for number. The three ids are packed as PHILOX takes them.

    NEURON computes four numbers at a time, so new ids take effect only with the next four.
    """

    _POSITION, _IDS, _NEXT_IDS, _SPARE, _HAS_SPARE, ROWS = 0, 1, 3, 5, 6, 7

    @classmethod
    def state_of(cls, frame: Frame, variable: Symbol) -> Field:
        return frame.owner.hidden(("stream", variable), cls.ROWS)

    def whole(self) -> Op:
        builder, state = self._builder, self._state
        self._note("draws Random123's numbers, the same as in the exported script")
        position = builder.read(state, self._POSITION)
        ids = (builder.read(state, self._IDS + half) for half in range(2))
        value = position.apply(Code.PHILOX, *ids)
        builder.write(state, position + 1, self._POSITION)
        with builder.when(position.apply(Code.BIT_AND, 3).equals(3)):
            self._take_next_ids()
        return value

    def uniform(self) -> Op:
        return (self.whole() + 1) * (1 / (_WORD + 1))

    def between(self, low: Op | None = None, high: Op | None = None) -> Op:
        share = self.uniform()
        return share if low is None or high is None else low + share * (high - low)

    def normal(self, mean: Op | float = 0.0, deviation: Op | float = 1.0) -> Op:
        return self._normal_pair()[0] * deviation + mean

    def normal_with_spare(self) -> Op:
        """As hoc's `Random.normal(0, 1)`, which keeps the second of each pair for the next pick."""
        builder, state = self._builder, self._state
        result = builder.scratch(builder.read(state, self._SPARE))
        needs_pair = ~builder.read(state, self._HAS_SPARE)
        with builder.when(needs_pair):
            first, second = self._normal_pair()
            builder.write(result, first)
            builder.write(state, second, self._SPARE)
        builder.write(state, needs_pair, self._HAS_SPARE)
        return builder.read(result)

    def _normal_pair(self) -> tuple[Op, Op]:
        """Marsaglia's polar method."""
        builder = self._builder
        x, y = builder.scratch(1.0), builder.scratch(1.0)

        def square() -> Op:
            return builder.read(x) * builder.read(x) + builder.read(y) * builder.read(y)

        with builder.loop_while(lambda: square() > 1):
            builder.write(x, 2 * self.uniform() - 1)
            builder.write(y, 2 * self.uniform() - 1)
        scale = (-2 * log(square()) / square()).apply(Code.SQRT)
        return builder.read(x) * scale, builder.read(y) * scale

    def start(self, *ids: Op) -> None:
        self.identify(*ids)
        self.seek(self._builder.false)

    def identify(self, *ids: Op) -> Op:
        """Missing ids are 0."""
        zero = self._builder.false
        first, second, third = (
            each.apply(Code.BIT_AND, _WORD - 1) for each in (*ids, zero, zero)[:3]
        )
        upper = (third / _HALF_WORD).apply(Code.FLOOR)
        packed = (first + _WORD * (third - upper * _HALF_WORD), second + _WORD * upper)
        for half, value in enumerate(packed):
            self._builder.write(self._state, value, self._NEXT_IDS + half)
        return zero

    def seek(self, sequence: Op, which: Op | None = None) -> Op:
        position = sequence.apply(Code.TRUNC)
        if which is not None:
            position = position * 4 + ((which >= 0) & (which < 4)).select(which, 0.0)
        self._builder.write(self._state, (position > 0).select(position, 0.0), self._POSITION)
        self._take_next_ids()
        return self._builder.false

    def _take_next_ids(self) -> None:
        for half in range(2):
            value = self._builder.read(self._state, self._NEXT_IDS + half)
            self._builder.write(self._state, value, self._IDS + half)


SCOP_DRAWS: dict[str, Callable[..., Op]] = {
    # Before NEURON 9, C let files give it an argument, which it ignored.
    "scop_random": lambda stream, *_: stream.uniform(),
    "exprand": SharedStream.exponential,
    "normrand": SharedStream.normal,
    "poisrand": SharedStream.poisson,
    "set_seed": SharedStream.seed,
    "setseed": SharedStream.seed,
}
#: These take a RANDOM variable first.
RANDOM_DRAWS: dict[str, Callable[..., Op]] = {
    "random_uniform": Random123.between,
    "random_dpick": Random123.uniform,
    "random_ipick": Random123.whole,
    "random_negexp": Random123.exponential,
    "random_normal": Random123.normal,
    "random_setids": Random123.identify,
    "random_setseq": Random123.seek,
}
