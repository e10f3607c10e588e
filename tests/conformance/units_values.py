"""Tell whether two texts of a mechanism compute the same, and whether they say the same."""

import math
import random

from modlens_analyzer.mechanism.flow.arithmetic import unwrapped
from modlens_analyzer.mechanism.load import load_text
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.table import table_of


def labels_and_words(text, path):
    """All but its definitions of units, its layout, and how each unit is spelt."""
    mechanism = load_text(text, path)
    table, found = table_of(mechanism), []
    pending = list(reversed(mechanism.items))
    while pending:
        node = pending.pop()
        if isinstance(node, nodes.Units):
            unit = table.read(node.written)
            if unit is None or not unit.is_plain:
                found.append(unit and (unit.dimension, f"{unit.scale:.5g}"))
        elif not isinstance(node, nodes.UnitDefinition):
            own = (getattr(node, name, None) for name in ("id", "written", "operator"))
            if not isinstance(node, nodes.UnitsBlock):
                found.append((type(node), *own))
            pending += reversed(node.children())
    return found


def values(text, path):
    """Each default, and each expression computed with an arbitrary value for every name."""
    expressions = (
        nodes.Binary,
        nodes.Unary,
        nodes.Parenthesised,
        nodes.Call,
        nodes.Variable,
        nodes.Number,
    )
    mechanism = load_text(text, path)
    found = sorted(
        f"{s.name} = {s.value}" for s in mechanism.symbols.values() if s.value is not None
    )
    pending = list(mechanism.code_blocks)
    while pending:
        node = pending.pop()
        if isinstance(node, expressions):
            found.append(f"{_value(node):.5e}")
        else:
            pending += node.children()
    return found


def _value(node):
    """Every operation keeps values positive, and is sensitive to the scale of each operand."""
    match node:
        case nodes.Number():
            return node.value or 1.0
        case nodes.Parenthesised(inner=inner) | nodes.Unary(operand=inner):
            return _value(inner)
        case nodes.Binary(operator="*"):
            return _value(node.left) * _value(node.right)
        case nodes.Binary(operator="/"):
            return _value(node.left) / _value(node.right)
        case nodes.Binary(operator="^", right=right) if isinstance(unwrapped(right), nodes.Number):
            return _value(node.left) ** unwrapped(right).value
        case nodes.Binary(operator="+" | "-"):
            return _value(node.left) + 1.3 * _value(node.right)
        case nodes.Binary() | nodes.Call():
            logarithms = (math.log(_value(each)) for each in node.children())
            return 2 + math.sin(
                sum(each * (1 + index / 7) for index, each in enumerate(logarithms))
            )
    return 1 + random.Random(getattr(node, "name", node).text).random()
