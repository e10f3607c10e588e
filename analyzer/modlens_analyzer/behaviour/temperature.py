"""Factors for temperature, such as `q10^((celsius - 22)/10)`."""

import math

from modlens_analyzer.behaviour.conditions import USUAL
from modlens_analyzer.behaviour.formula import Formula

TEMPERATURE = frozenset({"celsius"})

_WARM, _COOL = USUAL.where("celsius", 35.0), USUAL.where("celsius", 25.0)
_FREEZING, _FEVER = USUAL.where("celsius", 0.0), USUAL.where("celsius", 42.0)


def q10_of(formula: Formula) -> float:
    """By how much it grows from 25 to 35 degC. NaN if that is not known."""
    cool = _COOL.number(formula)
    return _WARM.number(formula) / cool if cool else math.nan


def q10_factors(formula: Formula) -> tuple[Formula, ...]:
    """The powers and exponentials of the temperature alone. RT/F changes too little to be one."""
    part = formula.bare
    if "celsius" not in part.inputs or not part.operands:
        return ()
    if q10_factors not in part.known:
        is_power = part.operator in ("^", "pow", "exp") and "v" not in part.inputs
        own = (part,) if is_power and q10_of(part) > 0 and abs(q10_of(part) - 1) > 0.12 else ()
        inner = [found for each in part.operands for found in q10_factors(each)]
        part.known[q10_factors] = tuple(dict.fromkeys((*own, *inner)))
    found: tuple[Formula, ...] = part.known[q10_factors]
    return found


def q10_factor(formula: Formula) -> Formula | None:
    return next(iter(q10_factors(formula)), None)


def has_far_reference(formula: Formula) -> bool:
    """Whether a Q10 in it counts from a temperature at which nobody records."""
    powers = (each for each in formula.parts(TEMPERATURE) if each.operator in ("^", "pow"))
    exponents = (each.operands[1] for each in powers if "celsius" in each.operands[1].inputs)
    return any(_FREEZING.number(each) * _FEVER.number(each) > 0 for each in exponents)
