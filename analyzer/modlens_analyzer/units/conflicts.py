"""Sort the equations that the likeliest reading leaves false."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from modlens_analyzer.units.solving.solution import Solution
from modlens_analyzer.units.terms import (
    Need,
    Role,
    UnitEquation,
    UnitQuantity,
    Values,
    balances,
    unit_of,
)
from modlens_analyzer.units.unit import same_scale

_BEYOND_MODLUNIT = (Need.BRANCH, Need.UNCHECKED)


@dataclass
class Conflicts:
    #: Between units that the author wrote, or that NEURON fixes.
    real: list[UnitEquation] = field(default_factory=list)
    #: Names and numbers without units that are used with different ones.
    ambiguous: dict[UnitQuantity, list[UnitEquation]] = field(
        default_factory=lambda: defaultdict(list)
    )


def sort_conflicts(equations: list[UnitEquation], solution: Solution) -> Conflicts:
    found, values = Conflicts(), solution.values
    hard = set(solution.conflicts)
    defined = {each.defines for each in equations if each not in hard} if hard else set()
    for equation in equations:
        if equation in hard:
            _sort(equation, solution, defined, found)
        elif (
            equation.need in _BEYOND_MODLUNIT
            and equation not in solution.implied
            and is_plain_conflict(equation, values)
        ):
            found.real.append(equation)
    return found


def _sort(
    equation: UnitEquation,
    solution: Solution,
    defined: set[UnitQuantity | None],
    found: Conflicts,
) -> None:
    values, excess = solution.values, solution.unbalanced[equation]
    if not excess.has_whole_powers and any(p != int(p) for p in equation.powers.values()):
        return  # k*c^n: it depends on the exponent, which is not known
    if any(each.role is Role.UNKNOWN and each in values for each in equation.powers):
        return  # what is unknown has a finding of its own
    inferred = (
        each
        for each in equation.powers
        if each.role is Role.VARIABLE and each in values and each not in defined
    )
    loose = equation.defines or next(inferred, None)
    if loose and excess.dimension and not solution.incomplete:
        found.ambiguous[loose].append(equation)
    else:
        found.real.append(equation)


def reached_from(
    first: Iterable[UnitEquation],
    equations: list[UnitEquation],
    passes: Callable[[UnitQuantity], bool],
) -> list[UnitQuantity]:
    """The quantities that pass the test, and are joined to these equations through such alone."""
    having = defaultdict(list)
    for equation in equations:
        for quantity in filter(passes, () if equation.is_soft else equation.powers):
            having[quantity].append(equation)
    found, pending = [], list(first)
    for equation in pending:
        for quantity in equation.powers:
            if quantity in having:
                found.append(quantity)
                pending += having.pop(quantity)
    return found


def is_plain_conflict(equation: UnitEquation, values: Values) -> bool:
    """Whether both sides have written units that differ, whatever their numbers may stand for."""
    if (equation.holds and not values) or balances(equation.powers, values):
        return False
    others = [each for each in equation.powers if each.role not in (Role.WRITTEN, Role.SUPPLIED)]
    term, place = unit_of(equation.term.powers, values), unit_of(equation.place.powers, values)
    if not (
        term.dimension and place.dimension and term.has_whole_powers and place.has_whole_powers
    ):
        return False
    if term.dimension != place.dimension:
        return all(each.role is Role.FACTOR for each in others)
    if any(each.role not in (Role.NUMBER, Role.FACTOR) for each in others):
        return False
    scale = term.over(place).scale
    numbers = [each.value for each in others if each.role is Role.NUMBER and each.value]
    return not any(same_scale(scale, each) or same_scale(scale, 1 / each) for each in numbers)
