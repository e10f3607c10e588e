"""The records in `neuron/` against NEURON, and against the simulator's and the editor's tables."""

import json
import math
import re
from itertools import product

import pytest

from modlens_analyzer.checking import analyse
from modlens_analyzer.ide.hover import hover
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.load import load_text
from modlens_analyzer.neuron import constants
from modlens_analyzer.neuron.functions import FUNCTIONS, NMODL_FUNCTIONS, PURE_FUNCTIONS
from modlens_analyzer.neuron.ions import KNOWN_IONS, ion_defaults, ion_variables
from modlens_analyzer.neuron.methods import METHODS, METHODS_BY_BLOCK
from modlens_analyzer.neuron.variables import NEURON_VARIABLES
from modlens_analyzer.syntax.source import Source
from modlens_analyzer.units.constants import constant_values
from modlens_sim.lowering.language.functions import ON_TAPE
from modlens_sim.simulate import simulate
from tests.analyzer.ide.cursor import at_cursor
from tests.conformance import neuron_runner, oracles
from tests.conformance.neuron_runner_experiments import run_script
from tests.sim.engine.making import cell
from tests.support import ROOT

#: The tape has no operation from which these follow accurately. The preview says so.
NOT_ON_TAPE = {"erfc", "tgamma", "lgamma"}
FIRST_ARGUMENTS = (-2.5, -0.3, 0.0, 0.6, 1.7, 4.0, 23.0)
OTHER_ARGUMENTS = (0.53, 2.0, 0.77, 3.0)
MICROCOULOMBS = "UNITS { F = (faraday) (microcoulomb) }"
IONS = """NEURON {
    USEION na READ ena  USEION k READ ek  USEION ca READ eca  USEION z READ ez VALENCE 1
}
ASSIGNED { ena ek eca ez }"""


def calls(names):
    """Calls within each function's domain, with the values that the records give."""
    found = {"exp(705)": PURE_FUNCTIONS["exp"](705), "exp(-705)": PURE_FUNCTIONS["exp"](-705)}
    names = set(names) - {"INT"}  # NMODL has INT in an index only
    for name, first in product(sorted(names), FIRST_ARGUMENTS):
        arguments = (first, *OTHER_ARGUMENTS)[: FUNCTIONS[name].counts[0]]
        try:
            found[f"{name}({', '.join(map(str, arguments))})"] = PURE_FUNCTIONS[name](*arguments)
        except ValueError:
            continue
    assert {call.partition("(")[0] for call in found} == names
    return found


def computing(expressions, declarations=""):
    """A mechanism whose INITIAL assigns each expression, and the variables that take them."""
    names = [f"x{index}" for index in range(len(expressions))]
    lines = "\n".join(f"{name} = {each}" for name, each in zip(names, expressions, strict=True))
    listed, declared = ",\n".join(names), "\n".join(names)
    head = f"NEURON {{ SUFFIX s RANGE {listed} }}\n{declarations}\nASSIGNED {{ {declared} }}"
    return f"{head}\nINITIAL {{ {lines} }}\n", names


def evaluated(text, names):
    flow = analyse(Source(text)).flow
    return [Evaluation(flow).at_start(flow.mechanism.symbols[name]) for name in names]


def simulated(text, names):
    return simulate(cell(text, record=names, tstop=0.025)).values[: len(names), 0, 0]


def assert_values(found, expected):
    pairs = zip(expected.items(), found, strict=True)
    assert [
        (call, wanted, value)
        for (call, wanted), value in pairs
        if not math.isclose(wanted, value, rel_tol=1e-12)
    ] == []


def test_the_simulator_has_the_pure_functions_and_no_others():
    assert set(ON_TAPE) == set(PURE_FUNCTIONS) - NOT_ON_TAPE


@pytest.mark.parametrize("run", [evaluated, simulated])
def test_the_evaluator_and_the_simulator_give_the_records_values(run):
    expected = calls(ON_TAPE)
    assert_values(run(*computing(expected)), expected)


