"""Differential equations that NEURON 9's translator cannot handle."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Edit, Finding, Fix, Related, Severity
from modlens_analyzer.mechanism import cnexp
from modlens_analyzer.mechanism.model import Kind, Mechanism
from modlens_analyzer.mechanism.translation import method_of, solves
from modlens_analyzer.neuron.functions import NMODL_FUNCTIONS
from modlens_analyzer.rules.build._examples import density
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span


def _solved(equations: str) -> str:
    solve = "BREAKPOINT { SOLVE states METHOD derivimplicit }"
    return density(
        "STATE { x }", "INITIAL { x = 1 }", solve, f"DERIVATIVE states {{ {equations} }}"
    )


OPERATOR_IN_EQUATION = Rule(
    "operator-in-equation",
    Severity.ERROR,
    "A differential equation has `^` or a comparison, at which NEURON 9 crashes",
    "NEURON 9's translator stops here, with a failed assertion and no line number. It accepts "
    "`pow(a, b)`, and a variable that is computed on the line before.",
    wrong=_solved("x' = 2^3 - x"),
    right=_solved("x' = pow(2, 3) - x"),
)
WRONG_DERIVATIVE = Rule(
    "wrong-derivative",
    Severity.ERROR,
    "A DERIVATIVE block that NEURON 9 cannot build",
    "A DERIVATIVE block needs an equation, and under derivimplicit exactly one for each STATE. "
    "NEURON 9 has no second derivatives, and no derivative of an array's element: use a KINETIC "
    "block for an array.",
    wrong=_solved("if (t < 1) { x' = 1 } else { x' = -x }"),
    right=_solved("LOCAL r  if (t < 1) { r = 1 } else { r = -x }  x' = r"),
)
RULES = (OPERATOR_IN_EQUATION, WRONG_DERIVATIVE)


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism = analysis.mechanism
    for block in mechanism.blocks("DERIVATIVE"):
        equations = cnexp.equations(block)
        if not equations and block.name and mechanism.is_whole:
            message = "A DERIVATIVE block needs an equation such as `x' = ...`"
            yield WRONG_DERIVATIVE.finding(block.name.span, message)
        for equation in equations:
            yield from _check_target(equation.target)
            for node in _unreadable(mechanism, equation.value, False, False):
                yield _operator_finding(node)
        yield from _check_counts(mechanism, block, equations)


def _check_target(target: nodes.Variable) -> Iterator[Finding]:
    if target.primes > 1:
        message = "NEURON 9 has no second derivatives: make the first derivative a STATE of its own"
        yield WRONG_DERIVATIVE.finding(target.span, message)
    elif target.index:
        message = (
            "NEURON 9 cannot build the derivative of an array's element: use KINETIC with `<<`"
        )
        yield WRONG_DERIVATIVE.finding(target.span, message)


def _unreadable(
    mechanism: Mechanism, node: nodes.Expression, in_call: bool, after_word: bool
) -> Iterator[nodes.Expression]:
    """nocmodl reads the equation's C++ again, knowing only + - * / and calls.

    Anything may stand between a call's parentheses, and it takes any `(` after a word for a call's.
    """
    if isinstance(node, nodes.Parenthesised):
        yield from _unreadable(mechanism, node.inner, after_word, False)
    elif isinstance(node, nodes.Call):
        for index, argument in enumerate(node.arguments):
            has_prefix = index == 0 and node.name.id not in NMODL_FUNCTIONS
            yield from _unreadable(mechanism, argument, True, has_prefix)
    elif isinstance(node, nodes.Variable):
        symbol = mechanism.bindings.get(node.name)
        if symbol and symbol.kind is Kind.COUNTER and not in_call:
            yield node
    elif isinstance(node, nodes.Unary | nodes.Binary):
        is_plain = node.operator in ("+", "-", "*", "/")
        is_word = not is_plain and node.operator != "^"
        if not (is_plain or in_call):
            yield node
        elif isinstance(node, nodes.Unary):
            yield from _unreadable(mechanism, node.operand, in_call, is_word)
        else:
            yield from _unreadable(
                mechanism, node.left, in_call, after_word or node.operator == "^"
            )
            yield from _unreadable(mechanism, node.right, in_call, is_word)


def _operator_finding(node: nodes.Expression) -> Finding:
    if isinstance(node, nodes.Binary) and node.operator == "^":
        between = Span(node.source, node.left.end, node.right.start)
        edits = (Edit(node.span.before, "pow("), Edit(between, ", "), Edit(node.span.after, ")"))
        fixes = (
            [Fix("Write the power with `pow`", Changes.RESULTS, edits)]
            if between.text.strip() == "^"
            else []
        )
        message = "`^` in a differential equation crashes NEURON 9's translator: use `pow`"
        return OPERATOR_IN_EQUATION.finding(node.span, message, fixes=fixes)
    what = node.operator if isinstance(node, nodes.Unary | nodes.Binary) else node.text
    message = f"`{what}` in a differential equation crashes NEURON 9's translator: compute it first"
    return OPERATOR_IN_EQUATION.finding(node.span, message)


def _check_counts(
    mechanism: Mechanism, block: nodes.CodeBlock, equations: list[nodes.Assignment]
) -> Iterator[Finding]:
    first: dict[str, nodes.Variable] = {}
    targets = [equation.target for equation in equations if not equation.target.index]
    repeats = [each for each in targets if first.setdefault(each.name.id, each) is not each]
    if not repeats:
        return
    methods = {
        method_of(solve)
        for _, solve in solves(mechanism)
        if mechanism.block_named(solve.target) is block
    }
    if "derivimplicit" in methods or ("cnexp" in methods and cnexp.falls_back(mechanism, block)):
        for target in repeats:
            yield WRONG_DERIVATIVE.finding(
                target.span,
                f"`{target.text}` has a second equation, which an implicit method cannot take",
                related=[Related(first[target.name.id].span, "the first equation")],
            )
