"""Short ways to write experiments."""

from modlens_analyzer.mechanism.load import load_text
from modlens_sim.builtins import BUILTIN_NAMES, builtin
from modlens_sim.experiment import Experiment, Piece, Place, SectionData, Variable, Waveform

SOMA = Place("soma")
V = Variable("v", SOMA)


def pulse(start, stop, value, rest=0.0):
    return Waveform((Piece(start, stop, value),), rest)


def experiment(*texts, inserted=(), **fields):
    """A soma with these mechanisms, unless `sections` are given. Built-ins are found by name."""
    fields.setdefault(
        "sections", (SectionData("soma", mechanisms={name: {} for name in inserted}),)
    )
    fields.setdefault("recordings", (V,))
    used = {name for section in fields["sections"] for name in section.mechanisms}
    used |= {point.mechanism for point in fields.get("points", ())}
    builtins = [builtin(name) for name in BUILTIN_NAMES if name in used]
    return Experiment((*builtins, *map(load_text, texts)), **fields)


CALCIUM_CHANNEL = """
NEURON { SUFFIX cachan USEION ca READ eca WRITE ica RANGE gbar }
PARAMETER { gbar = 0.002 half = -50 }
ASSIGNED { v eca ica }
STATE { m }
INITIAL { m = open(v) }
BREAKPOINT { SOLVE gate METHOD cnexp  ica = gbar*m*(v - eca) }
DERIVATIVE gate { m' = (open(v) - m)/2 }
FUNCTION open(v) { open = 1/(1 + exp((half - v)/5)) }
"""

CALCIUM_POOL = """
NEURON { SUFFIX pool USEION ca READ ica WRITE cai }
ASSIGNED { ica }
STATE { cai }
INITIAL { cai = 0.001 }
BREAKPOINT { SOLVE flow METHOD cnexp }
DERIVATIVE flow { cai' = -0.01*ica - cai/20 }
"""

CALCIUM_GATED = """
NEURON { SUFFIX kca USEION ca READ cai USEION k READ ek WRITE ik }
ASSIGNED { v cai ek ik }
BREAKPOINT { ik = 0.5*cai*(v - ek) }
"""
