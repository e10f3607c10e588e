"""A state that cnexp cannot solve for, because its own equation is not linear in it."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Related, Severity
from modlens_analyzer.rules._edits import use_method
from modlens_analyzer.rules._equations import asking_for_cnexp, derivations
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX dimer }}
PARAMETER {{ k = 1 (/ms) }}
STATE {{ x }}
INITIAL {{ x = 1 }}
BREAKPOINT {{ SOLVE states METHOD {method} }}
DERIVATIVE states {{ x' = {rate} }}
"""

NONLINEAR = Rule(
    "cnexp-nonlinear",
    Severity.WARNING,
    "METHOD cnexp solves an equation wrongly if the state multiplies itself",
    """\
cnexp is for equations of the form `x' = a + b*x`. Given a product of two terms that both hold
the state, NEURON's translator still makes a step, but for another equation: it drops the constant
term and lets the state decay to 0. `x' = -x*x` reaches 0.33 where the answer is 0.5, and a smaller
dt does not help. Use derivimplicit.""",
    _EXAMPLE.format(method="cnexp", rate="-k*x*x"),
    _EXAMPLE.format(method="derivimplicit", rate="-k*x*x"),
)
NOT_USED = Rule(
    "cnexp-not-used",
    Severity.HINT,
    "NEURON uses derivimplicit instead of cnexp, because an equation is not linear",
    """\
When a state stands in a denominator or in a function's argument in its own equation, NEURON's
translator solves the whole block with derivimplicit and says so only while building. The results
are correct, but the block's other states lose cnexp's exact step. Name the method that is used.""",
    _EXAMPLE.format(method="cnexp", rate="k*exp(-x)"),
    _EXAMPLE.format(method="derivimplicit", rate="k*exp(-x)"),
)
RULES = (NONLINEAR, NOT_USED)


def check(analysis: Analysis) -> Iterator[Finding]:
    for solved in asking_for_cnexp(analysis.flow):
        derived = derivations(analysis.mechanism, solved.block)
        fixes = [use_method(solved.statement, "derivimplicit")]
        related = [Related(solved.statement.span, "solved here")]
        obstacle = next((each for each in derived if derived[each] is None), None)
        if obstacle and not _has_power(obstacle):
            yield NOT_USED.finding(
                obstacle.span,
                f"This is not linear in `{obstacle.target.name.id}`, so NEURON ignores cnexp and "
                "solves the whole block with derivimplicit",
                fixes=fixes,
                related=related,
            )
        if obstacle:
            continue
        for equation, derivation in derived.items():
            if derivation and not derivation.is_linear:
                yield NONLINEAR.finding(
                    equation.span,
                    f"`{equation.target.name.id}` multiplies itself, so cnexp solves a different "
                    "equation and the result is wrong at any dt: use derivimplicit",
                    fixes=fixes,
                    related=related,
                )


def _has_power(equation: nodes.Assignment) -> bool:
    """Then nocmodl aborts, which is reported as an error."""
    return any(isinstance(each, nodes.Binary) and each.operator == "^" for each in equation.walk())
