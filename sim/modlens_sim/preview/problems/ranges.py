"""Find values that no cell has in traces that are finite, each with the line that computes it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from modlens_analyzer.behaviour.currents import multipliers
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.neuron.ions import CONCENTRATIONS
from modlens_analyzer.syntax.source import Span
from modlens_sim.preview.outcome import Array, Axis, Problem, ProblemKind, Sweep, Trace
from modlens_sim.preview.physiology import GATE_MARGIN, LARGEST_CURRENT, LARGEST_VOLTAGE
from modlens_sim.preview.setup.subject import Part

_MOST_PROBLEMS = 3
_MOLAR_UNITS = ("mM", "uM", "nM", "M", "milli/liter", "millimolar", "micromolar")
#: Of a concentration's size: less than this below 0 is rounding.
_ROUNDING = 1e-6


class RangeCheck:
    """`traces` lie along `x`. Those of `gates` are named for their STATE, as `m_inf` is."""

    def __init__(
        self, parts: Sequence[Part], x: Axis, sweeps: Sequence[Sweep], traces: Sequence[Trace]
    ) -> None:
        self._parts, self._x, self._sweeps, self._traces = parts, x, sweeps, traces

    def problems(self, is_clamped: bool) -> list[Problem]:
        """Causes before effects, and one of each kind for each mechanism."""
        found: dict[tuple[Part, ProblemKind], Problem] = {}
        with np.errstate(all="ignore"):
            for part in self._parts:
                for problem in self._of_states(part):
                    found.setdefault((part, problem.kind), problem)
            effects = [] if found else [*self._of_voltage(is_clamped), *self._of_currents()][:1]
        return [*found.values(), *effects][:_MOST_PROBLEMS]

    def _own(self, part: Part) -> Iterator[tuple[Symbol, Trace]]:
        written = part.written(*CONCENTRATIONS)
        for trace in self._traces:
            name = trace.name if self._x.name == "t" else trace.name.removesuffix("_inf")
            symbol = part.mechanism.symbols.get(name.partition("[")[0])
            if symbol and (trace.mechanism == part.name or symbol in written):
                yield symbol, trace

    def _of_states(self, part: Part) -> Iterator[Problem]:
        for symbol, trace in self._own(part):
            low, high = trace.extremes
            is_state = symbol.kind is Kind.STATE
            if symbol.ion_role in CONCENTRATIONS or (is_state and trace.unit in _MOLAR_UNITS):
                if low < -_ROUNDING * trace.size:
                    why = "a concentration cannot be negative"
                    yield self._told("concentration", trace, -trace.values, why, part, symbol)
            elif is_state and max(-low, high - 1) > GATE_MARGIN and self._is_share(part, trace):
                excess, why = np.abs(trace.values - 0.5), "a gate lies between 0 and 1"
                yield self._told("gate", trace, excess, why, part, symbol)

    def _is_share(self, part: Part, state: Trace) -> bool:
        """Whether it is a gate that scales a current, or a state of a scheme that sums to 1."""
        if state.unit:
            return False
        behaviour, name = part.analysis.behaviour, state.name.removesuffix("_inf")
        if any(gate.name == name and not gate.partners for gate in behaviour.channel_gates):
            return True
        own = {trace.name.removesuffix("_inf"): trace for _, trace in self._own(part)}
        scaling = frozenset[str]().union(*(multipliers(c.formula) for c in behaviour.currents))
        for states in (each.states for each in behaviour.schemes if name in each.states):
            if own.keys() >= set(states) and not scaling.isdisjoint(states):
                return bool(abs(sum(own[each].values[0, 0] for each in states) - 1) < 1e-3)
        return False

    def _of_currents(self) -> Iterator[Problem]:
        for part in self._parts:
            for symbol, trace in self._own(part):
                if symbol in part.currents and trace.size > LARGEST_CURRENT:
                    why = "no cell carries such a current"
                    yield self._told("current", trace, np.abs(trace.values), why, part, symbol)

    def _of_voltage(self, is_clamped: bool) -> Iterator[Problem]:
        voltages = (each for each in self._traces if each.name == "v" and not each.mechanism)
        for trace in () if is_clamped else voltages:
            if trace.size > LARGEST_VOLTAGE:
                why = f"no membrane holds more than {LARGEST_VOLTAGE:g} mV"
                driver = self._driver(trace)
                if driver is None:
                    why += ", and too little conductance opposes the stimulus"
                yield self._told("voltage", trace, np.abs(trace.values), why, *driver or ())

    def _driver(self, voltage: Trace) -> tuple[Part, Symbol] | None:
        """The current that pushes v outward as it passes the limit, or the file that assigns v."""
        is_beyond = np.abs(voltage.values) > LARGEST_VOLTAGE
        sweep = int(np.nan_to_num(np.abs(voltage.values)).max(axis=1).argmax())
        sample = int(is_beyond[sweep].argmax())
        for part in self._parts:
            for symbol, trace in self._own(part):
                if symbol in part.currents:
                    inward = trace.values[sweep, sample] * (1 if part.is_electrode else -1)
                    if inward * voltage.values[sweep, sample] > 0:
                        return part, symbol
        for part in self._parts:
            if (own := part.mechanism.symbols.get("v")) in part.analysis.flow.events.writes and own:
                return part, own
        return None

    def _told(
        self,
        kind: ProblemKind,
        trace: Trace,
        excess: Array,
        why: str,
        part: Part | None = None,
        symbol: Symbol | None = None,
    ) -> Problem:
        worst = np.where(np.isfinite(excess), excess, -np.inf).argmax()
        sweep, sample = map(int, np.unravel_index(worst, excess.shape))
        x, value = self._x, trace.values[sweep, sample]
        amount = f"{value:,.0f}" if 1e3 <= abs(value) < 1e7 else f"{value:.3g}"
        name = f"{trace.name} of {trace.mechanism}" if trace.mechanism else trace.name
        text = f"{name} reaches {amount} {trace.unit}".rstrip()
        text += f" at {x.name} = {x.values[sample]:.4g} {x.unit}"
        if len(self._sweeps) > 1:
            text += f", in the sweep at {self._sweeps[sweep].label}"
        span = _computed_at(part, symbol) if part and symbol else None
        return Problem.at(kind, f"{text}: {why}" + (f" (line {span.line})" if span else ""), span)


def _computed_at(part: Part, symbol: Symbol) -> Span | None:
    """Its equation, or else what assigns it in a step, at an event or at the start."""
    flow = part.analysis.flow
    accesses = [run.advances.get(symbol) for run in flow.passes]
    accesses += (run.writes.get(symbol) for run in (*flow.passes, flow.initial))
    return next((each.site.statement.span for each in accesses if each), None)
