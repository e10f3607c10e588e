"""Work out the units of names and numbers that have none, from their uses across the file.

Elimination gives every quantity the units that balance the equations. Some answers are not
honest: a number that comes out as "1000 times a plain number" hides a missing factor, unless it
is that factor. Such a quantity is pinned to honest units, and the equation is left unbalanced.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from modlens_analyzer.units.elimination import LinearSystem
from modlens_analyzer.units.everyday import everyday_unit
from modlens_analyzer.units.quantities import physical_unit
from modlens_analyzer.units.terms import (
    ADVISORY_NEEDS,
    SOFT_NEEDS,
    Powers,
    Role,
    UnitEquation,
    UnitQuantity,
    balances,
    decades,
    unit_of,
)
from modlens_analyzer.units.unit import BASE_UNITS, ONE, Unit, same_scale
from modlens_analyzer.units.wording import Wording

_MOST_ROUNDS = 8
_MOST_CANDIDATES = 8
_MOST_CHANGED_AT_ONCE = 3
#: From 1000 up, a number in parentheses was surely meant as a conversion factor.
_DECADES_OF_A_PREFIX = 3


@dataclass
class Solution:
    #: The units of each quantity that needs others than it has.
    values: dict[UnitQuantity, Unit] = field(default_factory=dict)
    #: The equations that still do not hold, each reduced to the quantities that decide it.
    unbalanced: dict[UnitEquation, Powers] = field(default_factory=dict)
    #: Numbers that were given units only to show what scale is missing beside them.
    assumed: set[UnitQuantity] = field(default_factory=set)
    #: What the units of each inferred quantity follow from.
    grounds: dict[UnitQuantity, Powers] = field(default_factory=dict)
    #: Quantities whose units follow from a declaration that is in conflict with another.
    doubtful: set[UnitQuantity] = field(default_factory=set)

    @property
    def conflicts(self) -> list[UnitEquation]:
        return [equation for equation in self.unbalanced if not equation.is_soft]


def infer(equations: list[UnitEquation], wording: Wording) -> Solution:
    whole = Solution()
    for group in _groups_to_solve(equations):
        first, inputs = group[0], (wording, group)
        if first.memo is None or first.memo[0] != inputs:
            first.memo = inputs, _best_solution(sorted(group, key=_order), wording)
        solution: Solution = first.memo[1]
        whole.values.update(solution.values)
        whole.unbalanced.update(solution.unbalanced)
        whole.assumed |= solution.assumed
        whole.grounds.update(solution.grounds)
    if whole.conflicts:
        whole.doubtful = _doubtful(whole, wording)
    return whole


def _doubtful(solution: Solution, wording: Wording) -> set[UnitQuantity]:
    """A wrong scale leaves the declarations in less doubt than a wrong dimension does."""
    in_dimension: set[UnitQuantity] = set()
    in_scale: set[UnitQuantity] = set()
    for row in map(solution.unbalanced.__getitem__, solution.conflicts):
        if len(sources(row)) > 1:
            disputed = in_dimension if unit_of(row, solution.values).dimension else in_scale
            disputed.update(each for each in row if each.role is Role.WRITTEN)

    def is_doubtful(unit: Unit, row: Powers) -> bool:
        if not unit.dimension or (in_dimension.isdisjoint(row) and in_scale.isdisjoint(row)):
            return False
        # A PARAMETER's label is wrong far more often than that of a result.
        first, *others = sources(row)
        is_disputed = not in_dimension.isdisjoint(row) and (others or first.value is not None)
        return bool(is_disputed) or not wording.familiar(unit)

    return {
        each for each, row in solution.grounds.items() if is_doubtful(solution.values[each], row)
    }


def sources(powers: Powers) -> list[UnitQuantity]:
    """The quantities whose units the author or NEURON has stated."""
    return [each for each in powers if each.role in (Role.WRITTEN, Role.SUPPLIED)]


def _groups_to_solve(equations: list[UnitEquation]) -> Iterator[list[UnitEquation]]:
    """The equations that modlunit finds false, with all that share a free quantity with them."""
    false = [each for each in equations if not each.holds and each.need not in ADVISORY_NEEDS]
    if not false:
        return
    position = {equation: index for index, equation in enumerate(equations)}
    having: dict[UnitQuantity, list[UnitEquation]] = defaultdict(list)
    for equation in equations:
        for quantity in equation.powers:
            if quantity.willingness:
                having[quantity].append(equation)
    seen: set[UnitEquation] = set()
    for first in false:
        if first in seen:
            continue
        seen.add(first)
        group = [first]
        for equation in group:
            for quantity in equation.powers:
                for other in having.pop(quantity, ()):
                    if other not in seen:
                        seen.add(other)
                        group.append(other)
        yield sorted(group, key=position.__getitem__)


def _order(equation: UnitEquation) -> int:
    """An equation that cannot hold is one that comes late, so uses come after definitions."""
    if equation.is_soft:
        return 3 + SOFT_NEEDS.index(equation.need)
    if equation.defines:
        return 1
    return 2 if any(each.role is Role.VARIABLE for each in equation.powers) else 0


def _best_solution(group: list[UnitEquation], wording: Wording) -> Solution:
    false = [each for each in group if not each.holds and each.need not in ADVISORY_NEEDS]
    lacks_dimensions = any(unit_of(each.powers).dimension for each in false)
    if not lacks_dimensions:
        # Nothing calls for new units, so guesses could only add noise.
        group = [each for each in group if each.need not in ADVISORY_NEEDS]
    quantities = {each: None for equation in group for each in equation.powers if each.willingness}
    likely = {each: unit for each in quantities if (unit := _likely_unit(each, lacks_dimensions))}
    start = likely if lacks_dimensions else {}
    best = _Attempt(group, wording, start).solve()
    if not best.conflicts:
        return best
    if late := _definitions_without_units(group, best):
        group = sorted(group, key=lambda each: 2 if each.is_soft else each in late)
        best = _Attempt(group, wording, start).solve()
    if likely and not lacks_dimensions:
        best = min(best, _Attempt(group, wording, likely).solve(), key=lambda s: len(s.conflicts))
    if scaled := _set_in_conflict_and_used(group, best.conflicts):
        other = _Attempt(group, wording, start, scaled).solve()
        # One sign alone may be chance.
        if _evidence_against(other) <= _evidence_against(best) - 2:
            return other
    return best


def _definitions_without_units(group: list[UnitEquation], solution: Solution) -> set[UnitEquation]:
    """With `tau = exp(x)`, the units are missing there, and not where tau is used."""
    unopposed = [each for each in solution.conflicts if len(sources(solution.unbalanced[each])) < 2]
    names = {quantity for equation in unopposed for quantity in equation.powers}
    return {e for e in group if e.defines in names and balances(e.term.powers, solution.values)}


def _likely_unit(quantity: UnitQuantity, with_dimensions: bool) -> Unit | None:
    """Faraday's constant is a charge, and (3) is seldom a conversion factor."""
    if with_dimensions and (unit := physical_unit(quantity.value)):
        return unit
    return ONE if quantity.role is Role.FACTOR and decades(quantity.value) is None else None


