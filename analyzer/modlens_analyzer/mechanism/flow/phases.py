"""A mechanism's blocks in the groups, and the order, in which NEURON runs them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

from modlens_analyzer.mechanism import translation
from modlens_analyzer.mechanism.flow.blind_spots import find_blind_spots
from modlens_analyzer.mechanism.flow.effects import Effects, Survey, in_turn
from modlens_analyzer.mechanism.flow.outline import StatementSite, outline
from modlens_analyzer.mechanism.flow.trace import SymbolicRun
from modlens_analyzer.mechanism.model import Mechanism, Symbol
from modlens_analyzer.syntax import nodes

#: The table of units lies above this folder, so the caller says how to get these values.
ConstantValues = Callable[[Mechanism], Mapping[str, float]]


class Solved(NamedTuple):
    """A SOLVE statement in BREAKPOINT, and the block that it names."""

    statement: nodes.Solve
    block: nodes.CodeBlock
    site: StatementSite

    @property
    def method(self) -> str | None:
        return translation.method_of(self.statement)


def analyse_flow(mechanism: Mechanism, unit_constants: ConstantValues = lambda _: {}) -> Flow:
    """Without `unit_constants`, a constant such as `(faraday) (coulomb)` has no known value."""
    return Flow(mechanism, unit_constants)


class Flow:
    def __init__(self, mechanism: Mechanism, unit_constants: ConstantValues) -> None:
        self.mechanism = mechanism
        self._unit_constants = unit_constants
        self._traces: dict[Effects, SymbolicRun] = {}
        blind_spots = find_blind_spots(mechanism)
        #: Every word in VERBATIM or in text that did not parse. Who uses such a name is not known.
        self.unread_names = blind_spots.names
        #: False if a syntax error or an unread INCLUDE may hide a declaration.
        self.knows_declarations = not blind_spots.hide_declarations

        survey = Survey(mechanism, blind_spots)
        self.effects = survey.effects
        #: Whether nothing is hidden, so that what is not seen does not happen, VERBATIM apart.
        self.is_complete = not blind_spots.hide_blocks and all(
            each.is_known for each in self.effects.values()
        )
        self._may_lack_blocks = blind_spots.hide_blocks
        #: Every access to each variable or block, LOCALs included.
        self.reads = survey.reads
        self.writes = survey.writes
        self.advances = survey.advances
        self.calls = survey.calls
        #: For a LOCAL or a FUNCTION's result, the first read that may come before any assignment.
        self.unset_reads = survey.unset_reads

        self.solved = [
            Solved(access.node, target, access.site)
            for block in mechanism.blocks("BREAKPOINT")
            for access in outline(block).solves
            if isinstance(access.node, nodes.Solve)
            and (target := mechanism.block_named(access.name))
        ]
        self.currents = mechanism.currents
        self.initial = self._in_turn(
            [*self._hooks("BEFORE"), *mechanism.blocks("INITIAL"), *self._hooks("AFTER")]
        )
        #: BREAKPOINT without its SOLVEs. With a current it runs twice a step, before `solving`;
        #: without, once, after it.
        self.breakpoint = self._in_turn(mechanism.blocks("BREAKPOINT"))
        self.solving = self._in_turn([each.block for each in self.solved])
        self.events = self._in_turn(mechanism.blocks("NET_RECEIVE"))

    def _hooks(self, keyword: str) -> list[nodes.CodeBlock]:
        return [block for block in self.mechanism.blocks(keyword) if block.phase == "INITIAL"]

    def _in_turn(self, blocks: list[nodes.CodeBlock]) -> Effects:
        if not blocks:
            return Effects((), is_known=not self._may_lack_blocks)
        return in_turn([self.effects[block] for block in blocks])

    @cached_property
    def passes(self) -> list[Effects]:
        """After initialisation: each thing that NEURON does to one instance without a break."""
        step = [self.breakpoint, self.solving]
        if not self.currents:
            step = [in_turn([self.solving, self.breakpoint])]
        hooks = [b for b in self.mechanism.blocks("BEFORE", "AFTER") if b.phase != "INITIAL"]
        return [*step, self.events, *(self.effects[block] for block in hooks)]

    @cached_property
    def runs(self) -> list[Effects]:
        """All that a simulation runs: `initial`, then the passes."""
        return [self.initial, *self.passes]

    @cached_property
    def unit_constants(self) -> Mapping[str, float]:
        """The value of each constant in UNITS."""
        return self._unit_constants(self.mechanism)

    @cached_property
    def is_thread_safe(self) -> bool:
        return translation.is_thread_safe(self.mechanism)

    @property
    def knows_step(self) -> bool:
        """Whether all that BREAKPOINT does and solves is in view."""
        return self.breakpoint.is_known and self.solving.is_known

    def calls_function(self, name: str, run: Effects | None = None) -> bool:
        """Whether the file, or just that run, calls a function such as net_send."""
        symbol = self.mechanism.symbols.get(name)
        calls = self.calls.get(symbol, []) if symbol else []
        return any(run is None or call.site.block in run.blocks for call in calls)

    def changes_while_running(self, symbol: Symbol) -> bool:
        return any(each.changes(symbol) for each in self.passes)

    def varies(self, symbol: Symbol) -> bool:
        """Whether a variable may change during a run, by this mechanism's doing or another's."""
        if symbol.is_neurons:
            return symbol.name in ("v", "t")
        return bool(symbol.ion) or symbol.is_pointer or self.changes_while_running(symbol)

    def is_never_set(self, symbol: Symbol) -> bool:
        """Whether it is certain that nothing in the file gives the variable a value."""
        return (
            self.is_complete
            and symbol not in self.writes
            and symbol not in self.advances
            and symbol.name not in self.unread_names
        )

    def trace(self, run: Effects) -> SymbolicRun:
        if run not in self._traces:
            self._traces[run] = SymbolicRun(self.mechanism, run)
        return self._traces[run]
