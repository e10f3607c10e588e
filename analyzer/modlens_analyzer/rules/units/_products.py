"""Products as they are written, whatever their units."""

from collections.abc import Callable
from typing import TypeGuard

from modlens_analyzer.syntax import nodes

#: Each operand with 1 if it multiplies, and -1 if it divides.
Product = list[tuple[nodes.Expression, int]]


def is_factor(node: nodes.Node) -> TypeGuard[nodes.Parenthesised]:
    """A single number in parentheses."""
    return type(node) is nodes.Parenthesised and type(node.inner) is nodes.Number


def products_with(block: nodes.CodeBlock, wanted: Callable[[nodes.Node], bool]) -> list[Product]:
    """The whole products of a block that have such an operand."""
    operations = [each for each in block.find(nodes.Binary) if each.operator in ("*", "/")]
    if not any(
        wanted(_unsigned(each.left)) or wanted(_unsigned(each.right)) for each in operations
    ):
        return []
    seen: set[nodes.Node] = set()
    found = [_operands(each, 1, seen) for each in operations if each not in seen]
    return [product for product in found if any(wanted(node) for node, _ in product)]


def _unsigned(node: nodes.Expression) -> nodes.Expression:
    return node.operand if type(node) is nodes.Unary else node


def _operands(node: nodes.Expression, side: int, seen: set[nodes.Node]) -> Product:
    seen.add(node)
    if type(node) is nodes.Parenthesised and not is_factor(node):
        return _operands(node.inner, side, seen)
    if type(node) is nodes.Unary:
        return _operands(node.operand, side, seen)
    if type(node) is nodes.Binary and node.operator in ("*", "/"):
        right_side = side if node.operator == "*" else -side
        return _operands(node.left, side, seen) + _operands(node.right, right_side, seen)
    return [(node, side)]