def _set_in_conflict_and_used(
    group: list[UnitEquation], conflicts: list[UnitEquation]
) -> frozenset[UnitQuantity]:
    """In `x = v/w  a = exp(0.001*x)`, x may truly be in mV/volt."""
    defined = {equation.defines for equation in conflicts}
    return frozenset(each for equation in group for each in equation.term.powers if each in defined)


def _evidence_against(solution: Solution) -> int:
    """Conflicts and factors that convert nothing, less the numbers that turn out to convert."""
    pure = [each.role for each, unit in solution.values.items() if not unit.dimension]
    return len(solution.conflicts) + pure.count(Role.FACTOR) - pure.count(Role.NUMBER)


def _gates(group: Iterable[UnitEquation]) -> Iterator[UnitQuantity]:
    """States that multiply a conductance. Units on one would hide a missing driving force."""
    conductances = {everyday_unit("S").dimension, everyday_unit("S/cm2").dimension}
    for equation in group:
        powers = equation.term.powers
        states = [each for each in powers if each.is_state and powers[each] > 0]
        if states and any(
            each.unit.dimension in conductances and powers[each] > 0 for each in powers
        ):
            yield from states


def _proven_factors(group: Iterable[UnitEquation]) -> Iterator[UnitQuantity]:
    """Those that make some equation true. They are not to be undone for the sake of another."""
    for equation in group:
        if equation.holds:
            powers = equation.powers
            yield from (each for each in powers if _marks_a_conversion(each, powers))


