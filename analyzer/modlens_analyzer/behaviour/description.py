"""All that a mechanism's equations do. Each part is worked out when first asked for."""

import math
from functools import cached_property
from typing import NamedTuple

from modlens_analyzer.behaviour.currents import Current, find_currents, multipliers
from modlens_analyzer.behaviour.equations import Equations
from modlens_analyzer.behaviour.formula import UNKNOWN, Formula
from modlens_analyzer.behaviour.gates import Gate, find_gates, instant_gates
from modlens_analyzer.behaviour.pools import IonPool, find_pools
from modlens_analyzer.behaviour.schemes import AT_REST, MarkovScheme, find_schemes
from modlens_analyzer.behaviour.synapses import Synapse, find_synapse
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.neuron.defaults import CELSIUS

_NUDGE = 1e-6


class Rest(NamedTuple):
    """Where a STATE settles, and its time constant in ms. NaN stands for what is not known."""

    level: float
    tau: float


class Behaviour:
    def __init__(self, flow: Flow) -> None:
        self.equations = Equations(flow)
        self._gates_of: dict[Formula, list[Gate]] = {}

    @cached_property
    def gates(self) -> dict[str, Gate]:
        """By the name of their STATE. A mechanism without a current has none."""
        found = find_gates(self.equations, self.schemes) if self.equations.flow.currents else ()
        return {gate.name: gate for gate in found}

    @cached_property
    def currents(self) -> list[Current]:
        return list(find_currents(self.equations))

    @cached_property
    def pools(self) -> list[IonPool]:
        return list(find_pools(self.equations))

    @cached_property
    def schemes(self) -> list[MarkovScheme]:
        return list(find_schemes(self.equations))

    @cached_property
    def synapse(self) -> Synapse | None:
        has_events = self.equations.flow.events.roots
        return find_synapse(self.equations, self.currents) if has_events else None

    @cached_property
    def reaching_currents(self) -> set[str]:
        """The inputs that a current or a written ion variable depends on, through any STATEs."""
        equations = self.equations
        written = (
            each for ion in equations.mechanism.ions.values() for each in ion.writes.values()
        )
        ends = [each.name for each in (*equations.flow.currents, *written)]
        found, pending = set(ends), list(ends)
        while pending:
            name = pending.pop()
            formulas = [equations.values.get(name), equations.derivatives.get(name)]
            formulas += (flux for _, flux in equations.species.get(name, ()))
            new = set[str]().union(*(each.inputs for each in formulas if each)) - found
            found |= new
            pending += new
        return found

    @cached_property
    def channel_gates(self) -> list[Gate]:
        """The gates that are factors of a current, those without a STATE too."""
        found = (self.gates_of(path) for current in self.currents for path in current.paths)
        return list({gate: None for gates in found for gate in gates})

    @cached_property
    def unused(self) -> dict[str, Formula]:
        """The variables that a step computes, and that nothing in a step reads."""
        equations = self.equations
        flow = equations.flow
        if not (flow.is_complete and flow.knows_declarations):
            return {}
        read = {each.name for run in flow.passes for each in run.reads} | flow.unread_names
        written = (each.name for each in flow.solving.writes if not each.ion)
        return {
            name: equations.values[name]
            for name in written
            if name not in read and name in equations.values
        }

    def rest_of(self, name: str, celsius: float = CELSIUS) -> Rest:
        """At -65 mV and with no ion current, taking its equation as linear."""
        derivative = self.equations.derivatives.get(name, UNKNOWN)
        there = self.equations.resting(derivative, name).where("celsius", celsius)
        gain, beside = there.where(name, (0.0, _NUDGE)).curve(derivative)
        loss = (gain - beside) / _NUDGE
        return Rest(gain / loss, 1 / loss) if loss > 0 else Rest(math.nan, math.nan)

    def resting_share(self, name: str) -> float:
        """Of a state of a Markov scheme, at -65 mV. NaN if that is not known."""
        scheme = next((each for each in self.schemes if name in each.states), None)
        shares = scheme and scheme.steady_state(AT_REST)
        return shares[name] if shares else math.nan

    def gates_of(self, path: Formula) -> list[Gate]:
        """The gates in one term of a current, those without a STATE too."""
        if path not in self._gates_of:
            named = [self.gates[name] for name in sorted(multipliers(path)) if name in self.gates]
            instant = instant_gates(self.equations, path)
            self._gates_of[path] = [*named, *instant] if "v" in path.inputs else []
        return self._gates_of[path]
