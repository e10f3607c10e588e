"""Expressions, with the meaning that C++ gives to nocmodl's output."""

from __future__ import annotations

from typing import assert_never

from modlens_analyzer.syntax import nodes
from modlens_sim.errors import SimulationError
from modlens_sim.lowering.language import calls
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.lowering.language.functions import power
from modlens_sim.tape.operations import Code, Op

_CODES = {
    "+": Code.ADD,
    "-": Code.SUB,
    "*": Code.MUL,
    "/": Code.DIV,
    "<": Code.LT,
    "<=": Code.LE,
    "==": Code.EQ,
    "!=": Code.NE,
}
_MIRRORED = {">": Code.LT, ">=": Code.LE}


def evaluate(frame: Frame, node: nodes.Expression) -> Op:
    match node:
        case nodes.Variable():
            return frame.read(node)
        case nodes.Number():
            return frame.builder.constant(node.value)
        case nodes.Binary():
            return _chain(frame, node)
        case nodes.Parenthesised():
            return evaluate(frame, node.inner)
        case nodes.Unary():
            operand = evaluate(frame, node.operand)
            return -operand if node.operator == "-" else ~operand
        case nodes.Call():
            return calls.call(frame, node)
        case nodes.String():
            raise SimulationError("text cannot stand where a number is needed", node.span)
        case _:
            assert_never(node)


def _chain(frame: Frame, node: nodes.Binary) -> Op:
    """A sum of a thousand terms leans left, and must not cost a thousand levels of recursion."""
    pending = []
    first: nodes.Expression = node
    while type(first) is nodes.Binary:
        pending.append(_as_in_cpp(first))
        first = pending[-1].left
    value = evaluate(frame, first)
    for each in reversed(pending):
        value = _apply(frame, each.operator, value, each.right)
    return value


def _as_in_cpp(node: nodes.Binary) -> nodes.Binary:
    """`a == b < c` is `a == (b < c)` to the compiler."""
    left = node.left
    if node.operator[0] in "<>" and type(left) is nodes.Binary:
        left = _as_in_cpp(left)
        if left.operator in ("==", "!="):
            span = (node.anchor, node.relative_start, node.relative_end)
            inner = nodes.Binary(*span, node.operator, left.right, node.right)
            return nodes.Binary(*span, left.operator, left.left, inner)
    return node


def _apply(frame: Frame, operator: str, left: Op, right: nodes.Expression) -> Op:
    builder = frame.builder
    if operator in ("&&", "||"):
        with builder.when(left if operator == "&&" else ~left):
            second = evaluate(frame, right) if builder.is_reached else builder.false
        return left & second if operator == "&&" else left | second
    return combine(operator, left, evaluate(frame, right))


def combine(operator: str, left: Op, right: Op) -> Op:
    if operator == "^":
        return power(left, right)
    if operator in _MIRRORED:
        return right.apply(_MIRRORED[operator], left)
    return left.apply(_CODES[operator], right)


def evaluate_whole(frame: Frame, node: nodes.Expression) -> Op:
    """An index or a bound of FROM, where each name is cut to an integer and so is each quotient.

    PARAMETERs count as constants here, so that loops over shells can be unrolled.
    """
    if isinstance(node, nodes.Parenthesised):
        return evaluate_whole(frame, node.inner)
    if isinstance(node, nodes.Variable):
        return frame.read(node, parameters_known=True).apply(Code.TRUNC)
    if isinstance(node, nodes.Binary) and node.operator in ("+", "-", "*", "/"):
        left, right = evaluate_whole(frame, node.left), evaluate_whole(frame, node.right)
        value = combine(node.operator, left, right)
        return value.apply(Code.TRUNC) if node.operator == "/" else value
    return evaluate(frame, node).apply(Code.TRUNC)
