"""LINEAR and NONLINEAR blocks."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeAlias

from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.syntax import nodes
from modlens_sim.errors import SimulationError
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.lowering.solvers import algebra
from modlens_sim.tape.operations import Cell, Op

#: The factor of each unknown, and under None what is left.
_Form: TypeAlias = dict[Cell | None, Op]


def unknowns(frame: Frame, block: nodes.CodeBlock, among: Iterable[nodes.Node]) -> list[Symbol]:
    """The STATEs mentioned in these nodes that SOLVEFOR, if there is one, names."""
    allowed = {name.id for name in block.solve_for}
    names = (each.name for node in among for each in node.walk() if type(each) is nodes.Variable)
    symbols = dict.fromkeys(frame.mechanism.bindings.get(name) for name in names)
    return [
        symbol
        for symbol in symbols
        if symbol and symbol.kind is Kind.STATE and (not allowed or symbol.name in allowed)
    ]


def solve_linear(frame: Frame, solve: nodes.Solve, block: nodes.CodeBlock) -> None:
    symbols = unknowns(frame, block, block.find(nodes.Equation))
    cells = [cell for _, cell in frame.cells(symbols)]
    forms = _collect(frame, block, lambda inner, side: _linear_form(inner, side, symbols))
    algebra.check_size(solve, len(cells), len(forms))
    zero = frame.builder.false
    rows = [[*(form.get(cell, zero) for cell in cells), -form.get(None, zero)] for form in forms]
    solution, singular = algebra.solve_dense(frame.builder, rows)
    message = f"the equations of {solve.target.id} are singular, so NEURON stops here"
    frame.fault(solve, message, singular)
    for cell, value in zip(cells, solution, strict=True):
        frame.put(cell, value)


def solve_nonlinear(frame: Frame, solve: nodes.Solve, block: nodes.CodeBlock) -> None:
    cells = [cell for _, cell in frame.cells(unknowns(frame, block, block.find(nodes.Equation)))]

    def residuals() -> list[Op]:
        forms = _collect(frame, block, lambda inner, side: {None: inner.value(side)})
        algebra.check_size(solve, len(cells), len(forms))
        return [form[None] for form in forms]

    algebra.check_size(solve, len(cells), len(cells))
    algebra.newton(frame, solve, cells, residuals)


def _collect(
    frame: Frame, block: nodes.CodeBlock, form_of: Callable[[Frame, nodes.Expression], _Form]
) -> list[_Form]:
    """Run the block, and return the right side minus the left of each equation."""
    forms: list[_Form] = []
    mask, depth = frame.builder.mask, frame.builder.depth
    with frame.inside(block) as inner:

        def take(statement: nodes.Statement) -> None:
            varies = frame.builder.mask is not mask or frame.builder.depth != depth
            if not isinstance(statement, nodes.Equation) or varies:
                raise SimulationError(
                    "the preview needs this block to have the same equations throughout a run",
                    statement.span,
                )
            form = _sum(form_of(inner, statement.right), form_of(inner, statement.left), -1)
            forms.append(_sum(forms.pop(), form, 1) if statement.continues and forms else form)

        inner.solver = take
        inner.run(block.body)
    return forms


def _sum(first: _Form, second: _Form, sign: int) -> _Form:
    total = dict(first)
    for key, value in second.items():
        total[key] = total[key] + sign * value if key in total else sign * value
    return total


def _linear_form(frame: Frame, node: nodes.Expression, symbols: list[Symbol]) -> _Form:
    if isinstance(node, nodes.Variable) and frame.mechanism.bindings.get(node.name) in symbols:
        return {frame.fixed_cell(node): frame.builder.true}
    if isinstance(node, nodes.Unary) and node.operator == "-":
        return _sum({}, _linear_form(frame, node.operand, symbols), -1)
    if not isinstance(node, nodes.Binary) or node.operator not in ("+", "-", "*", "/"):
        return {None: frame.value(node)}
    left, right = (_linear_form(frame, side, symbols) for side in (node.left, node.right))
    if node.operator in ("+", "-"):
        return _sum(left, right, 1 if node.operator == "+" else -1)
    if node.operator == "*" and list(left) == [None]:
        return {key: left[None] * value for key, value in right.items()}
    if list(right) != [None]:
        raise SimulationError("this term is not linear in the STATEs", node.span)
    if node.operator == "*":
        return {key: value * right[None] for key, value in left.items()}
    return {key: value / right[None] for key, value in left.items()}
