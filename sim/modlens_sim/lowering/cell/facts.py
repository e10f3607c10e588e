"""What nocmodl concludes about a whole mechanism before it writes any code."""

from __future__ import annotations

from functools import cached_property

from modlens_analyzer.mechanism import cnexp, translation
from modlens_analyzer.mechanism.flow import analyse_flow
from modlens_analyzer.mechanism.model import IonRole, Mechanism, MechanismKind, Symbol
from modlens_analyzer.syntax import nodes

CONCENTRATIONS = (IonRole.INSIDE, IonRole.OUTSIDE)


class Facts:
    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism = mechanism
        path = mechanism.source.path
        self.name = mechanism.name or (path.stem if path else "unnamed")
        self.is_artificial = mechanism.kind is MechanismKind.ARTIFICIAL_CELL
        self.is_point = mechanism.kind is not MechanismKind.DENSITY
        self.currents = mechanism.currents
        self.breakpoints = mechanism.blocks("BREAKPOINT")
        self.receive = next(iter(mechanism.blocks("NET_RECEIVE")), None)
        #: nocmodl takes these out of BREAKPOINT, whatever `if` they stand in.
        self.solves = [solve for block in self.breakpoints for solve in block.find(nodes.Solve)]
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
        return {symbol for symbol in (*symbols, *map(mechanism.symbols.get, lags)) if symbol}

    @cached_property
    def handed_on(self) -> list[Symbol]:
        """Shared variables that a step reads and then assigns, for the next instance to read."""
        passes = analyse_flow(self.mechanism).passes
        updated = (symbol for each in passes for symbol in each.inherited if symbol in each.writes)
        return [symbol for symbol in dict.fromkeys(updated) if not symbol.is_per_instance]

    @cached_property
    def writes_concentration(self) -> bool:
        ions = self.mechanism.ions.values()
        return any(role in ion.writes for ion in ions for role in CONCENTRATIONS)

    def method(self, solve: nodes.Solve) -> str | None:
        """The method that NEURON really uses."""
        if solve not in self._methods:
            name = translation.method_of(solve)
            block = self.mechanism.block_named(solve.target)
            if name == "cnexp" and block and cnexp.falls_back(self.mechanism, block):
                name = "derivimplicit"
            self._methods[solve] = name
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
