"""The README's table of platforms: each library has a wheel. Nothing is run.

uv resolves them, because pip reads markers and Requires-Python for the Python that runs it.
"""

import sys

import pytest

from tests.shipping.running import run
from tests.support import ROOT

pytestmark = pytest.mark.installs

COMPUTERS = {
    "Windows, x64": "x86_64-pc-windows-msvc",
    "Windows, ARM": "aarch64-pc-windows-msvc",
    "macOS, Apple silicon": "aarch64-apple-darwin",
    "macOS, Intel": "x86_64-apple-darwin",
    "Linux, x64": "x86_64-manylinux_2_28",
    "Linux, ARM": "aarch64-manylinux_2_28",
}


def promised():
    rows = (line.split("|")[1:3] for line in (ROOT / "README.md").read_text("utf-8").splitlines())
    ranges = {row[0].strip(): row[1].split() for row in rows if len(row) == 2}
    return [(computer, ranges[computer][end]) for computer in COMPUTERS for end in (0, 2)]


def resolved(computer, python, *options):
    uv = [sys.executable, "-m", "uv", "pip", "compile", "--system-certs", "--no-python-downloads"]
    target = [f"--python-platform={COMPUTERS[computer]}", f"--python-version={python}"]
    pins = run(*uv, ROOT / "pyproject.toml", "--no-header", "--no-annotate", *target, *options)
    return dict(line.split("==") for line in pins.split())


@pytest.mark.parametrize(("computer", "python"), promised())
def test_the_oldest_and_the_newest_python_have_every_wheel(computer, python):
    wheels = resolved(computer, python, "--only-binary=:all:")
    assert {"numba", "llvmlite", "pygls"} <= set(wheels)


def test_an_intel_mac_is_never_asked_to_build_numba():
    """Left to itself, an installer prefers a newer source archive to an older wheel."""
    assert resolved("macOS, Intel", "3.13")["numba"].startswith("0.62.")
    assert "numba" not in resolved("macOS, Intel", "3.15", "--only-binary=:all:")
