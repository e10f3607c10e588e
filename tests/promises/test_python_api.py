"""A program that uses every name and argument of release 0.1's Python API."""

import ast
from collections.abc import Mapping

import numpy as np
import pytest
from matplotlib.figure import Figure

import modlens
from modlens import units as u
from tests.promises import RELEASE


def test_checking_and_loading():
    path = RELEASE / "kdr_missing_factor.mod"
    (finding,) = [each for each in modlens.check(path) if each.code == "unit-missing-factor"]
    assert isinstance(finding, modlens.Finding)
    assert (finding.path, finding.line, finding.column) == (path, 46, 10)
    assert finding.severity in ("error", "warning", "information", "hint")
    assert "0.0001" in finding.message
    kdr = modlens.load(str(RELEASE / "kdr.mod"))
    assert isinstance(kdr, modlens.Mechanism)
    assert (kdr.name, list(kdr.states)) == ("kdr", ["n"])
    assert set(kdr.parameters) == {"gbar", "vhalf", "slope", "taumax", "taumin"}
    assert kdr.parameters["gbar"].m_as("mS/cm**2") == pytest.approx(10)


@pytest.fixture
def circuit():
    model = modlens.Model(celsius=u.Quantity(6.3, "degC"), v_init=-65 * u.mV, seed=1)
    soma = model.section("soma", length=30, diameter=30, nseg=1, ra=100, cm=1, parent=None)
    dend = model.section("dend", length=0.2 * u.mm, diameter=(2, 1), nseg=3, parent=soma(1))
    kdr = modlens.load(RELEASE / "kdr.mod")
    soma.insert("hh")
    dend.insert("pas", g=[1e-4, 2e-4, 3e-4], e=-65)
    dend.insert(kdr, gbar=1 * u.mS / u.cm**2)
    model.set(kdr, vhalf=-30)
    model.set("hh", usetable=0)
    model.set_ions(ek=-80)
    dend.set_ions(ek=-90 * u.mV)
    electrode = model.add("IClamp", soma(0.5), delay=1, dur=1)
    electrode.set(amp=1 * u.nA, del_=2)
    synapse = model.add("ExpSyn", modlens.Place("dend", 0.5), tau=2)
    source = model.add("NetStim", start=12, number=1)
    model.connect(source, synapse, weight=1 * u.nS, delay=1)
    model.connect(soma(0.5), synapse, weight=[0.002], delay=5, threshold=0)
    model.send(synapse, [0.5], weight=0.0005)
    keys = [
        model.record(soma(0.5)),
        model.record(soma(0.5), "hh.m"),
        model.record(dend(0.5), variable="ek"),
        model.record(synapse, "g"),
        model.record_spikes(soma(0.5), threshold=0),
        model.record_spikes(source),
    ]
    return model, soma, dend, synapse, keys


def test_building(circuit):
    model, soma, dend, synapse, keys = circuit
    assert isinstance(dend, modlens.Section)
    assert isinstance(synapse, modlens.PointProcess)
    assert (dend.name, dend.length.m_as("um"), dend.nseg) == ("dend", pytest.approx(200), 3)
    assert (soma(0.5).section, soma(0.5).x, synapse.name) == ("soma", 0.5, "ExpSyn[0]")
    assert (keys[1], keys[4], model.seed) == ("soma(0.5).hh.m", "soma(0.5)", 1)
    assert model.section("axon", length=1000, diameter=1, nseg="d_lambda").nseg == 21
    cell = model.read_swc(RELEASE / "cell.swc", ra=100, cm=1, d_lambda=0.05, prefix="b_")
    assert [(each.name, each.nseg) for each in cell] == [("b_soma", 1), ("b_dend[0]", 11)]
    assert isinstance(model.plot(), Figure)


@pytest.mark.parametrize(
    ("method", "peak"), [("backward-euler", 38.75), ("crank-nicolson", 39.17), ("adaptive", 39.13)]
)
def test_running(circuit, method, peak):
    model, *_, (v, m, ek, g, spikes, events) = circuit
    result = model.run(15 * u.ms, dt=0.025, method=method, atol=1e-8, rtol=1e-6)
    assert isinstance(result, modlens.Result)
    assert isinstance(result, Mapping)
    assert list(result) == [v, m, ek, g]
    assert result.t.m_as("ms") == pytest.approx(np.arange(601) * 0.025)
    assert result[v].max().m_as("mV") == pytest.approx(peak, abs=0.01)
    assert result[ek].m_as("mV") == pytest.approx(-90)
    assert result[g].max().m_as("nS") == pytest.approx(2, abs=0.05)
    assert len(result.spikes[spikes]) == 1
    assert result.spikes[events].m_as("ms") == pytest.approx([12])
    assert list(result.notes) == []


def test_figures_accuracy_and_the_script(circuit):
    model, *_, (v, m, *_) = circuit
    result = model.run(5)
    assert isinstance(result.plot(v, m), Figure)
    assert isinstance(result.plot_raster(), Figure)
    assert result._repr_png_().startswith(b"\x89PNG")
    accuracy = model.check_accuracy(5, dt=0.05)
    assert isinstance(accuracy, modlens.Accuracy)
    assert "0.05" in accuracy.message
    assert accuracy.errors[v].m_as("mV") > 0.1
    script = ast.parse(model.neuron_script(5, dt=0.05, method="crank-nicolson"))
    assert "run" in [each.name for each in script.body if isinstance(each, ast.FunctionDef)]


def test_impedance():
    model = modlens.Model()
    soma = model.section("soma")
    soma.insert("hh")
    found = model.impedance(soma(0.5))
    assert isinstance(found, modlens.Impedance)
    assert found.resonance_frequency.m_as("Hz") == pytest.approx(66.7, abs=0.1)
    assert found.resonance_strength == pytest.approx(2.8, abs=0.1)
    assert isinstance(found.plot(), Figure)
    still = model.impedance(
        soma(0.5), recorded=soma(0.5), frequencies=[0, 1e4], gating=False, difference_factor=2
    )
    assert still.resonance_frequency is None
    assert still.frequency.m_as("kHz") == pytest.approx([0, 10])
    for amplitude, phase in (
        (still.input, still.input_phase),
        (still.transfer, still.transfer_phase),
    ):
        assert amplitude.m_as("megaohm") == pytest.approx([117.5, 1.266], rel=1e-3)
        assert phase.m_as("radian") == pytest.approx([0, -1.56], abs=0.01)
    assert still.ratio.m_as("") == pytest.approx(1)
    assert isinstance(still.notes, tuple | list)


def test_errors(tmp_path):
    model = modlens.Model()
    assert issubclass(modlens.UnitError, ValueError)
    with pytest.raises(modlens.UnitError):
        model.section("soma", length=1 * u.ms)
    with pytest.raises(modlens.SimulationError):
        model.section("soma").insert("no_such_mechanism")
    with pytest.raises(ValueError, match="nseg"):
        model.section("dend", nseg=0)
    with pytest.raises(TypeError):
        model.record("soma")
    with pytest.raises(OSError, match="absent"):
        modlens.load(tmp_path / "absent.mod")
