"""METHOD cnexp as nocmodl derives it, mistakes included.

For `x' = f`, nocmodl differentiates f by x, splits it into `coefficient*x + constant`, and steps

    x = x + (1 - exp(dt*slope))*(-constant/coefficient - x)

It looks at the text of that one equation only: x inside a variable or a FUNCTION is not seen.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.syntax import nodes

#: None stands for a term that nocmodl knows to be zero.
Term: TypeAlias = nodes.Expression | None


@dataclass(frozen=True, slots=True)
class Derivation:
    """The parts are expressions made of the equation's own nodes.

    Without a `slope` the step is `x = x + dt*constant`. If x multiplies itself, `is_linear` is
    false and nocmodl drops `-constant/coefficient`, so that x decays to 0 whatever the equation.
    """

    slope: Term
    coefficient: Term
    constant: Term
    is_linear: bool


def equations(block: nodes.CodeBlock) -> list[nodes.Assignment]:
    """The differential equations of a block, those inside `if` and loops too."""
    return [each for each in block.find(nodes.Assignment) if each.target.primes]


def derive(mechanism: Mechanism, equation: nodes.Assignment) -> Derivation | None:
    """None if the state is in a denominator, a power or a call's argument."""
    splitter = _Splitter(mechanism, equation.target)
    parts = splitter.split(equation.value)
    if not splitter.is_differentiable:
        return None
    return Derivation(*parts, is_linear=splitter.is_linear)


def falls_back(mechanism: Mechanism, block: nodes.CodeBlock) -> nodes.Assignment | None:
    """The first equation that makes nocmodl use derivimplicit for the whole block instead."""
    return next((each for each in equations(block) if derive(mechanism, each) is None), None)


class _Parts(NamedTuple):
    slope: Term
    coefficient: Term
    constant: Term


class _Splitter:
    def __init__(self, mechanism: Mechanism, target: nodes.Variable) -> None:
        self._bindings = mechanism.bindings
        self._target = target
        self.is_differentiable = True
        self.is_linear = True

    def split(self, node: nodes.Expression) -> _Parts:
        if isinstance(node, nodes.Parenthesised):
            return self.split(node.inner)
        if isinstance(node, nodes.Number):
            return _Parts(None, None, None if node.written in ("0", "0.0") else node)
        if isinstance(node, nodes.Variable):
            if not self._is_state(node):
                return _Parts(None, None, node)
            one = nodes.Number(node.anchor, node.relative_start, node.relative_end, 1.0, "1", None)
            return _Parts(one, one, None)
        if isinstance(node, nodes.Unary) and node.operator == "-":
            return _Parts(*(_sum(None, "-", part) for part in self.split(node.operand)))
        if isinstance(node, nodes.Binary) and node.operator in ("+", "-", "*", "/"):
            return self._combine(node, self.split(node.left), self.split(node.right))
        if any(isinstance(each, nodes.Variable) and self._is_state(each) for each in node.walk()):
            self.is_differentiable = False
        return _Parts(None, None, node)

    def _is_state(self, node: nodes.Variable) -> bool:
        target = self._target
        if node.name.id != target.name.id or node.primes or node.at_start:
            return False
        if node.index and target.index and node.index.text.split() != target.index.text.split():
            return False
        return self._bindings.get(node.name) is self._bindings.get(target.name)

    def _combine(self, node: nodes.Binary, left: _Parts, right: _Parts) -> _Parts:
        if node.operator == "/":
            self.is_differentiable &= right.slope is None
            return _Parts(*(_product(part, "/", node.right) for part in left))
        if node.operator != "*":
            return _Parts(*(_sum(a, node.operator, b) for a, b in zip(left, right, strict=True)))
        self.is_linear &= left.coefficient is None or right.coefficient is None
        return _Parts(
            _sum(_product(left.slope, "*", node.right), "+", _product(node.left, "*", right.slope)),
            _product(left.coefficient, "*", right.constant)
            or _product(left.constant, "*", right.coefficient),
            _product(left.constant, "*", right.constant),
        )


def _sum(left: Term, operator: str, right: Term) -> Term:
    if right is None:
        return left
    if left is not None:
        return _binary(left, operator, right)
    if operator == "+":
        return right
    return nodes.Unary(right.anchor, right.relative_start, right.relative_end, "-", right)


def _product(left: Term, operator: str, right: Term) -> Term:
    return None if left is None or right is None else _binary(left, operator, right)


def _binary(left: nodes.Expression, operator: str, right: nodes.Expression) -> nodes.Binary:
    return nodes.Binary(left.anchor, left.relative_start, right.relative_end, operator, left, right)
