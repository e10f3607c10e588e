"""What one mechanism does in each phase of a step: nocmodl's nrn_init, nrn_cur and nrn_state."""

from __future__ import annotations

from dataclasses import replace
from functools import reduce
from operator import add

from modlens_analyzer.mechanism.model import IonRole, Symbol
from modlens_analyzer.neuron.ions import CONCENTRATIONS
from modlens_analyzer.syntax import nodes
from modlens_sim.lowering.interpreter import Interpreter
from modlens_sim.lowering.language import events
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.lowering.solvers import methods
from modlens_sim.tape.operations import Op

_VOLTAGE_PROBE = 0.001


def _fetch(frame: Frame) -> None:
    """Copy v and the ions' variables into the mechanism's own."""
    builder, membrane, owner = frame.builder, frame.membrane, frame.owner
    if not owner.mechanism.is_artificial:
        builder.write(owner.voltage, membrane.read(builder, membrane.voltage))
    for ion in frame.mechanism.ions.values():
        written = {role: ion.writes[role] for role in CONCENTRATIONS if role in ion.writes}
        for role, symbol in (ion.reads | written).items():
            value = membrane.read(builder, membrane.pools[ion.name].fields[role])
            builder.write(owner.field(symbol), value)


def _publish(frame: Frame) -> None:
    """Copy written concentrations and reversal potentials back to the ions."""
    for ion in frame.mechanism.ions.values():
        for role, symbol in ion.writes.items():
            if role is not IonRole.CURRENT:
                field = frame.membrane.pools[ion.name].fields[role]
                frame.membrane.write(frame.builder, field, frame.read_symbol(symbol))


def _run_all(frame: Frame, keyword: str) -> None:
    for block in frame.mechanism.blocks(keyword):
        frame.compute(block)


def before_or_after(frame: Frame, keyword: str, phase: str) -> None:
    for block in frame.mechanism.blocks(keyword):
        if block.phase == phase and not frame.mechanism.is_artificial:
            _fetch(frame)
            frame.compute(block)


def initialise(frame: Frame) -> None:
    builder, owner = frame.builder, frame.owner
    _fetch(frame)
    for state in frame.mechanism.states:
        if state.ion_role not in CONCENTRATIONS:
            start = owner.start_value(builder, state)
            for _, cell in frame.cells([state]):
                frame.put(cell, start)
    _run_all(frame, "INITIAL")
    _publish(frame)
    for ion in frame.mechanism.ions.values():
        if any(role in ion.writes for role in CONCENTRATIONS):
            pool = frame.membrane.pools[ion.name]
            frame.membrane.apply_nernst(builder, pool, pool.nernst_at_start)


def initialise_connections(frame: Frame) -> None:
    if frame.mechanism.receiver:
        events.initialise_connections(frame, frame.mechanism.receiver)


def add_currents(frame: Frame) -> None:
    facts, builder, membrane = frame.owner.facts, frame.builder, frame.membrane
    if not facts.currents or not facts.breakpoints or frame.mechanism.is_artificial:
        return
    _fetch(frame)
    hints = frame.mechanism.find(nodes.Conductance) if facts.is_thread_safe else []
    currents, slope, ion_slopes = _with_hints(frame, hints) if hints else _by_difference(frame)
    scale = builder.true if frame.mechanism.is_density else membrane.density_of_nanoamps(builder)
    for symbol, current in currents.items():
        if symbol.ion and symbol.ion.writes.get(IonRole.CURRENT) is symbol:
            builder.write(frame.owner.share_of_current(symbol), current)
            fields = membrane.pools[symbol.ion.name].fields
            membrane.add(builder, fields[IonRole.CURRENT], current * scale)
            if symbol.ion.name in ion_slopes:
                membrane.add(
                    builder, fields[IonRole.CURRENT_SLOPE], ion_slopes[symbol.ion.name] * scale
                )
    _publish(frame)
    # One ELECTRODE_CURRENT makes all of a mechanism's currents count as one.
    if any("ELECTRODE_CURRENT" in symbol.listed for symbol in currents):
        scale = -scale
    membrane.add(builder, membrane.inward, reduce(add, currents.values()) * -scale)
    membrane.add(builder, membrane.slope, slope * scale)