class _Attempt:
    """Free quantities take the units in `start`. Those in `scaled` may have a bare scale."""

    def __init__(
        self,
        group: list[UnitEquation],
        wording: Wording,
        start: dict[UnitQuantity, Unit],
        scaled: frozenset[UnitQuantity] = frozenset(),
    ) -> None:
        self.group, self.wording, self.scaled = group, wording, scaled
        self.free = dict(start)
        self.gates = set(_gates(group))
        self.pinned = set(_proven_factors(group))
        self.assumed: set[UnitQuantity] = set()
        self.system = LinearSystem(self.pinned)

    def solve(self) -> Solution:
        for _ in range(_MOST_ROUNDS):
            self.system = LinearSystem(self.pinned)
            for equation in self.group:
                self.system.add(equation.powers)
            if not self._pin_what_is_implausible():
                break
        self._prefer_familiar_units()
        values = self.free | {
            each: self._value(each) for each in self.system.rows if each not in self.pinned
        }
        values = {each: unit for each, unit in values.items() if not unit.matches(each.unit)}
        unbalanced = {
            equation: self.system.reduced(equation.powers)
            for equation in self.group
            if not balances(equation.powers, values)
        }
        grounds = {each: row for each, row in self.system.rows.items() if each in values}
        return Solution(values, unbalanced, self.assumed, grounds)

    def _value(self, settled: UnitQuantity) -> Unit:
        return unit_of(self.system.rows[settled], self.free)

    def _pin_what_is_implausible(self) -> bool:
        suspects = [each for each in self.system.rows if not self._is_plausible(each)]
        for each in suspects:
            if not self._is_plausible(each):
                self._reread_numbers_for(each)
        implausible = {each: self._value(each) for each in suspects if not self._is_plausible(each)}
        for quantity, unit in implausible.items():
            self.pinned.add(quantity)
            if not unit.dimension:
                # Any of the others would only hide the same scale in its turn.
                self.pinned.update(self.system.rows[quantity])
            elif quantity.role is Role.NUMBER and unit.has_whole_powers:
                self._pin_number(quantity, self.wording.natural(unit))
        return bool(implausible)

    def _pin_number(self, number: UnitQuantity, natural: Unit) -> None:
        if self.wording.familiar(natural):
            self.free[number] = natural
            self.assumed.add(number)
        else:
            row = self.system.rows[number]
            self.pinned.update(each for each in row if each.role is Role.NUMBER)

    def _is_plausible(self, quantity: UnitQuantity) -> bool:
        unit, role = self._value(quantity), quantity.role
        if role is Role.UNKNOWN or unit.matches(quantity.unit):
            return True
        if role is Role.FACTOR and _marks_a_conversion(quantity, self.system.rows[quantity]):
            return False
        if not unit.dimension:
            if role is Role.FACTOR:
                return unit.is_plain
            return _converts(quantity, unit.scale) or quantity in self.scaled
        if role is Role.CALCULATION or self.wording.text(unit) is None:
            return False
        if role is Role.VARIABLE:
            return not (quantity in self.gates and _is_electrical(unit))
        hidden = unit.over(self.wording.natural(unit))
        return hidden.is_plain or _converts(quantity, hidden.scale)

    def _reread_numbers_for(self, settled: UnitQuantity) -> None:
        """Look for factors that lack their parentheses, and quantities that have them."""
        row = self.system.rows[settled]
        others = {each: unit for each in row if (unit := self._other_reading(each, row))}
        candidates = sorted(others, key=lambda each: each.willingness)[:_MOST_CANDIDATES]
        for count in range(1, _MOST_CHANGED_AT_ONCE + 1):
            for chosen in itertools.combinations(candidates, count):
                if self._try({each: others[each] for each in chosen}, settled):
                    return

    def _other_reading(self, quantity: UnitQuantity, row: Powers) -> Unit | None:
        unit = self.free.get(quantity, quantity.unit)
        if not quantity.value or quantity.value == 1 or unit.dimension or quantity in self.pinned:
            return None
        if unit.is_plain:
            return Unit(1 / quantity.value) if _converts(quantity, 1 / quantity.value) else None
        return None if _marks_a_conversion(quantity, row) else ONE

    def _try(self, readings: dict[UnitQuantity, Unit], settled: UnitQuantity) -> bool:
        """Keep the readings if they make `settled` honest, and nothing else implausible."""
        before = {each: self.free.get(each, each.unit) for each in readings}
        self.free.update(readings)
        if self._is_plausible(settled):
            users = {user for each in readings for user in self.system.users(each)}
            implausible = [user for user in users if not self._is_plausible(user)]
            self.free.update(before)
            if not any(self._is_plausible(user) for user in implausible):
                self.free.update(readings)
                return True
        self.free.update(before)
        return False

    def _prefer_familiar_units(self) -> None:
        """In `i = 1e-3*g*v`, g is in mS/cm2 and the number is a factor."""
        numbers = {
            each: None
            for settled, row in self.system.rows.items()
            if settled.role is Role.VARIABLE
            for each in row
            if each.role is Role.NUMBER and each not in self.free
        }
        for number in numbers:
            if number.value and abs(decades(number.value) or 0) >= _DECADES_OF_A_PREFIX:
                self.free[number] = Unit(1 / number.value)
                if not all(map(self._is_familiar_name, self.system.users(number))):
                    del self.free[number]

    def _is_familiar_name(self, settled: UnitQuantity) -> bool:
        unit = self._value(settled)
        return settled.role is Role.VARIABLE and bool(
            unit.dimension and self.wording.familiar(unit)
        )


def _is_electrical(unit: Unit) -> bool:
    """Of the units in mechanisms, only volts, siemens and the like have a kilogram in them."""
    return bool(unit.exponents[BASE_UNITS.index("kg")])


def _converts(quantity: UnitQuantity, scale: float) -> bool:
    """Whether the value is just what converts this scale. A name's must be a power of ten."""
    if quantity.role is Role.VARIABLE and not decades(quantity.value):
        return False
    return (
        quantity.value is not None and quantity.value > 0 and same_scale(1, scale * quantity.value)
    )


def _marks_a_conversion(factor: UnitQuantity, row: Powers) -> bool:
    """Whether the author wrote it to convert between two units. It is then right or wrong."""
    if factor.role is not Role.FACTOR:
        return False
    return abs(decades(factor.value) or 0) >= _DECADES_OF_A_PREFIX and len(sources(row)) > 1
