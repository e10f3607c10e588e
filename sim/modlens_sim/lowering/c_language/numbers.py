"""C's arithmetic on the tape's doubles, which hold whole numbers exactly up to 53 bits."""

from __future__ import annotations

from modlens_sim.c_reader import tree as c
from modlens_sim.lowering.c_language.refusal import refuse, stop
from modlens_sim.lowering.cell.c_memory import CValue
from modlens_sim.lowering.language.expressions import combine
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.tape.folding import truth
from modlens_sim.tape.operations import TRUTHS, Code, Op

_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_EXACT = 2.0**53


def convert(frame: Frame, value: CValue, kind: c.Type) -> CValue:
    source, op = value.type, value.op
    if kind is c.INFERRED or kind == source:
        return value
    if isinstance(kind, c.Pointer):
        if isinstance(source, c.Pointer) and _is_punning(source.target, kind.target):
            refuse(frame, "the bytes of one type of number as another")
        return value._replace(type=kind)
    if not isinstance(kind, c.Scalar):
        return CValue(op, c.INT) if kind is c.VOID else refuse(frame, "a copy of a whole struct")
    if kind == c.BOOL:
        op = truth(op)
    elif kind == c.FLOAT:
        op = _single(op)
    elif kind.is_whole and isinstance(source, c.Scalar):
        op = op if source.is_whole else op.apply(Code.TRUNC)
        fits = source.is_whole and source.bits < kind.bits and source.is_unsigned
        if not fits and (kind.is_unsigned or (source.is_whole and source.bits >= kind.bits)):
            op = _wrapped(frame, op, kind)
    return CValue(op, kind)


def _is_punning(source: c.Type, target: c.Type) -> bool:
    if not (isinstance(source, c.Scalar) and isinstance(target, c.Scalar)):
        return False
    return (source.bits, source.is_whole) != (target.bits, target.is_whole)


def _single(value: Op) -> Op:
    """Rounded to a float's 24 bits, by Veltkamp's splitting."""
    spread = value * (2.0**29 + 1)
    return (abs(value) < 1e290).select(spread - (spread - value), value)


def _wrapped(frame: Frame, value: Op, kind: c.Scalar) -> Op:
    if kind.bits == 64:
        outside = (value < (0 if kind.is_unsigned else -_EXACT)) | (value > _EXACT)
        refuse(frame, "a whole number of more than 53 bits", outside)
        return value
    size = 2.0**kind.bits
    lowest = 0.0 if kind.is_unsigned else -size / 2
    return value - ((value - lowest) / size).apply(Code.FLOOR) * size


def common_type(left: c.Type, right: c.Type) -> c.Type:
    """C's "usual arithmetic conversions"."""
    if not isinstance(left, c.Scalar):
        return left
    if not isinstance(right, c.Scalar):
        return right
    return max(
        left, right, c.INT, key=lambda each: (not each.is_whole, each.bits, each.is_unsigned)
    )


def operate(frame: Frame, operator: str, left: CValue, right: CValue) -> CValue:
    kind = common_type(left.type, c.INT if operator in ("<<", ">>") else right.type)
    if not isinstance(kind, c.Scalar):
        return _with_pointer(frame, operator, left, right)
    a, b = convert(frame, left, kind).op, convert(frame, right, kind).op
    if operator in _COMPARISONS:
        return CValue(combine(operator, a, b), c.INT)
    if kind.is_whole:
        return CValue(_whole(frame, operator, a, b, kind), kind)
    if operator not in ("+", "-", "*", "/"):
        return refuse(frame, f"`{operator}` between numbers that are not whole")
    return convert(frame, CValue(combine(operator, a, b), c.DOUBLE), kind)


def _whole(frame: Frame, operator: str, a: Op, b: Op, kind: c.Scalar) -> Op:
    if operator in ("/", "%"):
        stop(frame, "this divides a whole number by 0, so NEURON would crash", b.equals(0))
        quotient = (a / b).apply(Code.TRUNC)
        return quotient if operator == "/" else a - quotient * b
    if operator in ("&", "|", "^"):
        both = a & b if a.code in TRUTHS and b.code in TRUTHS else a.apply(Code.BIT_AND, b)
        return both if operator == "&" else a + b - both * (1 if operator == "|" else 2)
    if operator == ">>":
        return (a / _power_of_two(frame, b)).apply(Code.FLOOR)
    if operator == "<<":
        return _wrapped(frame, a * _power_of_two(frame, b), kind)
    if operator == "*" and kind.bits == 32:
        # In two halves, since the whole product may have more bits than a double.
        upper = (b / 2.0**16).apply(Code.FLOOR)
        product = _wrapped(frame, a * upper, c.UNSIGNED) * 2.0**16 + a * (b - upper * 2.0**16)
        return _wrapped(frame, product, kind)
    # A sum that overflows an int is undefined in C, and nearly all of them only count.
    result = combine(operator, a, b)
    return result if kind == c.INT else _wrapped(frame, result, kind)


def _power_of_two(frame: Frame, exponent: Op) -> Op:
    if exponent.known is not None and 0 <= exponent.known < 64:
        return frame.builder.constant(2.0**exponent.known)
    return frame.builder.constant(2.0).apply(Code.POW, exponent)


def _with_pointer(frame: Frame, operator: str, left: CValue, right: CValue) -> CValue:
    if operator in _COMPARISONS:
        return CValue(combine(operator, left.op, right.op), c.INT)
    if operator == "+" and isinstance(right.type, c.Pointer):
        left, right = right, left
    step = c.cells_in(left.type.target) if isinstance(left.type, c.Pointer) else 0
    if operator not in ("+", "-") or left.text is not None or not (step or right.op.known == 0):
        return refuse(frame, "this arithmetic on a pointer")
    if isinstance(right.type, c.Pointer):
        return CValue((left.op - right.op) / step, c.LONG)
    return left._replace(op=combine(operator, left.op, right.op * step))
