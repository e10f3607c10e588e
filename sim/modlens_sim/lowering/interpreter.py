"""Joins the language to its solvers and to C."""

from __future__ import annotations

from collections.abc import Sequence

from modlens_analyzer.syntax import nodes
from modlens_sim.c_reader import tree as c
from modlens_sim.lowering.c_language.code import CLowering
from modlens_sim.lowering.language import expressions, statements, tables
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.lowering.solvers import methods
from modlens_sim.tape.operations import Op


class Interpreter(Frame):
    def execute(self, statement: nodes.Statement) -> None:
        statements.execute(self, statement)

    def value(self, node: nodes.Expression) -> Op:
        return expressions.evaluate(self, node)

    def whole_number(self, node: nodes.Expression) -> Op:
        return expressions.evaluate_whole(self, node)

    def look_up(self, block: nodes.CodeBlock, arguments: Sequence[Op]) -> Op:
        return tables.call(self, block, arguments)

    def solve(self, statement: nodes.Solve) -> None:
        methods.solve(self, statement)

    def call_derivative(self, block: nodes.CodeBlock) -> None:
        methods.call_derivative(self, block)

    def run_c(self, block: c.Block) -> None:
        CLowering(self).run(block.statements)

    def call_c(self, node: nodes.Call) -> Op:
        return CLowering(self).call_from_nmodl(node)

    def c_variable(self, node: nodes.Variable, new_value: Op | None = None) -> Op:
        return CLowering(self).use_from_nmodl(node, new_value)
