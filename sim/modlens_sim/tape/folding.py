"""Operations whose result is known without running them."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable

from modlens_sim.tape.operations import TRUTHS, Code, Op, Operand

_EVALUATE: dict[Code, Callable[..., float]] = {
    Code.ADD: operator.add,
    Code.SUB: operator.sub,
    Code.MUL: operator.mul,
    Code.DIV: operator.truediv,
    Code.NEG: operator.neg,
    Code.LT: operator.lt,
    Code.LE: operator.le,
    Code.EQ: operator.eq,
    Code.NE: operator.ne,
    Code.NOT: operator.not_,
    Code.BIT_AND: lambda a, b: int(a) & int(b),
    Code.ABS: abs,
    Code.FLOOR: math.floor,
    Code.CEIL: math.ceil,
    Code.TRUNC: math.trunc,
}


def fold(code: Code, args: tuple[Op, ...]) -> Operand | None:
    """Something simpler with the same value, infinities and NaNs included."""
    known = [arg.known for arg in args]
    if None not in known and code in _EVALUATE:
        try:
            return float(_EVALUATE[code](*known))
        except (ArithmeticError, ValueError):
            return None
    if code is Code.SELECT:
        if known[0] is not None:
            return args[1] if known[0] else args[2]
        return None
    if len(args) != 2:
        return None
    if known[1] is not None:
        return _with_constant(code, args[0], known[1])
    if known[0] is not None and code in (Code.ADD, Code.MUL, Code.AND, Code.OR):
        return _with_constant(code, args[1], known[0])
    return -args[1] if code is Code.SUB and known[0] == 0 else None


def _with_constant(code: Code, value: Op, constant: float) -> Operand | None:
    if code in (Code.ADD, Code.SUB):
        return value if constant == 0 else None
    if code in (Code.MUL, Code.DIV):
        return value if constant == 1 else -value if constant == -1 else None
    if code is Code.AND:
        return truth(value) if constant else 0.0
    if code is Code.OR:
        return 1.0 if constant else truth(value)
    return None


def truth(value: Op) -> Op:
    """1 where C takes the value for true, and 0 elsewhere."""
    return value if value.code in TRUTHS else value.differs(0.0)
