"""The numbers that a formula comes to, at one point or along a sweep of one input."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import repeat
from typing import TypeAlias
from zlib import crc32

from modlens_analyzer.behaviour.formula import CHOICE, INPUT, NEGATIVE, NUMBER, Formula
from modlens_analyzer.neuron.functions import PURE_FUNCTIONS

#: One number, or one for each point of the sweep. NaN stands for "not known".
Numbers: TypeAlias = float | tuple[float, ...]

# A formula that outlives many edits of its neighbours must not grow without bound.
_MOST_KNOWN = 48


def _test(compare: Callable[[float, float], bool]) -> Callable[[float, float], float]:
    return lambda a, b: math.nan if a != a or b != b else float(compare(a, b))


def _both(a: float, b: float) -> float:
    return 0.0 if a == 0 or b == 0 else math.nan if a != a or b != b else 1.0


def _either(a: float, b: float) -> float:
    return 1.0 if abs(a) > 0 or abs(b) > 0 else math.nan if a != a or b != b else 0.0


def _choose(truth: float, if_true: float, if_false: float) -> float:
    return truth if truth != truth else if_true if truth else if_false


OPERATIONS: dict[str, Callable[..., float]] = {
    **PURE_FUNCTIONS,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    NEGATIVE: operator.neg,
    "!": lambda a: _choose(a, 0.0, 1.0),
    "<": _test(operator.lt),
    "<=": _test(operator.le),
    "==": _test(operator.eq),
    ">": _test(operator.gt),
    ">=": _test(operator.ge),
    "!=": _test(operator.ne),
    "&&": _both,
    "||": _either,
    CHOICE: _choose,
}


class Conditions:
    """Values for some inputs; the others keep their usual ones. All sweeps have one length.

    A result is kept with its formula, under the fewest conditions that decide it.
    """

    __slots__ = ("_given", "_names", "_outer", "size")

    def __init__(self, outer: Conditions | None, given: dict[str, Numbers]) -> None:
        self._outer, self._given, self._names = outer, given, frozenset(given)
        sizes = (len(each) for each in given.values() if type(each) is tuple)
        #: The number of points.
        self.size: int = next(sizes, outer.size if outer else 1)

    @property
    def shape(self) -> str:
        """The same for all conditions that give the same values."""
        return f"{self._outer.shape}{self._given}" if self._outer else ""

    def where(self, name: str, value: Numbers) -> Conditions:
        return _narrowed(self, ((name, value),))

    def given(self, values: dict[str, Numbers]) -> Conditions:
        return _narrowed(self, tuple(sorted(values.items()))) if values else self

    def number(self, formula: Formula) -> float:
        """For conditions without a sweep, or a formula that does not follow it."""
        value = self._value(formula)
        return value[0] if isinstance(value, tuple) else value

    def curve(self, formula: Formula) -> tuple[float, ...]:
        value = self._value(formula)
        return value if isinstance(value, tuple) else (value,) * self.size

    def _value(self, formula: Formula) -> Numbers:
        formula = formula.core or formula
        kind = formula.operator
        if kind is NUMBER:
            return formula.number
        while self._outer and self._names.isdisjoint(formula.inputs):
            self = self._outer
        if kind is INPUT:
            return self._given.get(formula.name, formula.number)
        known = formula.known
        value: Numbers | None = known.get(self)
        if value is None:
            if len(known) > _MOST_KNOWN:
                known.clear()
            value = known[self] = self._work_out(formula)
        return value

    def _work_out(self, formula: Formula) -> Numbers:
        operands = formula.operands
        if formula.operator is CHOICE:
            truth = self._value(operands[0])
            truths = set(truth) if isinstance(truth, tuple) else {truth}
            if truths in ({0.0}, {1.0}):
                return self._value(operands[1 if 1.0 in truths else 2])
        values = [self._value(each) for each in operands]
        operation = OPERATIONS[formula.operator]
        for each in values:
            if type(each) is tuple:
                return _along_sweep(operation, values)
        return _carefully(operation, values)


def _along_sweep(operation: Callable[..., float], values: list[Numbers]) -> tuple[float, ...]:
    columns = [each if isinstance(each, tuple) else repeat(each) for each in values]
    try:
        return tuple(map(operation, *columns))
    except (ArithmeticError, ValueError, TypeError):
        return tuple([_carefully(operation, row) for row in zip(*columns, strict=False)])


def _carefully(operation: Callable[..., float], arguments: Sequence[Numbers]) -> float:
    try:
        return operation(*arguments)
    except (ArithmeticError, ValueError, TypeError):
        return math.nan


@lru_cache(maxsize=2048)
def _narrowed(outer: Conditions, given: tuple[tuple[str, Numbers], ...]) -> Conditions:
    return Conditions(outer, dict(given))


#: Every input at its usual value.
USUAL = Conditions(None, {})


def sample(formula: Formula, voltage: float = -31.7) -> float:
    """Its value at one arbitrary point. Formulas that agree there agree everywhere, near enough."""
    inputs = (each for each in formula.parts() if each.operator is INPUT)
    values: dict[str, Numbers] = {
        each.name: 0.2 + crc32(each.name.encode()) % 1000 / 2000
        for each in inputs
        if not (each.is_fixed and abs(each.number) > 0)
    }
    given = values | {"v": voltage, "celsius": 29.3, "dt": 0.025}
    return Conditions(USUAL, given).number(formula)


def guesses(formula: Formula, within: Conditions) -> list[Conditions]:
    """Two sets of positive values for the inputs that have no usual one, in opposite orders.

    A sign that holds under both does not hang on which of two such inputs is the larger.
    """
    inputs = (each for each in formula.parts() if each.operator is INPUT)
    names = sorted(each.name for each in inputs if math.isnan(each.number))
    orders = (names, names[::-1]) if len(names) > 1 else (names,)
    return [within.given({name: 0.3 / 4**at for at, name in enumerate(each)}) for each in orders]