def test_the_editors_grammar_has_the_reserved_functions():
    path = ROOT / "vscode-extension" / "syntaxes" / "nmodl.tmLanguage.json"
    text = path.read_text(encoding="utf-8")
    pattern = json.loads(text)["repository"]["calls"]["patterns"][0]["match"]
    assert set(re.search(r"\?:([\w|]+)", pattern)[1].split("|")) == set(NMODL_FUNCTIONS)


SCRIPT = """
from neuron import h
def run(sweep):
    soma = h.Section()
    soma.insert("s")
    h.finitialize()
    return [getattr(soma(0.5), name) for name in %r] + [h.dt, h.celsius]
"""


@pytest.mark.oracle
def test_functions_ions_and_defaults_are_neurons(tmp_path):
    expected = calls(PURE_FUNCTIONS)
    expected["F"] = constants.FARADAY * 1e6
    text, names = computing(expected, f"{MICROCOULOMBS}\n{IONS}")
    supplied = {
        name: value
        for ion in (*KNOWN_IONS, "z")
        for name, role in ion_variables(ion).items()
        if (value := ion_defaults(ion).of(role)) is not None
    }
    supplied |= {name: NEURON_VARIABLES[name].default for name in ("v", "dt", "celsius")}
    script = SCRIPT % [*(f"{name}_s" for name in names), *list(supplied)[:-2]]
    (found,) = run_script(script, tmp_path, [load_text(text)])
    assert_values(found, expected | supplied)


def test_a_constant_in_units_has_one_value():
    text, names = computing(["F"], MICROCOULOMBS)
    expected = pytest.approx([constants.FARADAY * 1e6], 1e-15)
    assert evaluated(text, names) == expected
    assert list(simulated(text, names)) == expected
    assert "F = 9.648533212e+10" in hover(*at_cursor(text.replace("= F", "= ‸F"))).code


def test_physical_constants_are_those_of_the_table_of_units():
    text = "UNITS { F = (faraday) (coulomb)  R = (k-mole) (joule/degC) }"
    assert constant_values(load_text(text)) == pytest.approx(
        {"F": constants.FARADAY, "R": constants.GAS_CONSTANT}, 1e-15
    )


BLOCKS = {
    "DERIVATIVE": "DERIVATIVE b { x' = -x }",
    "KINETIC": "KINETIC b { ~ x <-> y (1, 1) }",
    "LINEAR": "LINEAR b { ~ x + y = 1 ~ x - y = 0 }",
    "NONLINEAR": "NONLINEAR b { ~ x*y = 1 ~ x - y = 0 }",
    "DISCRETE": "DISCRETE b { x = x@1 }",
    "PROCEDURE": "PROCEDURE b() { x = 1 }",
}


@pytest.mark.oracle
@pytest.mark.parametrize("keyword", METHODS_BY_BLOCK)
def test_each_block_takes_the_methods_that_neuron_builds(keyword, tmp_path):
    accepted = set()
    for method in (None, *METHODS):
        solve = f"SOLVE b METHOD {method}" if method else "SOLVE b"
        path = tmp_path / "demo.mod"
        text = f"NEURON {{ SUFFIX s }}\nSTATE {{ x y }}\nBREAKPOINT {{ {solve} }}\n"
        path.write_text(f"{text}{BLOCKS[keyword]}\n", encoding="utf-8")
        if oracles.nocmodl(path).accepted:
            if METHODS_BY_BLOCK[keyword].accepts(method):
                accepted.add(method)
            else:  # nocmodl lets a few through that the compiler refuses
                with pytest.raises(neuron_runner.NeuronError, match="does not compile"):
                    neuron_runner.build([path], tmp_path)
    assert accepted == set(filter(METHODS_BY_BLOCK[keyword].accepts, (None, *METHODS)))
