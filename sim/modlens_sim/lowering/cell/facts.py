"""What lowering asks of a mechanism again and again, each found once."""

from __future__ import annotations

from functools import cached_property

from modlens_analyzer.mechanism import translation
from modlens_analyzer.mechanism.flow import analyse_flow
from modlens_analyzer.mechanism.model import Mechanism, Symbol
from modlens_analyzer.syntax import nodes
from modlens_sim.c_reader.reading import MechanismC


class Facts:
    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism = mechanism
        self.name = mechanism.name_in_neuron
        self.c_code = MechanismC(mechanism)
        self.currents = mechanism.currents
        self.breakpoints = mechanism.blocks("BREAKPOINT")
        self.solves = translation.step_solves(mechanism)
        self.tables = {
            block: tables[-1]
            for block in mechanism.code_blocks
            if (tables := block.find(nodes.Table))
        }
        self._methods: dict[nodes.Solve, str | None] = {}

    def calls(self, name: str) -> list[nodes.Call]:
        return [call for call in self.mechanism.find(nodes.Call) if call.name.id == name]

    @cached_property
    def assigned(self) -> set[Symbol]:
        mechanism = self.mechanism
        targets = [each.target for each in mechanism.find(nodes.Assignment)]
        for call in self.calls("state_discontinuity"):
            targets += [each for each in call.arguments[:1] if isinstance(each, nodes.Variable)]
        symbols = (mechanism.bindings.get(target.name) for target in targets)
        lags = (f"lag_{lag.name.id}_{lag.delay.id}" for lag in mechanism.find(nodes.Lag))
        found = (*symbols, *map(mechanism.symbols.get, lags), *self.c_code.assigned)
        return {symbol for symbol in found if symbol}

    @cached_property
    def handed_on(self) -> list[Symbol]:
        """Shared variables that a step reads and then assigns, for the next instance to read."""
        passes = analyse_flow(self.mechanism).passes
        updated = (symbol for each in passes for symbol in each.inherited if symbol in each.writes)
        return [symbol for symbol in dict.fromkeys(updated) if not symbol.is_per_instance]

    def method(self, solve: nodes.Solve) -> str | None:
        if solve not in self._methods:
            self._methods[solve] = translation.method_used(self.mechanism, solve)
        return self._methods[solve]

    def solved_keyword(self, solve: nodes.Solve) -> str | None:
        block = self.mechanism.block_named(solve.target)
        return block.keyword if block else None

    def has_derivatives(self, solve: nodes.Solve) -> bool:
        return self.solved_keyword(solve) in ("DERIVATIVE", "KINETIC")

    @cached_property
    def halves_second_order_steps(self) -> bool:
        solves = self.mechanism.find(nodes.Solve)
        return any(self.has_derivatives(each) and self.method(each) != "cnexp" for each in solves)

    @cached_property
    def is_thread_safe(self) -> bool:
        """It decides when tables are made, and whether CONDUCTANCE counts."""
        return translation.is_thread_safe(self.mechanism)
