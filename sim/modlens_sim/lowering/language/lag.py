"""`LAG x BY d` sets `lag_x_d` to what x was d ms ago, or at first to what it started as."""

from __future__ import annotations

import math

from modlens_analyzer.syntax import nodes
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.tape.operations import Code, Field, Op

#: How many entries the history has had, and the last one at or before the time looked up.
_COUNT, _OLDEST = range(2)


def execute(frame: Frame, statement: nodes.Lag) -> None:
    builder, owner, t = frame.builder, frame.owner, frame.moment.t
    variable, delay = frame.symbol(statement.name), frame.symbol(statement.delay)
    result = frame.mechanism.symbols.get(f"lag_{variable.name}_{delay.name}")
    if variable.size is not None or frame.moment.adaptive:
        frame.fault(statement, "the preview runs LAG only for a scalar, with fixed steps")
    if result is None or variable.size is not None:
        return
    # A block may run at every half step.
    reach = min(owner.experiment.tstop, owner.literal(delay, parameters_too=True) or math.inf)
    length = int(2 * max(reach, 0) / owner.experiment.dt) + 4
    times, values = (
        owner.hidden_table((statement, column), owner.domain.lanes, length) for column in "tv"
    )
    state = owner.hidden(statement, 2)

    def slot(entry: Op) -> Op:
        return builder.read(builder.domain.lane) * length + entry.apply(Code.FMOD, length)

    def entry(column: Field, later: int = 0) -> Op:
        return builder.read_at(column, slot(builder.read(state, _OLDEST) + later))

    count = builder.read(state, _COUNT)
    count += count.equals(0) | (t > builder.read_at(times, slot(count - 1)))
    builder.write(state, count, _COUNT)
    builder.write_at(times, slot(count - 1), t)
    builder.write_at(values, slot(count - 1), frame.read_symbol(variable))
    then = t - frame.read_symbol(delay)
    with builder.loop_while(
        lambda: (builder.read(state, _OLDEST) + 1 < count) & (entry(times, 1) <= then)
    ):
        builder.write(state, builder.read(state, _OLDEST) + 1, _OLDEST)
    share = (then - entry(times)) / (entry(times, 1) - entry(times))
    between = entry(values) + share * (entry(values, 1) - entry(values))
    builder.write(owner.field(result), (then > entry(times)).select(between, entry(values)))
