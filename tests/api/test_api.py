import math
import re
import subprocess
import sys

import numpy as np
import pint
import pytest

import modlens
from modlens import SimulationError, UnitError
from modlens import units as u
from tests.support import ROOT

CHANNEL = """\
NEURON { SUFFIX slow USEION k READ ek WRITE ik RANGE gbar }
UNITS { (mV) = (millivolt) (mA) = (milliamp) (pS) = (picosiemens) (um) = (micron) }
PARAMETER { gbar = 2 (pS/um2) tau = 5 (ms) kd = 0.5 (milli/liter) kon = 3 (/mM-ms) q = 2 }
ASSIGNED { v (mV) ek (mV) ik (mA/cm2) }
STATE { n }
INITIAL { n = 1 }
BREAKPOINT { SOLVE gate METHOD cnexp  ik = gbar*n*(v - ek) }
DERIVATIVE gate { n' = -n/tau }
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "slow.mod").write_text(CHANNEL)
    return tmp_path / "slow.mod"


@pytest.fixture
def model():
    return modlens.Model()


@pytest.fixture
def soma(model):
    return model.section("soma")


def test_importing_loads_nothing_and_checking_no_simulator(path):
    code = (
        "import sys, modlens\n"
        "assert not {'numpy', 'pint', 'lark', 'modlens_analyzer'} & set(sys.modules)\n"
        "assert modlens.check(sys.argv[1])\n"
        "assert not {'numba', 'scipy', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, path], check=True)


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs" / "python-api.md").read_text("utf-8")
    for name in modlens.__all__:
        item = getattr(modlens, name)
        members = vars(item) if isinstance(item, type) else ()
        for each in (name, *members):
            assert each.startswith("_") or re.search(rf"\b{each}\b", page), f"{name}.{each}"


def test_check_gives_places_and_codes(path):
    (found,) = [each for each in modlens.check(path) if each.code == "unit-missing-factor"]
    assert (found.path, found.line, found.severity) == (path, 7, "warning")
    assert str(found).startswith(f"{path}:7:{found.column}: warning: ")


def test_load_gives_parameters_with_their_units(path):
    slow = modlens.load(path)
    assert (slow.name, slow.states) == ("slow", ("n",))
    assert slow.parameters["gbar"].m_as("S/cm**2") == pytest.approx(2e-4)
    assert slow.parameters["kd"].m_as("uM") == pytest.approx(500)
    assert slow.parameters["q"] == 2


def test_load_refuses_a_broken_file_with_its_line(path):
    path.write_text(CHANNEL.replace("n = 1", "n = "))
    with pytest.raises(SimulationError, match=r"slow\.mod:6:"):
        modlens.load(path)


def test_quantities_of_any_registry_equal_plain_numbers(path):
    def script(celsius, length, ra, gbar, kd, kon, ek, tstop):
        model = modlens.Model(celsius=celsius)
        model.section("soma", length=length, ra=ra).insert(modlens.load(path), gbar=gbar)
        model.set("slow", kd=kd, kon=kon)
        model.set_ions(ek=ek)
        return model.neuron_script(tstop)

    other = pint.UnitRegistry()
    texts = ("0.5 mm", "1 ohm*m", "1 mS/cm**2", "2 uM", "4/(uM*s)", "-0.09 V", "0.01 s")
    with_units = script(other.Quantity(37, "degC"), *map(other.Quantity, texts))
    assert with_units == script(37, 500, 100, 10, 0.002, 4, -90, 10)


def test_a_wrong_dimension_is_refused_by_name(model, soma, path):
    with pytest.raises(UnitError, match="`length` is a length in um, but was given a time in ms"):
        model.section("dend", length=5 * u.ms)
    with pytest.raises(UnitError, match=r"`pas\.e` is a voltage in mV, but was given a current"):
        soma.insert("pas", e=5 * u.nA)
    with pytest.raises(UnitError, match=r"`slow\.q` is declared without units"):
        model.set(modlens.load(path), q=5 * u.ms)
    with pytest.raises(UnitError, match="`weight` is a conductance in uS"):
        model.send(model.add("ExpSyn", soma(0.5)), [1], weight=1 * u.mV)


def test_zero_and_infinity_fit_any_unit(model, soma):
    soma.insert("pas")
    model.add("IClamp", soma(0.5), delay=0 * u.mV, dur=math.inf * u.nA, amp=100 * u.pA)
    v = model.record(soma(0.5))
    assert model.run(30)[v][-1].m_as("mV") == pytest.approx(-70 + 0.1 * 250 / math.pi)


def test_results_carry_units_through_numpy(model, soma, path):
    soma.insert(modlens.load(path), gbar=1e-4)
    model.set("slow", tau=0.002 * u.s)
    n, ik = model.record(soma(0.5), "slow.n"), model.record(soma(0.5), "ik")
    result = model.run(4, dt=10 * u.us)
    assert list(result) == ["soma(0.5).slow.n", "soma(0.5).ik"]
    np.testing.assert_allclose(result[n].magnitude, np.exp(-result.t / (2 * u.ms)).magnitude)
    assert result[ik][0].m_as("uA/cm**2") == pytest.approx(1.2)
    assert np.trapezoid(result[ik], result.t).check("coulomb/meter**2")
    assert result._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(KeyError, match=r"did you mean `soma\(0\.5\)\.ik`"):
        result["soma(0.5).ikk"]


def test_a_model_can_change_between_runs(model, soma):
    soma.insert("pas")
    electrode, v = model.add("IClamp", soma(0.5), dur=50, amp=0.1), model.record(soma(0.5))
    first = model.run(20)
    electrode.set(amp=0.2)
    soma.insert("pas", e=-60)
    second = model.run(20)
    assert (second[v][-1] - first[v][-1]).m_as("mV") == pytest.approx(10 + 25 / math.pi)


def test_a_density_may_differ_by_segment(model):
    dendrite = model.section("dend", length=300, diameter=1, nseg=3)
    dendrite.insert("pas", g=[1, 2, 3] * u.mS / u.cm**2)
    keys = [model.record(dendrite(x), "pas.g") for x in (0.1, 0.5, 0.9)]
    result = model.run(0.1)
    assert [result[key][0].m_as("mS/cm**2") for key in keys] == pytest.approx([1, 2, 3])


def test_accuracy_is_given_in_each_traces_units(model, soma):
    soma.insert("pas")
    v = model.record(soma(0.5))
    error = 5 * max(1.5**-steps - math.exp(-steps / 2) for steps in range(11))
    assert model.check_accuracy(5, dt=0.5).errors[v].m_as("mV") == pytest.approx(error, rel=1e-3)


def test_a_refusal_names_the_file_and_line(model, soma, path):
    path.write_text(CHANNEL.replace("n = 1", "\nVERBATIM elsewhere();\nENDVERBATIM\n"))
    soma.insert(modlens.load(path))
    model.record(soma(0.5), "slow.n")
    with pytest.raises(SimulationError, match=r"slow\.mod:7: "):
        model.run(1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m, s: s.insert("HH"), "did you mean `hh`"),
        (lambda m, s: s.insert("k.mod"), "load a file first"),
        (lambda m, s: s.insert("hh", gnabr=1), "did you mean `gnabar`"),
        (lambda m, s: s.insert("hh", ek=-80), "use set_ions"),
        (lambda m, s: s.insert("hh", m=0), "not a parameter"),
        (lambda m, s: s.insert("pas", g=[1, 2]), "one for each of 1 segments"),
        (lambda m, s: s.insert("pas", g="1"), "number or a Pint quantity"),
        (lambda m, s: s.insert("pas", g=math.nan), "is NaN"),
        (lambda m, s: s.insert("ExpSyn"), "use Model.add"),
        (lambda m, s: s(1.5), "between 0 and 1"),
        (lambda m, s: m.add("pas", s(0.5)), "use Section.insert"),
        (lambda m, s: m.add("ExpSyn"), "needs a place"),
        (lambda m, s: m.add("ExpSyn", s), "a place is a section and a position"),
        (lambda m, s: m.add("VClamp", s(0.5), dur=5), "a list of up to 3 numbers"),
        (lambda m, s: m.section("soma"), "already has a section"),
        (lambda m, s: m.section("dend", nseg=2.5), "whole number"),
        (lambda m, s: m.section("dend", diameter=0), "`diameter` must be above 0"),
        (lambda m, s: m.set_ions(ek=-80), "no mechanism uses an ion"),
        (lambda m, s: m.record(s(0.5), "hh.m"), "`soma` has no mechanism `hh`"),
        (lambda m, s: m.send(m.add("IClamp", s(0.5)), [1], weight=1), "no NET_RECEIVE"),
        (lambda m, s: m.send(modlens.Model().add("NetStim"), [1], weight=1), "of this model"),
        (lambda m, s: m.run(5, method="rk4"), "`method` is one of"),
        (lambda m, s: m.run(math.inf), "`tstop` must be above 0 and finite"),
        (lambda m, s: m.impedance(s(0.5), frequencies=[-1]), "not negative"),
    ],
)
def test_a_mistake_is_refused_where_it_is_made(call, message, model, soma):
    with pytest.raises((SimulationError, ValueError, TypeError), match=re.escape(message)):
        call(model, soma)