def _run_breakpoint(frame: Frame, also: list[Symbol]) -> dict[Symbol, Op]:
    """Returns the currents and the values of `also`, either of which may be LOCALs."""
    found: dict[Symbol, Op] = {}
    for block in frame.owner.facts.breakpoints:
        with frame.inside(block) as inner:
            inner.run(block.body)
            own = {symbol.name: symbol for symbol in inner.locals} if also else {}
            for symbol in (*frame.owner.facts.currents, *also):
                if not symbol.is_local or symbol in inner.locals:
                    found[symbol] = inner.read_symbol(own.get(symbol.name, symbol))
    return found


def _by_difference(frame: Frame) -> tuple[dict[Symbol, Op], Op, dict[str, Op]]:
    builder, voltage = frame.builder, frame.owner.voltage
    v = builder.read(voltage)
    builder.write(voltage, v + _VOLTAGE_PROBE)
    raised = _run_breakpoint(frame, [])
    builder.write(voltage, v)
    currents = _run_breakpoint(
        Interpreter(builder, frame.owner, replace(frame.moment, jumps=False)), []
    )
    frame.blame(frame.owner.facts.breakpoints[0], "the slope of the current")
    slope = (reduce(add, raised.values()) - reduce(add, currents.values())) * (1 / _VOLTAGE_PROBE)
    ion_slopes = {
        symbol.ion.name: (raised[symbol] - current) * (1 / _VOLTAGE_PROBE)
        for symbol, current in currents.items()
        if symbol.ion
    }
    return currents, slope, ion_slopes


def _with_hints(
    frame: Frame, hints: list[nodes.Conductance]
) -> tuple[dict[Symbol, Op], Op, dict[str, Op]]:
    symbols = [frame.symbol(hint.name) for hint in hints]
    values = _run_breakpoint(frame, symbols)
    slopes = [values.get(symbol, frame.builder.false) for symbol in symbols]
    ion_slopes: dict[str, Op] = {}
    for hint, slope in zip(hints, slopes, strict=True):
        if hint.ion:
            ion_slopes[hint.ion.id] = slope + ion_slopes.get(hint.ion.id, 0.0)
    currents = {symbol: values[symbol] for symbol in frame.owner.facts.currents}
    return currents, reduce(add, slopes), ion_slopes


def advance_states(frame: Frame) -> None:
    facts = frame.owner.facts
    if (
        not facts.breakpoints
        or frame.mechanism.is_artificial
        or (facts.currents and not facts.solves)
    ):
        return
    if frame.owner.experiment.secondorder and facts.solves and facts.halves_second_order_steps:
        frame = frame.at(dt=frame.moment.dt / 2)
    _fetch(frame)
    for solve in facts.solves:
        methods.solve(frame, solve)
    if not facts.currents:
        _run_all(frame, "BREAKPOINT")
    _publish(frame)


def differentiate(frame: Frame) -> None:
    """What stands in for `advance_states` when another integrator moves the states."""
    facts = frame.owner.facts
    if not facts.breakpoints or frame.mechanism.is_artificial:
        return
    _fetch(frame)
    for solve in facts.solves:
        if facts.has_derivatives(solve):
            methods.system_of(frame, solve).differentiate(frame)
        elif facts.method(solve) == "cvode_t":
            methods.solve(frame, solve)
    if not facts.currents:
        _run_all(frame, "BREAKPOINT")
    _publish(frame)


def finish_adaptive_step(frame: Frame) -> None:
    for solve in frame.owner.facts.solves:
        if frame.owner.facts.method(solve) == "after_cvode":
            _fetch(frame)
            methods.solve(frame, solve)
            _publish(frame)
