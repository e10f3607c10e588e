"""The compiled tape, batches and threads must not change a bit of the machine's results."""

import platform
import re
from dataclasses import replace

import numpy as np
import pytest

from modlens_sim.builtins import builtin
from modlens_sim.engine import run
from modlens_sim.engine.compiler import Compilation
from modlens_sim.experiment import BySweep, CurrentInjection, SpikeDetector
from modlens_sim.lowering.program import Program, passes_in
from modlens_sim.simulate import simulate
from tests.sim.engine import mechanisms
from tests.sim.engine.making import MIDDLE, cell, current_clamped, pulses


def hh(sweeps, **settings):
    return current_clamped(cell(builtin("hh"), **settings), np.linspace(0, 0.5, sweeps))


def compilation(experiment):
    program = Program(experiment, range(experiment.sweeps), experiment.sweeps)
    return Compilation(program.encode(), passes_in(program.step))


@pytest.fixture
def compiled_now(tmp_path, monkeypatch):
    """The tapes that get compiled, with an empty cache."""
    simulate(hh(1))
    monkeypatch.setenv("MODLENS_CACHE_DIR", str(tmp_path))
    made, original = [], Compilation.compile
    monkeypatch.setattr(Compilation, "compile", lambda self: made.append(self) or original(self))
    return made


@pytest.mark.parametrize(("sweeps", "nseg"), [(1, 1), (3, 7)])
@pytest.mark.parametrize(
    "sources",
    [
        mechanisms.METHODS[:9],
        mechanisms.LANGUAGE,
        mechanisms.TABLES,
        mechanisms.CALCIUM,
        mechanisms.EVENTS,
    ],
    ids=["methods", "language", "tables", "calcium", "events"],
)
def test_the_compiled_tape_gives_the_machines_bits(sources, sweeps, nseg, compiled_now):
    experiment = cell(builtin("hh"), *sources, nseg=nseg, events=(1.0, 2.0))
    experiment = current_clamped(experiment, np.linspace(0.2, 0.5, sweeps))
    compiled = simulate(experiment, kernel="compiled")
    assert compiled_now[0].passes
    np.testing.assert_array_equal(compiled.values, simulate(experiment, kernel="machine").values)


def test_a_sweep_is_the_same_alone_in_any_batch_and_on_any_thread(monkeypatch):
    monkeypatch.setenv("MODLENS_THREADS", "2")
    monkeypatch.setattr(run, "_WORTH_A_THREAD", 0)
    levels, detectors = np.linspace(0, 0.5, 131), (SpikeDetector(MIDDLE),)
    warm = BySweep(tuple(np.linspace(6, 16, 131)))
    together = simulate(hh(131, celsius=warm, detectors=detectors), kernel="machine")
    for sweep in (0, 47, 48, 130):
        electrode = CurrentInjection(MIDDLE, pulses([levels[sweep]]))
        alone = simulate(
            replace(hh(1), stimuli=(electrode,), celsius=warm.values[sweep], detectors=detectors)
        )
        np.testing.assert_array_equal(together.values[:, sweep], alone.values[:, 0])
        np.testing.assert_array_equal(together.spikes[0][sweep], alone.spikes[0][0])
    assert len(together.spikes[0]) == 131
    assert len(together.spikes[0][130]) == 1


def test_only_a_long_run_is_compiled_and_a_key_press_never_waits(compiled_now):
    long = hh(64, tstop=6000, recordings=())
    long = replace(long, recordings=hh(1).recordings[:1])
    simulate(hh(16, tstop=100))
    simulate(long, kernel="live")
    assert not compiled_now
    simulate(long)
    assert len(compiled_now) == 1
    simulate(replace(long, parameters={"hh": {"gnabar": 0.1}}))
    assert len(compiled_now) == 1


def test_a_damaged_kernel_is_compiled_again(compiled_now, tmp_path):
    expected = simulate(hh(2), kernel="compiled").values
    (file,) = tmp_path.glob("kernels/*.bin")
    file.write_bytes(file.read_bytes()[:-9] + b"\xcc" * 9)
    np.testing.assert_array_equal(simulate(hh(2), kernel="compiled").values, expected)
    assert len(compiled_now) == 2


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="reads x86 assembly")
def test_the_assembly_is_vectorised_and_has_no_text_of_the_file():
    assembly = compilation(hh(64, parameters={"hh": {"usetable": 0}})).assembly()
    assert len(re.findall(r"\bv?(?:add|mul|div)pd\b", assembly)) > 50
    assert not re.search(r"\bv?(?:add|mul|div)sd\b|\bcall", assembly)
    assert not re.search("hh|gnabar|minf|rates", assembly)
