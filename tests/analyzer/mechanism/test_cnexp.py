"""The derivation is held against the C++ that nocmodl writes."""

import math
import re

import pytest

from modlens_analyzer.mechanism import cnexp
from modlens_analyzer.mechanism.load import load_text
from modlens_analyzer.syntax import nodes
from tests.conformance import oracles

VALUES = {"m": 0.3, "h": 0.8, "a": 1.7, "dt": 0.1, "exp": math.exp}
FILE = """NEURON { SUFFIX s }
PARAMETER { a }
STATE { m h }
BREAKPOINT { SOLVE d METHOD cnexp }
DERIVATIVE d { m' = %s }
"""


def value(node):
    if node is None:
        return 0.0
    if isinstance(node, nodes.Binary):
        return eval(f"({value(node.left)}){node.operator}({value(node.right)})")
    if isinstance(node, nodes.Unary):
        return -value(node.operand)
    return node.value if isinstance(node, nodes.Number) else eval(node.text, dict(VALUES))


def step(parts):
    m, dt = VALUES["m"], VALUES["dt"]
    if parts.slope is None:
        return m + dt * value(parts.constant)
    goal = -value(parts.constant) / value(parts.coefficient) if parts.is_linear else 0
    return m + (1 - math.exp(dt * value(parts.slope))) * (goal - m)


@pytest.mark.oracle
@pytest.mark.parametrize(
    "right",
    [
        "(h - m)/a",
        "a*(1 - m) - h*m",
        "-(m - 2)*a/h - -m + 0",
        "3*a - h",
        "exp(h)*(2 - (1 - m))*(a + 1)",
        "1 - m*m*2 + m",
        "m*(1 - m)/a",
        "1/(1 + m)",
        "a - exp(m)",
    ],
)
def test_the_step_is_nocmodls(right, tmp_path):
    (tmp_path / "s.mod").write_text(FILE % right)
    verdict = oracles.nocmodl(tmp_path / "s.mod", tmp_path)
    mechanism = load_text(FILE % right)
    (block,) = mechanism.blocks("DERIVATIVE")
    (equation,) = cnexp.equations(block)
    if "using derivimplicit" in verdict.output:
        assert cnexp.falls_back(mechanism, block) is equation
    else:
        update = re.search(r" m = (m [-+] .*);", (tmp_path / "s.cpp").read_text())[1]
        assert step(cnexp.derive(mechanism, equation)) == pytest.approx(eval(update, dict(VALUES)))


def test_a_power_is_treated_like_pow():
    for right, derivable in (("a^2 - m", True), ("a - m^2", False)):
        mechanism = load_text(FILE % right)
        assert (cnexp.falls_back(mechanism, mechanism.blocks("DERIVATIVE")[0]) is None) == derivable
