import numpy as np
import pytest

from modlens_analyzer.mechanism.load import load_file, load_text
from modlens_sim.adaptive.impedance import SmallSignal
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Place, SectionData
from modlens_sim.preview import run_preview
from tests.conformance import oracles
from tests.conformance.neuron_runner_experiments import run_script
from tests.sim.cells.making import CALCIUM_CHANNEL, CALCIUM_GATED, CALCIUM_POOL, SOMA, experiment

HERTZ = np.array([0, 1, 20, 65, 400])
RATES = 2j * np.pi * HERTZ / 1000
MEGOHM = 100 / (np.pi * 400)  # for 1 ohm cm2 on the default cell


def preview(mechanism, **options):
    return run_preview([mechanism], {"protocol": "impedance", **options})


def series_of(result):
    return {each["name"]: np.array(each["values"]) for each in result["series"] + result["derived"]}


def neurons_hh():
    return load_file(oracles.neuron_modfile("hh.mod"))


def linear_response(equations, rest):
    """Of one compartment, by complex steps. The first unknown is v, and cm is 1 uF/cm2."""
    steps = 1e-20j * np.eye(len(rest))
    jacobian = np.transpose([np.imag(equations(*(rest + step))) * 1e20 for step in steps])
    return np.array(
        [1000 * MEGOHM * np.linalg.inv(s * np.eye(len(rest)) - jacobian)[0, 0] for s in RATES]
    )


def hh_rates(v):
    return [
        (0.1 * (v + 40) / (1 - np.exp(-(v + 40) / 10)), 4 * np.exp(-(v + 65) / 18)),
        (0.07 * np.exp(-(v + 65) / 20), 1 / (1 + np.exp(-(v + 35) / 10))),
        (0.01 * (v + 55) / (1 - np.exp(-(v + 55) / 10)), 0.125 * np.exp(-(v + 65) / 80)),
    ]


def hh_equations(v, m, h, n):
    current = 120 * m**3 * h * (v - 50) + 36 * n**4 * (v + 77) + 0.3 * (v + 54.3)
    gates = zip(hh_rates(v), (m, h, n), strict=True)
    return [-current, *(a * (1 - x) - b * x for (a, b), x in gates)]


@pytest.mark.parametrize("v", [-65, -71.3])
def test_hh_matches_its_jacobian_whatever_its_table_does(v):
    expected = linear_response(hh_equations, [v, *(a / (a + b) for a, b in hh_rates(v))])
    result = preview(neurons_hh(), frequencies=HERTZ.tolist(), **{"v-init": v}).to_json()
    found = series_of(result)
    np.testing.assert_allclose(found["input"], np.abs(expected), rtol=1e-6)
    np.testing.assert_allclose(found["input_phase"], np.angle(expected), atol=1e-6)
    assert any("TABLEs are switched off" in note for note in result["notes"])


def test_hh_resonates_near_65_hz_and_only_with_gating():
    def measures(**options):
        result = preview(neurons_hh(), frequencies=[1], **options).to_json()
        return {each["label"]: each["value"] for each in result["measures"]}

    assert measures()["resonance frequency"] == pytest.approx(65, abs=2.5)
    assert measures()["resonance strength"] == pytest.approx(192.5 / 68.3, rel=0.01)
    assert list(measures(gating=False)) == ["input resistance"]


def test_the_series_of_one_compartment():
    result = preview(neurons_hh(), frequencies=[1, 20, 65, 400], gating=False).to_json()
    assert (result["x"]["name"], result["x"]["unit"]) == ("frequency", "Hz")
    found = series_of(result)
    assert set(found) == {"input", "transfer", "input_phase", "transfer_phase", "ratio"}
    np.testing.assert_allclose(found["input"], [117.5, 115.5, 100.6, 30.6], atol=0.05)
    np.testing.assert_array_equal(found["transfer"], found["input"])
    np.testing.assert_allclose(found["ratio"], 1)


def test_a_kinetic_scheme_equals_the_gate_it_stands_for():
    scheme = """
        NEURON { SUFFIX scheme USEION ca READ eca WRITE ica }
        ASSIGNED { v eca ica }
        STATE { c o }
        INITIAL { SOLVE gate STEADYSTATE sparse }
        BREAKPOINT { SOLVE gate METHOD sparse  ica = 0.002*o*(v - eca) }
        KINETIC gate { ~ c <-> o (open(v)/2, (1 - open(v))/2)  CONSERVE c + o = 1 }
        FUNCTION open(v) { open = 1/(1 + exp((-50 - v)/5)) }
    """
    found, expected = (
        SmallSignal(experiment(text, inserted=[name, "pas"])).response(SOMA, [SOMA], HERTZ)
        for text, name in ((scheme, "scheme"), (CALCIUM_CHANNEL, "cachan"))
    )
    np.testing.assert_allclose(found, expected, rtol=1e-4)


