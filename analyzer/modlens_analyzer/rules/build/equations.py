"""LINEAR and NONLINEAR systems that NEURON cannot build."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.rules.build._examples import density
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

WRONG_EQUATIONS = Rule(
    "wrong-equations",
    Severity.ERROR,
    "A LINEAR or NONLINEAR block that NEURON cannot build",
    "There must be as many equations as STATEs in them. In LINEAR each side is a sum of products "
    "with at most one STATE each, and no STATE stands in parentheses, a call or a denominator.",
    wrong=density("STATE { a b }", "LINEAR pair { ~ 2*(a + b) = 1  ~ a = b }"),
    right=density("STATE { a b }", "LINEAR pair { ~ 2*a + 2*b = 1  ~ a = b }"),
)
RULES = (WRONG_EQUATIONS,)


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism = analysis.mechanism
    if mechanism.is_whole and not mechanism.undeclared:
        for block in mechanism.blocks("LINEAR", "NONLINEAR"):
            yield from _System(mechanism, block).check()


class _System:
    def __init__(self, mechanism: Mechanism, block: nodes.CodeBlock) -> None:
        self.mechanism, self.block = mechanism, block
        above = {item.anchor for item in mechanism.items[: mechanism.items.index(block)]}
        #: NEURON takes one that is declared further down for a known value.
        self.states = {s for s in mechanism.states if s.definition and s.definition.anchor in above}
        self.solve_for = {name.id for name in block.solve_for}

    def check(self) -> Iterator[Finding]:
        equations = self.block.find(nodes.Equation)
        found = [finding for equation in equations for finding in self._check_equation(equation)]
        yield from found
        unknowns = [variable for equation in equations for variable in self._unknowns(equation)]
        states = len({variable.name.id for variable in unknowns})
        count = sum(not equation.continues for equation in equations)
        has_arrays = any(variable.index for variable in unknowns)
        if not found and not has_arrays and (count != states or not count):
            message = f"This block has {count} equation{'s' * (count != 1)} for {states} STATEs"
            yield WRONG_EQUATIONS.finding((self.block.name or self.block).span, message)

    def _unknowns(self, node: nodes.Node) -> list[nodes.Variable]:
        return [
            each
            for each in node.walk()
            if isinstance(each, nodes.Variable)
            and (symbol := self.mechanism.bindings.get(each.name))
            and symbol in self.states
            and (not self.solve_for or symbol.name in self.solve_for)
        ]

    def _check_equation(self, equation: nodes.Equation) -> Iterator[Finding]:
        if not self._unknowns(equation):
            yield WRONG_EQUATIONS.finding(
                equation.span, "This equation has no STATE declared above it"
            )
        elif self.block.keyword == "LINEAR":
            for side in (equation.left, equation.right):
                yield from self._check_sum(side)

    def _check_sum(self, node: nodes.Expression) -> Iterator[Finding]:
        terms = []
        while isinstance(node, nodes.Binary) and node.operator in ("+", "-"):
            terms.append(node.right)
            node = node.left
        for term in (node, *reversed(terms)):
            if problem := self._wrong_term(term, may_be_negated=term is node):
                yield WRONG_EQUATIONS.finding(term.span, f"In LINEAR, {problem}")

    def _wrong_term(self, term: nodes.Expression, *, may_be_negated: bool) -> str | None:
        if len(self._unknowns(term)) > 1 and not isinstance(term, nodes.Parenthesised):
            return "a term can have only one STATE: multiply out, or use NONLINEAR"
        factors = []
        while isinstance(term, nodes.Binary) and term.operator in ("*", "/"):
            if term.operator == "/" and self._unknowns(term.right):
                return "a STATE cannot be in a denominator"
            factors.append(term.right)
            term = term.left
        if may_be_negated and isinstance(term, nodes.Unary) and term.operator == "-":
            term = term.operand
        for factor in (term, *factors):
            if isinstance(factor, nodes.Unary | nodes.Binary):
                return f"`{factor.text}` needs parentheses around it"
            if isinstance(factor, nodes.Number) and factor.units:
                return f"a number with units needs parentheses: `({factor.text})`"
            if isinstance(factor, nodes.Parenthesised | nodes.Call) and self._unknowns(factor):
                return "a STATE cannot stand inside parentheses: multiply out"
        return None
