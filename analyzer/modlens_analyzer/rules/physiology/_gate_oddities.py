"""What is odd in a gate, and may be meant. These are hints."""

from __future__ import annotations

import math

from modlens_analyzer.behaviour import curves
from modlens_analyzer.behaviour.curves import VOLTAGES
from modlens_analyzer.behaviour.formula import (
    CHOICE,
)
from modlens_analyzer.behaviour.gates import Gate
from modlens_analyzer.behaviour.temperature import q10_factors, q10_of
from modlens_analyzer.neuron.defaults import CELSIUS
from modlens_analyzer.rules._consequences import amount
from modlens_analyzer.rules.physiology import _gate_rules as rules
from modlens_analyzer.rules.physiology._faults import Fault, millivolts, place_of
from modlens_analyzer.rules.physiology._gate_mistakes import q10s_of
from modlens_analyzer.rules.physiology._gate_wording import (
    at_temperature,
    shape,
    steady_holder,
    tau_holder,
)


def _q10_twice(gate: Gate) -> Fault | None:
    q10s = next(iter(q10s_of(gate)), None)
    if not q10s or q10s[0] < 1.5:
        return None
    written = [max(q10, 1 / q10) for q10 in map(q10_of, q10_factors(gate.derivative))]
    if not written or max(written) > min(10, 1.001 * min(written)):
        return None  # two different factors are two decisions
    base = written[0]
    if not math.isclose(q10s[len(q10s) // 2], base * base, rel_tol=0.01):
        return None
    return Fault(
        rules.LARGE_Q10,
        f"The factor for temperature is applied to `{gate.name}` twice, so its Q10 is "
        f"{amount(base * base, 3)} and not {amount(base, 3)}",
        place_of(tau_holder(gate) or gate.derivative),
    )


def _tau_jumps(gate: Gate) -> Fault | None:
    if gate.is_instant:
        return None
    conditions = gate.by_voltage.conditions
    for part in gate.parts:
        if (
            part.operator is not CHOICE
            or len(set(truths := conditions.curve(part.operands[0]))) < 2
        ):
            continue
        test = part.operands[0].bare
        if test.operator not in ("<", "<=", ">", ">="):
            continue
        margin = [a - b for a, b in zip(*map(conditions.curve, test.operands), strict=True)]
        edge = curves.crossing(VOLTAGES, margin, 0.0)
        if edge is None or not VOLTAGES[3] < edge < VOLTAGES[-4] or not curves.is_known(truths):
            continue
        sides = (edge - 1e-3, edge + 1e-3)
        below, above = gate.along(conditions.where("v", sides), sides).tau
        if min(below, above) > 0 and max(below, above) > 3 * min(below, above):
            return Fault(
                rules.TAU_JUMPS,
                f"The time constant of `{gate.name}` jumps from {amount(below)} to "
                f"{amount(above)} ms at {millivolts(edge)}{at_temperature(gate)}",
                part.node,
            )
    return None


def _tau_too_short(gate: Gate) -> Fault | None:
    if gate.is_instant or min(gate.by_voltage.rate) < 200 or not gate.follows_voltage:
        return None
    taus = gate.at_temperature(CELSIUS).tau
    if not (0 < min(taus) < max(taus) < 0.005):
        return None
    return Fault(
        rules.TAU_TOO_SHORT,
        f"The time constant of `{gate.name}` is at most {amount(max(taus))} ms. Is the formula "
        "in seconds?",
        place_of(tau_holder(gate) or gate.derivative),
    )


def _hardly_moves(gate: Gate) -> Fault | None:
    found = gate.by_voltage
    if gate.ligand or not 1e-9 < curves.span(found.steady) < 0.2 or gate.is_instant:
        return None
    wide = tuple(v + 0.01371 for v in range(-200, 201, 20))
    if not curves.span(gate.along(gate.conditions.where("v", wide), wide).steady) > 0.8:
        return None
    return Fault(
        rules.UNUSUAL,
        f"`{gate.name}` hardly moves: from -100 to +50 mV {shape(gate)}. Check the sign of its "
        "half point",
        place_of(steady_holder(gate) or gate.derivative),
    )


def _needs_much_calcium(gate: Gate) -> Fault | None:
    found = gate.by_concentration
    if not (found and gate.ligand and gate.ligand.ion == "ca" and gate.ligand.usual < 0.01):
        return None
    half = curves.crossing(found.points, found.steady, 0.5)
    if gate.follows_voltage or gate.is_instant or half is None or half < 0.2:
        return None
    return Fault(
        rules.UNUSUAL,
        f"`{gate.name}` needs {amount(half, 1)} mM of `{gate.ligand.names[0]}` to move half "
        "way, and a spike gives about 0.001 mM. Is a constant in uM?",
        place_of(steady_holder(gate) or gate.derivative),
    )


ODDITIES = (_q10_twice, _tau_jumps, _tau_too_short, _hardly_moves, _needs_much_calcium)