@pytest.mark.parametrize(
    "pool",
    [
        CALCIUM_POOL,
        """NEURON { SUFFIX pool USEION ca READ ica WRITE cai }
        ASSIGNED { ica cai }
        STATE { shell }
        INITIAL { shell = 0.001  cai = shell }
        BREAKPOINT { SOLVE flow METHOD cnexp }
        DERIVATIVE flow { shell' = -0.01*ica - shell/20  cai = shell }""",
    ],
)
def test_calcium_couples_channels_through_its_concentration_and_reversal_potential(pool):
    def opened(v):
        return 1 / (1 + np.exp((-50 - v) / 5))

    def equations(v, m, cai):
        eca = 1000 * 8.314462618 * 279.45 / (2 * 96485.33212) * np.log(2 / cai)
        ica, ik = 0.002 * m * (v - eca), 0.5 * cai * (v + 77)
        return [-1000 * (ica + ik), (opened(v) - m) / 2, -0.01 * ica - cai / 20]

    run = experiment(CALCIUM_CHANNEL, CALCIUM_GATED, pool, inserted=["cachan", "kca", "pool"])
    found = SmallSignal(run).response(SOMA, [SOMA], HERTZ)[0]
    np.testing.assert_allclose(found, linear_response(equations, [-65, opened(-65), 0.001]), 1e-5)


def test_a_passive_cable_follows_cable_theory():
    cable = SectionData("soma", 600, 2, ra=100, nseg=601, mechanisms={"pas": {"g": 1e-4}})
    near, far = Place("soma", 0), Place("soma", 1)
    here, there = SmallSignal(experiment(sections=(cable,))).response(near, [near, far], HERTZ)
    axial = 4 * 100 / (np.pi * 2e-4**2)  # ohm/cm
    propagation = np.sqrt(axial * np.pi * 2e-4 * (1e-4 + 1e-3 * RATES))
    np.testing.assert_allclose(here, 1e-6 * axial / propagation / np.tanh(0.06 * propagation), 1e-4)
    np.testing.assert_allclose(there / here, 1 / np.cosh(0.06 * propagation), 1e-4)


def test_a_dendrite_adds_its_far_end_and_the_attenuation_towards_it():
    options = {"dendrite": "500,2,23", "frequencies": [10, 100]}
    result = preview(neurons_hh(), **options).to_json()
    at_tip = series_of(preview(neurons_hh(), **options, **{"record-at": "dend(1)"}).to_json())
    np.testing.assert_allclose(series_of(result)["ratio at dend(1)"], at_tip["ratio"])
    np.testing.assert_allclose(at_tip["ratio"], at_tip["transfer"] / at_tip["input"])
    (curve,) = result["curves"]
    assert (curve["x"]["values"][0], curve["x"]["values"][-1]) == (0, 510)
    ends = {line["name"]: line["values"][-1] for line in curve["lines"]}
    assert [ends["10 Hz"], ends["100 Hz"]] == pytest.approx(at_tip["ratio"])


@pytest.mark.oracle
def test_the_exported_script_measures_the_same(tmp_path):
    channel = load_text(CALCIUM_CHANNEL)
    options = {"dendrite": "300,1,7", "record-at": "dend(0.5)", "gating": False, "with": "pas"}
    result = preview(channel, frequencies=[0.5, 50, 500], **options)
    (theirs,) = run_script(result.to_neuron_script(), tmp_path, [channel])
    for name in ("input", "transfer", "input_phase", "transfer_phase"):
        np.testing.assert_allclose(series_of(result.to_json())[name], theirs[name], rtol=1e-6)


def test_the_difference_factor_scales_the_differences():
    def error(factor):
        run = experiment(CALCIUM_CHANNEL, inserted=["cachan"])
        coarse, fine = (SmallSignal(run, True, f).response(SOMA, [SOMA], [1]) for f in (factor, 1))
        return abs(coarse / fine - 1).item()

    assert error(200) == pytest.approx(4 * error(100), rel=0.01)


def test_a_membrane_without_conductance_has_no_input_resistance():
    assert preview(load_text(CALCIUM_CHANNEL), set={"gbar": 0}).to_json()["measures"] == []


def test_notes_and_refusals():
    old = "NEURON { SUFFIX old } STATE { x } BREAKPOINT { SOLVE go } PROCEDURE go() { x = 1 }"
    notes = SmallSignal(experiment(old, inserted=["old", "pas"])).notes
    assert "the states of old are held still: it SOLVEs no derivatives" in notes
    assert "the cell is not at rest: it takes 0.0628 nA to hold it at this potential" in notes
    broken = "NEURON { SUFFIX bad NONSPECIFIC_CURRENT i } ASSIGNED { i } BREAKPOINT { i = log(v) }"
    with pytest.raises(SimulationError, match="not finite"):
        SmallSignal(experiment(broken, inserted=["bad"]))
    with pytest.raises(SimulationError, match="between 1 and 10,000 frequencies"):
        preview(neurons_hh(), frequencies=[])
