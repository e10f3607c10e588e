"""Sort the equations that cannot hold into real conflicts and mere lack of information."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from modlens_analyzer.units.inference import Solution, sources
from modlens_analyzer.units.terms import (
    Equation,
    Need,
    Powers,
    Quantity,
    Role,
    Values,
    balances,
    multiplied,
    unit_of,
)
from modlens_analyzer.units.unit import same_scale

_LONGEST_CHAIN = 30
_BEYOND_MODLUNIT = (Need.BRANCH, Need.UNCHECKED)


@dataclass
class Conflicts:
    #: Between units that the author wrote, or that NEURON fixes.
    real: list[Equation] = field(default_factory=list)
    #: One side is a plain number and nothing says that it should be, as in `exp(v)`.
    implied: list[Equation] = field(default_factory=list)
    #: Names and numbers without units that are used with different ones.
    ambiguous: dict[Quantity, list[Equation]] = field(default_factory=lambda: defaultdict(list))


def sort_conflicts(equations: list[Equation], solution: Solution) -> Conflicts:
    found, values = Conflicts(), solution.values
    hard = set(solution.conflicts)
    definitions = _definitions(equations, hard) if hard else {}
    for equation in equations:
        if equation in hard:
            _sort(equation, solution, definitions, found)
        elif equation.need in _BEYOND_MODLUNIT and is_plain_conflict(equation, values):
            found.real.append(equation)
    return found


def _sort(
    equation: Equation, solution: Solution, definitions: dict[Quantity, Powers], found: Conflicts
) -> None:
    values = solution.values
    term, place = unit_of(equation.term.powers, values), unit_of(equation.place.powers, values)
    if term.has_whole_powers != place.has_whole_powers:
        return  # k*c^n: it depends on the exponent, which is not known
    if any(each.role is Role.UNKNOWN and each in values for each in equation.powers):
        return  # what is unknown has a finding of its own
    if term.dimension == place.dimension:
        found.real.append(equation)
    elif _lacks_a_unit_number(equation, solution):
        found.implied.append(equation)
    elif (loose := equation.defines or _loosest(equation.powers, definitions, values)) is None:
        found.real.append(equation)
    elif loose.role is not Role.UNKNOWN:
        found.ambiguous[loose].append(equation)


def is_plain_conflict(equation: Equation, values: Values) -> bool:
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


def _lacks_a_unit_number(equation: Equation, solution: Solution) -> bool:
    """Whether nothing that the author wrote stands against the units of one side."""
    term, place = equation.term.powers, equation.place.powers
    if len(sources(solution.unbalanced[equation])) < 2:
        return not (sources(term) and sources(place))
    return not sources(term) and balances(term, solution.values) and len(place) == 1


def _definitions(equations: list[Equation], conflicts: set[Equation]) -> dict[Quantity, Powers]:
    """What each name without units is set to, if all that it is set to agrees."""
    found: dict[Quantity, Powers] = {}
    disputed = {equation.defines for equation in conflicts}
    for equation in equations:
        name = equation.defines
        if name and name not in disputed and name not in equation.term.powers:
            found.setdefault(name, equation.term.powers)
    return found


def _loosest(
    powers: Powers, definitions: dict[Quantity, Powers], values: Values
) -> Quantity | None:
    """A quantity in the product that has its units only from how it is used elsewhere."""
    for _ in range(_LONGEST_CHAIN):
        defined = next((each for each in powers if each in definitions), None)
        if defined is None:
            break
        rest = {each: power for each, power in powers.items() if each is not defined}
        powers = multiplied(rest, definitions[defined], powers[defined])
    loose = [
        each
        for each, power in powers.items()
        if power == int(power)
        and each.role in (Role.VARIABLE, Role.NUMBER, Role.UNKNOWN)
        and not (each.is_state and each not in values)
        and (each.role is not Role.NUMBER or each in values or len(powers) <= 2)
    ]
    return max(loose, key=lambda each: (each in values, each.willingness), default=None)
