"""Sort the equations that cannot hold into real conflicts and mere lack of information."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.elimination import LinearSystem
from modlens_analyzer.units.inference import Solution, sources
from modlens_analyzer.units.terms import (
    Need,
    Powers,
    Role,
    UnitEquation,
    UnitQuantity,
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
    real: list[UnitEquation] = field(default_factory=list)
    #: One side is a plain number and nothing says that it should be, as in `exp(v)`.
    implied: list[UnitEquation] = field(default_factory=list)
    #: Names and numbers without units that are used with different ones.
    ambiguous: dict[UnitQuantity, list[UnitEquation]] = field(
        default_factory=lambda: defaultdict(list)
    )
    #: Those, and the names computed from them. Units on one would turn its uses into conflicts.
    unsettled: set[UnitQuantity] = field(default_factory=set)


def sort_conflicts(equations: list[UnitEquation], solution: Solution) -> Conflicts:
    found, values = Conflicts(), solution.values
    hard = set(solution.conflicts)
    context = _Context(equations if hard else [], hard)
    for equation in equations:
        if equation in hard:
            _sort(equation, solution, context, found)
        elif equation.need in _BEYOND_MODLUNIT and is_plain_conflict(equation, values):
            found.real.append(equation)
    if found.ambiguous:
        found.unsettled = context.resting_on(found.ambiguous)
    return found


def _sort(equation: UnitEquation, solution: Solution, context: _Context, found: Conflicts) -> None:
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
    elif (loose := equation.defines or context.loosest(equation, values)) is None:
        found.real.append(equation)
    elif loose.role is not Role.UNKNOWN:
        found.ambiguous[loose].append(equation)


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


def _lacks_a_unit_number(equation: UnitEquation, solution: Solution) -> bool:
    """Whether nothing that the author wrote stands against the units of one side."""
    term, place = equation.term.powers, equation.place.powers
    if len(sources(solution.unbalanced[equation])) < 2:
        return not (sources(term) and sources(place))
    return not sources(term) and balances(term, solution.values) and len(place) == 1


class _Context:
    """What a statement and the definitions of its names say, without their other uses."""

    def __init__(self, equations: list[UnitEquation], conflicts: set[UnitEquation]) -> None:
        disputed = {equation.defines for equation in conflicts}
        self._definitions: dict[UnitQuantity, Powers] = {}
        self._sums: dict[nodes.Node, list[UnitEquation]] = defaultdict(list)
        for equation in equations:
            name = equation.defines
            if name and name not in disputed and name not in equation.term.powers:
                self._definitions.setdefault(name, equation.term.powers)
            elif equation.need is Need.SUM and equation not in conflicts:
                self._sums[equation.statement].append(equation)

    def loosest(self, conflict: UnitEquation, values: Values) -> UnitQuantity | None:
        """A quantity that conflicts here only because of how it is used elsewhere."""
        system = LinearSystem(pinned=())
        for equation in self._sums[conflict.statement]:
            system.add(self._as_defined(equation.powers))
        powers = system.reduced(self._as_defined(conflict.powers))
        loose = [
            each
            for each, power in powers.items()
            if power == int(power) and _could_differ(each, values, is_alone=len(powers) <= 2)
        ]
        return max(loose, key=lambda each: (each in values, each.willingness), default=None)

    def resting_on(self, quantities: Collection[UnitQuantity]) -> set[UnitQuantity]:
        """These, and the names that are defined in terms of them."""
        definitions = self._definitions.items()
        return {
            *quantities,
            *(
                name
                for name, powers in definitions
                if any(each in quantities for each in self._as_defined(powers))
            ),
        }

    def _as_defined(self, powers: Powers) -> Powers:
        for _ in range(_LONGEST_CHAIN):
            defined = next((each for each in powers if each in self._definitions), None)
            if defined is None:
                break
            rest = {each: power for each, power in powers.items() if each is not defined}
            powers = multiplied(rest, self._definitions[defined], powers[defined])
        return powers


def _could_differ(quantity: UnitQuantity, values: Values, is_alone: bool) -> bool:
    """A gate is plain, and so is a number in a product, unless it has been given units."""
    if quantity.role is Role.NUMBER:
        return quantity in values or is_alone
    if quantity.is_state:
        return quantity in values
    return quantity.role in (Role.VARIABLE, Role.UNKNOWN)
