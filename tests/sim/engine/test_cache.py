"""The machine is compiled once, whatever happens to its cache. Each case is a new process."""

import os
import shutil
import subprocess
import sys

import pytest

#: Prints how many functions Numba compiled in each of two previews, and their last values.
SCRIPT = """
from numba.core import event
from modlens_analyzer.mechanism.load import load_text
from modlens_sim.engine.compiler import Compilation
from modlens_sim.preview import run_preview

TEXT = '''NEURON { SUFFIX k NONSPECIFIC_CURRENT i } ASSIGNED { v i } STATE { n }
BREAKPOINT { SOLVE d METHOD %s  i = 1e-4*n*v } DERIVATIVE d { n' = %s }'''
del Compilation.compile
for edit in (("cnexp", "(1 - n)/0.1"), ("derivimplicit", "40 - 10*n*n")):
    with event.install_recorder("numba:compiler_lock") as locks:
        with event.install_recorder("numba:run_pass") as passes:
            preview = run_preview([load_text(TEXT % edit)], {"protocol": "vclamp", "tstop": 20})
    gate = next(each for each in preview.to_json()["series"] if each["name"] == "n")
    print(bool(passes.buffer), bool(locks.buffer), round(gate["values"][-1], 6))
"""
COMPILED = ["True True 1.0", "False False 2.0"]
LOADED = ["False True 1.0", "False False 2.0"]
#: A Numba in which the hook that we load with takes other arguments.
ANOTHER_NUMBA = """
from numba.core import caching, compiler
rebuild = compiler.CompileResult._rebuild
compiler.CompileResult._rebuild = lambda *, whole: rebuild(*whole)
caching.CompileResultCacheImpl.rebuild = lambda self, context, payload: rebuild(context, *payload)
"""


def start(cache, before="", **variables):
    environment = {**os.environ, "MODLENS_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.Popen(
        [sys.executable, "-c", before + SCRIPT],
        env=environment | variables,
        stdout=subprocess.PIPE,
        text=True,
    )


def lines(process):
    return process.communicate()[0].splitlines()


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """A cache that two processes have filled at once, and what they printed."""
    cache = tmp_path_factory.mktemp("cache")
    return cache, [lines(process) for process in [start(cache), start(cache)]]


def test_two_processes_can_start_at_once_and_an_edit_compiles_nothing(filled):
    assert sorted(filled[1]) in ([COMPILED, COMPILED], [LOADED, COMPILED])


def test_a_later_process_compiles_nothing_at_all(filled):
    assert lines(start(filled[0])) == LOADED


def test_a_corrupt_cache_is_replaced(filled, tmp_path):
    (original,) = filled[0].glob("kernels/*")
    damaged = bytearray(original.read_bytes())
    damaged[len(damaged) // 3] ^= 0xFF
    (tmp_path / "kernels").mkdir()
    (tmp_path / "kernels" / original.name).write_bytes(damaged)
    assert lines(start(tmp_path)) == COMPILED
    assert lines(start(tmp_path)) == LOADED


def test_numbas_public_cache_stands_in_where_its_private_hooks_differ(filled, tmp_path):
    shutil.copytree(filled[0], tmp_path, dirs_exist_ok=True)
    assert lines(start(tmp_path, ANOTHER_NUMBA)) == COMPILED
    assert list(tmp_path.glob("numba/*/*/*.nbc"))
    assert lines(start(tmp_path, ANOTHER_NUMBA)) == LOADED


def test_nothing_needs_to_be_writable_and_numba_may_be_switched_off(tmp_path):
    (tmp_path / "file").touch()
    check = "import atexit, numba; atexit.register(lambda: print(numba.config.DISABLE_JIT))"
    process = start(tmp_path / "file" / "cache", check, NUMBA_DISABLE_JIT="1")
    assert lines(process) == [*COMPILED, "1"]
