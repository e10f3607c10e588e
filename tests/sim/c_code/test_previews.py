"""What the preview supplies to a mechanism with C, its trials, and the skipping of a block."""

import numpy as np
import pytest

import modlens
from modlens.main import main
from modlens_analyzer.mechanism.load import load_file
from modlens_sim.errors import SimulationError, VerbatimError
from modlens_sim.preview import run_preview
from tests.conformance.neuron_runner_experiments import run_script
from tests.sim.c_code import idioms
from tests.sim.preview.helpers import measures, preview, run, shown, trace, x_of

UNREADABLE = """NEURON { SUFFIX leaky NONSPECIFIC_CURRENT i }
ASSIGNED { v (mV) i (mA/cm2) g (S/cm2) }
INITIAL {
    g = 0.001
    VERBATIM
    double factor = 2;
    g *= 100;
    load_settings();
    ENDVERBATIM
    VERBATIM
    g = 3*g + factor;
    ENDVERBATIM
}
BREAKPOINT {
    VERBATIM
    if (t > 1) report(t);
    ENDVERBATIM
    i = g*v
}
"""
POISSON = """NEURON { ARTIFICIAL_CELL poisson RANGE noise RANDOM dice }
PARAMETER { noise = 1 }
INITIAL { net_send(gap(), 1) }
NET_RECEIVE(w) { net_event(t)  net_send(gap(), 1) }
FUNCTION gap() { gap = 10*(1 - noise) + noise*random_negexp(dice, 10) }
"""


def test_a_stochastic_synapse_opens_on_trials_and_their_mean():
    data = preview(idioms.RELEASE, weight=0.001)
    assert (data["protocol"], data["protocols"][0]["name"]) == ("trials", "trials")
    trials = np.array([trace(data, "i", sweep) for sweep in range(10)])
    assert len({each.tobytes() for each in trials}) > 5
    assert trace(data, "mean i") == pytest.approx(trials.mean(axis=0))
    assert shown(data)[0] == "i"
    assert "release's use_stream() with a Random123 stream" in data["notes"][0]
    assert "10 trials" in data["conditions"]


def test_the_mean_of_many_trials_is_the_chance_of_release():
    data = preview(idioms.RELEASE, trials=400, weight=1, events=[1], tstop=2, set={"chance": 0.3})
    assert trace(data, "mean g").max() == pytest.approx(0.3, abs=0.06)


def test_a_generator_gets_no_events_and_shows_its_rate():
    data = preview(POISSON, trials=100)
    assert (data["events"], shown(data)) == ([], ["mean rate"])
    assert trace(data, "mean rate").mean() == pytest.approx(100, rel=0.1)
    assert measures(data)["events emitted, mean"] == pytest.approx(20, rel=0.1)


def test_trials_that_are_all_alike_are_not_shown():
    assert preview(POISSON, set={"noise": 0})["protocol"] == "spikes"
    assert preview(idioms.RELEASE, levels=[-70, 0])["protocol"] == "synapse"


@pytest.mark.oracle
@pytest.mark.parametrize("text", [idioms.RELEASE, idioms.FLICKER], ids=["synapse", "channel"])
def test_the_exported_trials_are_the_same_in_neuron(text, tmp_path):
    result = run(text, trials=3)
    sweeps = run_script(result.to_neuron_script(), tmp_path, result.bench.subject.mechanisms, True)
    (ours,) = [each.values for each in result.outcome.series if each.name == "i"]
    (name,) = [name for name in sweeps[0][0] if name.split(".")[-1].split("(")[0] == "i"]
    assert np.array([traces[name] for traces, _ in sweeps]) == pytest.approx(ours, abs=1e-9)


@pytest.mark.parametrize("text", [idioms.OLD_PLAYER, idioms.NEW_PLAYER], ids=["old", "new"])
def test_events_fill_a_spike_player(text):
    data = preview(text, events=[30, 2.5, 7])
    assert data["spikes"][0]["times"] == pytest.approx([2.5, 7, 30])
    assert data["notes"] == [
        f"in a script's place, the preview calls {data['spikes'][0]['name']}'s play()"
        " with the Vector [2.5, 7, 30]"
    ]


def test_a_random_of_unknown_distribution_is_not_supplied():
    text = idioms.with_random("unknown", "t")
    data = preview(text, tstop=1)
    assert trace(data, "x") == pytest.approx(x_of(data))
    assert trace(preview(text, call="attach(normal)", tstop=1), "x").min() < 0


