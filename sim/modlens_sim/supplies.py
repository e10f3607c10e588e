"""What a mechanism with C needs from outside: streams, Vectors, and other files' functions."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby

from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.neuron.functions import FUNCTIONS
from modlens_sim.c_reader.linking import files_defining
from modlens_sim.c_reader.reading import MechanismC
from modlens_sim.c_reader.setters import Setter, Setters
from modlens_sim.experiment import RandomObject, ScriptCall, StreamIds
from modlens_sim.lowering.c_language import library

#: For a generator that takes a Vector of rates, which by custom are in Hz.
_RATE = 50.0
_DRAW = re.compile(
    r"(nrnran123|random)_(?!set|get|new|delete)\w+|nrn_random_pick|scop_random"
    r"|(exp|norm|pois)?rand|random|drand48"
)
_MOST_NUMBERS_TOLD = 4


class Supplies:
    def __init__(self, mechanism: Mechanism) -> None:
        self._mechanism, self._name = mechanism, mechanism.name_in_neuron
        self.c_code = MechanismC(mechanism)
        self._setters = Setters(self.c_code)

    @cached_property
    def libraries(self) -> list[Mechanism]:
        """The files in its folder that define the functions which it lacks."""
        code, path = self.c_code, self._mechanism.source.path
        called = self._setters.running_calls - FUNCTIONS.keys() - code.unit.functions.keys()
        missing = [name for name in called if not (code.variable(name) or library.has(name))]
        return list(files_defining(missing, path)) if path else []

    @property
    def setter_names(self) -> list[str]:
        return [setter.name for setter in self._setters.all]

    @property
    def may_draw(self) -> bool:
        """Whether code that a run can reach has a call that draws a random number."""
        return any(map(_DRAW.fullmatch, self._setters.running_calls))

    @cached_property
    def streams(self) -> list[ScriptCall]:
        """One call a stream. Ids are better than a Random, whose distribution we must infer."""
        calls: list[ScriptCall] = []
        filled: set[str] = set()
        for setter in sorted(self._setters.all, key=lambda each: not each.ids):
            arguments = tuple(self._streams_for(setter))
            if arguments and filled.isdisjoint(setter.slots):
                filled.update(setter.slots)
                calls.append(ScriptCall(self._name, setter.name, arguments))
        return calls

    def _streams_for(self, setter: Setter) -> Iterator[StreamIds | RandomObject]:
        if setter.ids:
            yield from (StreamIds(min(setter.ids - first, 3)) for first in range(0, setter.ids, 3))
        elif setter.randoms and not setter.vectors:
            slots = (setter.randoms.get(place + 1, "") for place in range(len(setter.randoms)))
            kinds = list(map(self._setters.distribution, slots))
            yield from (RandomObject(kind) for kind in kinds if kind and all(kinds))

    @property
    def is_player(self) -> bool:
        """Whether it emits events at the times in a Vector."""
        times, rates = self._vector_setters
        return bool(times) and not rates

    def vectors(self, times: Sequence[float]) -> list[ScriptCall]:
        """For a player, its times. For a generator with a table of rates, one steady rate."""
        of_times, of_rates = self._vector_setters
        given = dict.fromkeys(of_times, (0.0,) if of_rates else tuple(sorted(times)))
        given |= dict.fromkeys(of_rates, (_RATE,))
        return [ScriptCall(self._name, name, (vector,)) for name, vector in given.items()]

    @cached_property
    def _vector_setters(self) -> tuple[list[str], list[str]]:
        """Of times and of rates. What any other Vector should hold, only the script knows."""
        setters = self._setters
        if self._mechanism.currents or "net_event" not in setters.running_calls:
            return [], []
        found = [
            each.name
            for each in setters.all
            if list(each.vectors) == [1]
            and not (each.randoms or each.ids)
            and setters.is_only_read(each.vectors[1])
        ]
        rates = [name for name in found if "rate" in name.lower()]
        times = [name for name in found if name not in rates]
        return (times, rates) if len(times) <= 1 and len(rates) <= 1 else ([], [])


def notes_on_calls(calls: Sequence[ScriptCall]) -> Iterator[str]:
    """One for each mechanism, on calls that the user did not ask for."""
    for name, own in groupby(calls, lambda call: call.mechanism):
        told = []
        for call in own:
            things = Counter(map(_thing, call.arguments))
            what = " and ".join(
                f"{a} for each of {n} uses" if n > 1 else a for a, n in things.items()
            )
            told.append(f"{call.procedure}() with {what}")
        yield f"in a script's place, the preview calls {name}'s {', '.join(told)}"


def _thing(argument: float | tuple[float, ...] | StreamIds | RandomObject) -> str:
    if isinstance(argument, StreamIds):
        return "a Random123 stream"
    if isinstance(argument, RandomObject):
        return f"a Random set to {argument.distribution}({argument.settings})"
    if not isinstance(argument, tuple):
        return f"{argument:g}"
    if len(argument) > _MOST_NUMBERS_TOLD:
        return f"a Vector of {len(argument)} numbers from {argument[0]:g} to {argument[-1]:g}"
    return f"the Vector [{', '.join(f'{each:g}' for each in argument)}]"
