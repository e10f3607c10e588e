"""A file's units as equations between products of quantities."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.unit import ONE, Unit, product, raised, same_scale


class Role(Enum):
    WRITTEN = auto()  # a name or number that the author gave units
    SUPPLIED = auto()  # NEURON fixes its units
    VARIABLE = auto()  # a name without units
    NUMBER = auto()  # 18
    FACTOR = auto()  # (0.001)
    CALCULATION = auto()  # 10^-3, which can neither take units nor be marked as a factor
    UNKNOWN = auto()  # units that we cannot know or write anywhere


@dataclass(eq=False, slots=True)
class UnitQuantity:
    """Something that has units, or could be given some."""

    role: Role
    #: As the file stands: what has no units is a plain number.
    unit: Unit = ONE
    #: When one of several quantities must take units, the most willing does. 0: never.
    willingness: float = 0
    #: The number, or the number with its parentheses; None for a name.
    node: nodes.Node | None = None
    value: float | None = None
    is_state: bool = False


Powers = dict[UnitQuantity, float]
#: Units that differ from the quantities' own.
Values = Mapping[UnitQuantity, Unit]
NO_VALUES: Values = {}


@dataclass(eq=False, slots=True)
class Term:
    """An expression, or a product that a rule implies, whose `node` is then None."""

    node: nodes.Node | None
    powers: Powers
    #: The terms whose units multiply to this one's. Of a sum, that is one of its terms.
    parts: tuple[tuple[Term, float], ...] = ()
    #: A term made only of numbers takes the units of its place.
    only_numbers: bool = False


class Need(Enum):
    """Why two terms must have the same units."""

    ASSIGNMENT = auto()
    SUM = auto()
    COMPARISON = auto()
    ARGUMENT = auto()
    PLAIN = auto()  # the argument of exp, or an exponent
    REACTANT = auto()
    RATE = auto()
    FLUX = auto()
    TOTAL = auto()
    DIFFUSION = auto()
    SECTION = auto()
    # The rest may be left false.
    MODLUNIT = auto()  # modlunit wants a plain argument in fabs or sqrt, though any is right
    LEAKED = auto()  # modlunit takes a name for the argument of an earlier block
    KEPT = auto()  # an argument of NET_RECEIVE keeps what it is assigned until the next event
    BRANCH = auto()  # a LOCAL has the same units on both paths
    UNCHECKED = auto()  # TABLE's bounds and state_discontinuity, which modlunit passes
    BESIDE_NUMBER = auto()  # the x of `1 + x` is likely plain
    GUESS = auto()  # worth following if nothing speaks against it


#: Those that modlunit knows nothing of.
ADVISORY_NEEDS = (Need.KEPT, Need.BRANCH, Need.UNCHECKED, Need.BESIDE_NUMBER, Need.GUESS)
SOFT_NEEDS = (Need.MODLUNIT, Need.LEAKED, *ADVISORY_NEEDS)


@dataclass(eq=False, slots=True)
class UnitEquation:
    """`term` must have the units of `place`."""

    need: Need
    term: Term
    place: Term
    statement: nodes.Node
    #: What the place is called in a message, where it has no node.
    label: str = ""
    #: For Need.MODLUNIT: the call or the power that the term is the operand of.
    owner: nodes.Node | None = None
    #: The quotient of the two.
    powers: Powers = field(init=False)
    #: Whether it is true of the file as it stands.
    holds: bool = field(init=False)
    is_soft: bool = field(init=False)
    #: For inference, to keep the solution of the group that this equation leads.
    memo: dict[Any, Any] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        self.powers = multiplied(self.term.powers, self.place.powers, -1)
        self.holds = balances(self.powers)
        self.is_soft = self.need in SOFT_NEEDS

    @property
    def defines(self) -> UnitQuantity | None:
        """The name without units that it assigns, or passes an argument to."""
        if self.need in (Need.ASSIGNMENT, Need.ARGUMENT) and len(self.place.powers) == 1:
            (target,) = self.place.powers
            return target if target.role is Role.VARIABLE else None
        return None


PLAIN = Term(None, {})


def single(quantity: UnitQuantity, node: nodes.Node | None = None) -> Term:
    return Term(node, {quantity: 1})


def combined(node: nodes.Node | None, left: Term, right: Term, exponent: float) -> Term:
    """`left` times `right` to a power."""
    powers = multiplied(left.powers, right.powers, exponent)
    only_numbers = left.only_numbers and right.only_numbers
    return Term(node, powers, ((left, 1), (right, exponent)), only_numbers)


def wrapped(node: nodes.Node | None, inner: Term, only_numbers: bool = False) -> Term:
    return Term(node, inner.powers, ((inner, 1),), only_numbers)


def multiplied(first: Powers, second: Powers, exponent: float) -> Powers:
    """`first` times `second` to a power. Neither is changed."""
    if not second:
        return first
    powers = first.copy()
    for quantity, power in second.items():
        total = powers.get(quantity, 0) + power * exponent
        if -1e-9 < total < 1e-9:
            powers.pop(quantity, None)
        else:
            powers[quantity] = total
    return powers


def unit_of(powers: Powers, values: Values = NO_VALUES) -> Unit:
    return product([(values.get(each, each.unit), power) for each, power in powers.items()])


def balances(powers: Powers, values: Values = NO_VALUES) -> bool:
    """Whether the product is a plain number. As `unit_of(...).is_plain`, but much faster."""
    scale, dimension = 1.0, 0
    for quantity, power in powers.items():
        unit = values.get(quantity, quantity.unit)
        if unit is ONE:
            continue
        if power != int(power):
            return unit_of(powers, values).is_plain
        scale *= unit.scale if power == 1 else raised(unit.scale, power)
        dimension += unit.dimension * int(power)
    return not dimension and same_scale(1.0, scale)


def decades(value: float | None) -> int | None:
    """n, if the value is ten to the power n."""
    if value is None or not 0 < value < math.inf:
        return None
    exponent = round(math.log10(value))
    return exponent if same_scale(value, raised(10, exponent)) else None