def test_call_gives_a_vector_that_only_a_script_knows():
    with pytest.raises(VerbatimError, match=r"a script must first call count_in\(\)"):
        preview(idioms.TALLY)
    data = preview(idioms.TALLY, call="tally.count_in([5, 6.5])", events=[1], tstop=2)
    assert trace(data, "latest")[-1] == 7.5


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"call": "count_in"}, "takes a call such as"),
        ({"call": "countin([1])"}, "did you mean `count_in`"),
        ({"call": "count_in([1, x])"}, "`call`"),
        ({"call": "count_in(3)"}, "another kind of argument"),
        ({"protocol": "trials", "trials": 2.5}, "whole number"),
        ({"protocol": "trials", "levels": [1, 2]}, "give one of `levels`"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(SimulationError, match=words):
        preview(idioms.TALLY, **options)


def test_skipping_leaves_out_only_the_blocks_that_are_refused_and_says_so():
    data = preview(UNREADABLE, skip_c=True, protocol="vclamp", levels=[10])
    assert trace(data, "i").max() == pytest.approx(0.003 * 10)
    assert data["title"].endswith("with C skipped")
    assert [each["line"] for each in data["problems"]] == [8, 16]
    assert "skipped" not in preview(idioms.ION_COPY, skip_c=True)["title"]


def test_the_command_offers_to_skip(tmp_path, capfd):
    path, picture = tmp_path / "leaky.mod", tmp_path / "leaky.svg"
    path.write_text(UNREADABLE)
    assert main(["preview", str(path)]) == 2
    error = capfd.readouterr().err
    assert "leaky.mod:8: the preview cannot read the C function load_settings" in error
    assert "--skip-c" in error
    assert main(["preview", str(path), "--skip-c", "--out", str(picture)]) == 0
    assert "leaky.mod:8: this VERBATIM block is skipped" in picture.read_text("utf-8")


def test_a_function_of_another_file_in_the_folder_is_found(tmp_path):
    for name, text in idioms.LINKED.items():
        (tmp_path / f"{name}.mod").write_text(text)
    caller = load_file(tmp_path / "caller.mod")
    result = run_preview([caller], {"protocol": "run", "record": "sum", "tstop": 2})
    assert trace(result.to_json(), "sum")[-1] == pytest.approx(2**3 + 2 * 2.5)
    assert "caller calls cube of cubes.mod" in result.outcome.notes
    assert "cubes.mod" in result.to_neuron_script()
    (tmp_path / "cubes.mod").unlink()
    with pytest.raises(VerbatimError, match="the C function cube"):
        run_preview([caller], {})


def test_what_only_c_does_with_v_chooses_the_protocol():
    text = """NEURON { POINT_PROCESS peak RANGE top }  ASSIGNED { top }  INITIAL { top = -65 }
    BREAKPOINT {
    VERBATIM
    if (v > top + 20) top = v;
    ENDVERBATIM
    }"""
    data = preview(text)
    assert data["protocol"] == "firing"
    assert trace(data, "top", len(data["sweeps"]) - 1)[-1] > 15


def test_other_pools_of_calcium_rest_while_one_is_stepped():
    text = """NEURON { SUFFIX sk USEION nca READ ncai USEION lca READ lcai NONSPECIFIC_CURRENT i }
    ASSIGNED { v i ncai lcai }  STATE { q }
    BREAKPOINT { SOLVE d METHOD cnexp  i = 0.001*q*(v + 90) }
    DERIVATIVE d { q' = (ncai + lcai)/(ncai + lcai + 0.001) - q }"""
    data = preview(text, protocol="dose", levels=[0.00095])
    assert trace(data, "q").max() == pytest.approx(0.5, abs=1e-3)


def test_the_python_api_supplies_streams(tmp_path):
    path = tmp_path / "flicker.mod"
    path.write_text(idioms.FLICKER)

    def waits(seed):
        model = modlens.Model(seed=seed)
        soma = model.section("soma")
        soma.insert(modlens.load(path))
        model.record(soma(0.5), "flicker.wait")
        return model.run(1)["soma(0.5).flicker.wait"].magnitude.tolist()

    assert waits(1) == waits(1) != waits(2)


@pytest.mark.parametrize(
    ("ion", "charge"), [("cl", -1), ("Ca", 2), ("nca", 2), ("mg", 2), ("x", 1)]
)
def test_an_ion_with_no_valence_gets_the_usual_one(ion, charge):
    text = f"""NEURON {{ SUFFIX s USEION {ion} READ {ion}i, e{ion} RANGE seen }}
    ASSIGNED {{ {ion}i e{ion} seen }}  BREAKPOINT {{ seen = e{ion} }}"""
    data = preview(text, protocol="run", record="seen", set={f"{ion}i": 0.1}, celsius=20)
    assert trace(data, "seen")[-1] == pytest.approx(58.17 / charge, abs=0.01)
    assert f"the ion {ion} has no VALENCE here, so the preview takes {charge}" in data["notes"][0]
