"""The mechanisms that NEURON is built with: its names, defaults and numbers, in our own NMODL."""

from __future__ import annotations

from functools import cache
from pathlib import Path

from modlens_analyzer.mechanism.load import load_file
from modlens_analyzer.mechanism.model import Mechanism
from modlens_sim.errors import SimulationError

#: In the order in which NEURON registers them, which is the order they run in.
BUILTIN_NAMES = (
    "pas",
    "IClamp",
    "AlphaSynapse",
    "ExpSyn",
    "Exp2Syn",
    "SEClamp",
    "VClamp",
    "hh",
    "NetStim",
)


@cache
def builtin(name: str) -> Mechanism:
    if name not in BUILTIN_NAMES:
        known = ", ".join(BUILTIN_NAMES)
        raise SimulationError(f"there is no built-in mechanism `{name}`: choose from {known}")
    return load_file(Path(__file__).with_name(f"{name}.mod"))


def is_builtin(mechanism: Mechanism) -> bool:
    """False for a user's file, even one that has a built-in's name."""
    return mechanism.name in BUILTIN_NAMES and builtin(mechanism.name) is mechanism
