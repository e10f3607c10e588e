"""NMODL's operators and functions on plain numbers. NaN stands for a value that is not known."""

import math
import operator
from collections.abc import Callable, Iterator
from typing import assert_never

from modlens_analyzer.neuron.functions import PURE_FUNCTIONS
from modlens_analyzer.syntax import nodes

UNKNOWN = math.nan


def _add(left: float, right: float) -> float:
    """Rounding is ignored where terms cancel, so that `v - half - shift` can be exactly 0."""
    total = left + right
    return 0.0 if abs(total) < 1e-12 * abs(left) else total


OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": _add,
    "-": lambda left, right: _add(left, -right),
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": lambda left, right: _add(left, -right) == 0,
    "!=": lambda left, right: _add(left, -right) != 0,
    "&&": lambda left, right: bool(left and right),
    "||": lambda left, right: bool(left or right),
}


def evaluate(
    node: nodes.Expression, look_up: Callable[[nodes.Variable | nodes.Call], float | None]
) -> float:
    """`look_up` gives a variable's or a call's value, or None for a built-in function."""
    if isinstance(node, nodes.Binary):
        return _binary(node.operator, evaluate(node.left, look_up), evaluate(node.right, look_up))
    if isinstance(node, nodes.Number):
        return node.value
    if isinstance(node, nodes.Parenthesised):
        return evaluate(node.inner, look_up)
    if isinstance(node, nodes.Unary):
        operand = evaluate(node.operand, look_up)
        return -operand if node.operator == "-" else _binary("==", operand, 0.0)
    if type(node) is nodes.Variable or type(node) is nodes.Call:
        if (value := look_up(node)) is not None:
            return value
        if isinstance(node, nodes.Call) and node.name.id in PURE_FUNCTIONS:
            arguments = (evaluate(each, look_up) for each in node.arguments)
            return _apply(PURE_FUNCTIONS[node.name.id], *arguments)
    elif not isinstance(node, nodes.String):
        assert_never(node)
    return UNKNOWN


def _binary(symbol: str, left: float, right: float) -> float:
    if symbol == "&&" and 0 in (left, right):
        return 0.0
    if symbol == "||" and (abs(left) > 0 or abs(right) > 0):
        return 1.0
    return _apply(OPERATORS[symbol], left, right)


def _apply(function: Callable[..., float], *arguments: float) -> float:
    """The result, or UNKNOWN if an argument is unknown or the function has none."""
    if any(map(math.isnan, arguments)):
        return UNKNOWN
    try:
        return float(function(*arguments))
    except (ArithmeticError, ValueError, TypeError):
        return UNKNOWN


def unwrapped(expression: nodes.Expression) -> nodes.Expression:
    while isinstance(expression, nodes.Parenthesised):
        expression = expression.inner
    return expression


def literal(expression: nodes.Expression) -> float | None:
    """The value of a number with any minus and parentheses."""
    node = unwrapped(expression)
    if isinstance(node, nodes.Unary) and node.operator == "-":
        inner = literal(node.operand)
        return None if inner is None else -inner
    return node.value if isinstance(node, nodes.Number) else None


def terms(expression: nodes.Expression) -> Iterator[tuple[int, nodes.Expression]]:
    """The terms of a sum from left to right, each with its sign."""
    pending = [(1, expression)]
    while pending:
        sign, node = pending.pop()
        node = unwrapped(node)
        if isinstance(node, nodes.Binary) and node.operator in ("+", "-"):
            pending += ((sign if node.operator == "+" else -sign, node.right), (sign, node.left))
        elif isinstance(node, nodes.Unary) and node.operator == "-":
            pending.append((-sign, node.operand))
        else:
            yield sign, node
