"""TABLE and FUNCTION_TABLE.

A TABLE is made on the tape, when NEURON would make it: before initialisation and before each step
in a thread-safe mechanism, and otherwise at each call. What else its block assigns is kept too.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from modlens_analyzer.syntax import nodes
from modlens_sim import limits
from modlens_sim.errors import SimulationError
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.tape.operations import Cell, Field, Op

_MADE, _LOW, _SCALE, _DEPENDS = range(4)


def call(frame: Frame, block: nodes.CodeBlock, arguments: Sequence[Op]) -> Op:
    builder = frame.builder
    if block in frame.callers:
        raise SimulationError("a block with a TABLE cannot call itself", block.span)
    table, result = _Table(frame, block), builder.scratch()
    tabled = frame.owner.uses_tables(builder)
    with builder.when(tabled):
        if builder.is_reached:
            if not frame.owner.facts.is_thread_safe:
                table.refresh()
            builder.write(result, table.look_up(arguments[0]))
    with builder.unless(tabled):
        if builder.is_reached:
            builder.write(result, frame.compute(block, arguments))
    return builder.read(result)


def refresh_all(frame: Frame) -> None:
    facts = frame.owner.facts
    if facts.tables and facts.is_thread_safe:
        with frame.builder.when(frame.owner.uses_tables(frame.builder)):
            for block in facts.tables if frame.builder.is_reached else ():
                _Table(frame, block).refresh()


class _Table:
    def __init__(self, frame: Frame, block: nodes.CodeBlock) -> None:
        owner = frame.owner
        self._frame, self._builder, self._block = frame, frame.builder, block
        self._statement = statement = owner.facts.tables[block]
        self._intervals = int(frame.mechanism.constant(statement.intervals) or 0)
        if len(block.arguments) != 1 or not 1 <= self._intervals <= limits.ARRAY_LENGTH:
            raise SimulationError(
                f"a TABLE needs one argument and from 1 to {limits.ARRAY_LENGTH:,} intervals",
                statement.span,
            )
        self._depends = [frame.symbol(name) for name in statement.depends]
        self._state = owner.hidden(block, _DEPENDS + len(self._depends))
        rows, self._row = self._sharing()
        self._outputs: list[Cell | None] = [None]
        if block.keyword == "PROCEDURE":
            symbols = [frame.symbol(name) for name in statement.names]
            self._outputs = [cell for _, cell in frame.cells(symbols)]
        self._columns = [
            owner.hidden_table((block, index), rows, self._intervals + 1)
            for index in range(len(self._outputs))
        ]

    def _sharing(self) -> tuple[int, Field | None]:
        """How many copies of the table there are, and the field that says which a lane uses."""
        owner = self._frame.owner
        domain = owner.domain
        if owner.facts.is_thread_safe:
            if self._never_goes_stale() and not owner.differs_by_sweep:
                return 1, None
        elif any(symbol.is_per_instance for symbol in self._depends):
            # NEURON makes it anew at each call from an instance that differs.
            return domain.lanes, domain.lane
        return domain.layout.batch, domain.sweep_lane

    def _start(self) -> Op:
        row = self._builder.read(self._row) if self._row else self._builder.false
        return row * (self._intervals + 1)

    def look_up(self, argument: Op) -> Op:
        builder, site = self._builder, self._builder.site
        self._frame.blame(self._statement, site.variable)
        position = builder.read(self._state, _SCALE) * (argument - builder.read(self._state, _LOW))
        result = builder.false
        for output, column in zip(self._outputs, self._columns, strict=True):
            value = builder.look_up(column, self._start(), position, self._intervals)
            if output:
                self._frame.put(output, value)
            else:
                result = value
        builder.site = site
        return result

    def refresh(self) -> None:
        frame, builder, owner = self._frame, self._builder, self._frame.owner
        if self._block in owner.finished_tables:
            return
        everywhere = builder.mask is builder.true and not frame.moment.alone
        stale = ~builder.read(self._state, _MADE)
        for slot, symbol in enumerate(self._depends, _DEPENDS):
            stale |= builder.read(self._state, slot).differs(frame.read_symbol(symbol))
        site = builder.site
        frame.blame(self._statement)
        with builder.rarely(stale):
            self._fill(by_first_instance=everywhere and self._row is not owner.domain.lane)
            builder.write(self._state, 1.0, _MADE)
            for slot, symbol in enumerate(self._depends, _DEPENDS):
                builder.write(self._state, frame.read_symbol(symbol), slot)
        builder.site = site
        if everywhere and not builder.depth and self._never_goes_stale():
            owner.finished_tables.add(self._block)

    def _never_goes_stale(self) -> bool:
        owner = self._frame.owner
        steady_step = not owner.experiment.secondorder and not any(
            solve.steady_state for solve in owner.mechanism.find(nodes.Solve)
        )
        return not owner.is_probed and all(
            steady_step if symbol.name == "dt" else owner.is_steady(symbol)
            for symbol in self._depends
        )

    def _fill(self, by_first_instance: bool) -> None:
        frame, builder = self._frame, self._builder
        with frame.inside(self._block) as inner:
            low, high = inner.value(self._statement.low), inner.value(self._statement.high)
        spacing = (high - low) / self._intervals
        builder.write(self._state, low, _LOW)
        builder.write(self._state, 1.0 / spacing, _SCALE)
        # Summed as NEURON sums it: the rounding decides whether a point hits a rate's 0/0.
        argument, start = builder.scratch(low), self._start()
        writers = builder.true
        if by_first_instance:
            writers = builder.read(builder.domain.instance).equals(0)

        def fill_point(index: Op) -> None:
            result = frame.compute(self._block, [builder.read(argument)])
            with builder.when(writers):
                for output, column in zip(self._outputs, self._columns, strict=True):
                    builder.write_at(column, start + index, frame.get(output) if output else result)
            builder.write(argument, builder.read(argument) + spacing)

        builder.repeat(self._intervals + 1, fill_point)


def call_function_table(frame: Frame, node: nodes.Call, arguments: Sequence[Op]) -> Op:
    builder, owner, name = frame.builder, frame.owner, node.name.id
    table = owner.experiment.function_tables.get(owner.name, {}).get(name)
    if table is None:
        frame.fault(node, f"FUNCTION_TABLE {name} has no values: they are not in the file")
        return builder.false
    if len(table.values) == 1:
        return builder.constant(table.values[0])
    points = np.array(table.arguments, dtype=float)
    if len(arguments) != 1 or len(points) != len(table.values) or not all(np.diff(points) > 0):
        raise SimulationError(
            f"FUNCTION_TABLE {name} needs one value, or one for each of a rising list of arguments",
            node.span,
        )
    count = len(points)
    knots = Field(count, content=points)
    # Bisection finds the last knot at or before the argument.
    index = builder.false
    for bit in reversed(range((count - 2).bit_length())):
        trial = index + 2**bit
        index = ((trial < count - 1) & (builder.read_at(knots, trial) <= arguments[0])).select(
            trial, index
        )
    low, high = builder.read_at(knots, index), builder.read_at(knots, index + 1)
    values = Field(count, content=np.array(table.values, dtype=float))
    return builder.look_up(values, index, (arguments[0] - low) / (high - low), 1)
