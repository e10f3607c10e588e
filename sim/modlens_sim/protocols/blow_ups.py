"""Find where a run went wrong."""

from __future__ import annotations

import numpy as np

from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span
from modlens_sim.preview.outcome import Problem, Trace
from modlens_sim.preview.variables import VOLTAGE, Quantity
from modlens_sim.simulate import Traces

#: No voltage, current or state that has grown beyond this is believable.
_RUNAWAY = 1e12


def problems_of(traces: Traces, recorded: dict[Quantity, Trace]) -> list[Problem]:
    """The first NaN, or else the first value that ran away while staying finite."""
    if traces.blow_up:
        return [Problem.at(traces.blow_up.message, traces.blow_up.span)]
    found = []
    for quantity, trace in recorded.items():
        if trace.size > _RUNAWAY > np.abs(trace.values[:, 0]).max():
            sample, sweep = np.argwhere(np.abs(trace.values.T) > _RUNAWAY)[0]
            found.append((quantity.role != "state", int(sample), int(sweep), quantity))
    if not found:
        return []
    _, sample, sweep, quantity = min(found, key=lambda each: each[:2])
    owner = f" of {quantity.mechanism}" if quantity.part else ""
    message = (
        f"{quantity.name}{owner} blows up: it passes {_RUNAWAY:g} "
        f"at t = {traces.t[sample]:.6g} ms, v = {recorded[VOLTAGE].values[sweep, sample]:.6g} mV"
    )
    return [Problem.at(message, _equation_of(quantity))]


def _equation_of(quantity: Quantity) -> Span | None:
    """Its differential equation, or else its last assignment."""
    if quantity.part is None:
        return None
    mechanism = quantity.part.mechanism
    assignments = mechanism.find(nodes.Assignment)
    own = [a for a in assignments if mechanism.bindings.get(a.target.name) is quantity.symbol]
    return max(reversed(own), key=lambda each: each.target.primes).span if own else None
