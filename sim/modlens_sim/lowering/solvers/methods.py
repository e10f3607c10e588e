"""SOLVE, and the methods that integrate a DERIVATIVE block."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from modlens_analyzer.mechanism import cnexp
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.neuron.methods import METHODS_BY_BLOCK
from modlens_analyzer.syntax import nodes
from modlens_sim.errors import SimulationError
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.lowering.language.functions import exp
from modlens_sim.lowering.solvers import algebra, equations
from modlens_sim.lowering.solvers.kinetic import Scheme
from modlens_sim.tape.operations import Cell, Code, Op


class SolvedEquations(NamedTuple):
    """Differential equations. `differentiate` runs their block, which sets the derivatives."""

    states: Sequence[tuple[Symbol, Cell]]
    differentiate: Callable[[Frame], object]

    def values(self, frame: Frame) -> list[Op]:
        return [frame.get(cell) for _, cell in self.states]

    def slopes(self, frame: Frame) -> list[Op]:
        read, derivative = frame.builder.read, frame.owner.derivative
        return [read(derivative(symbol), cell.element) for symbol, cell in self.states]

    def move(self, frame: Frame, start: Sequence[Op], changes: Sequence[Op]) -> None:
        for (symbol, cell), value, change in zip(self.states, start, changes, strict=True):
            frame.builder.site = frame.builder.site._replace(variable=symbol.name)
            frame.put(cell, value + change)


def solved_block(frame: Frame, statement: nodes.Solve) -> nodes.CodeBlock:
    block, name = frame.mechanism.block_named(statement.target), statement.target.id
    if block is None:
        raise SimulationError(f"there is no block named {name} to solve", statement.span)
    if block.keyword not in METHODS_BY_BLOCK or block.keyword == "DISCRETE":
        raise SimulationError(f"the preview cannot SOLVE a {block.keyword} block", statement.span)
    method = frame.owner.facts.method(statement)
    if method and not METHODS_BY_BLOCK[block.keyword].accepts(method):
        raise SimulationError(
            f"METHOD {method} cannot solve a {block.keyword} block", statement.span
        )
    if block in frame.callers:
        raise SimulationError(f"{name} solves itself", statement.span)
    return block


def system_of(frame: Frame, statement: nodes.Solve) -> SolvedEquations:
    block = solved_block(frame, statement)
    if block.keyword == "KINETIC":
        scheme = Scheme(frame, statement, block)
        return SolvedEquations(scheme.states, scheme.derivatives)
    symbols = dict.fromkeys(frame.symbol(each.target.name) for each in cnexp.equations(block))
    states = [symbol for symbol in symbols if symbol.kind is Kind.STATE]
    return SolvedEquations(frame.cells(states), lambda at: at.compute(block))


def solve(frame: Frame, statement: nodes.Solve) -> None:
    block, method = solved_block(frame, statement), frame.owner.facts.method(statement)
    frame.blame(statement, statement.target.id)
    if block.keyword == "PROCEDURE":
        frame.call(block, [frame.builder.false] * len(block.arguments))
    elif block.keyword == "LINEAR":
        equations.solve_linear(frame, statement, block)
    elif block.keyword == "NONLINEAR":
        equations.solve_nonlinear(frame, statement, block)
    elif method == "cnexp":
        _cnexp(frame, block)
    else:
        _integrate(frame, statement, block, method)


def call_derivative(frame: Frame, block: nodes.CodeBlock) -> None:
    """A DERIVATIVE block that is called like a PROCEDURE does what nocmodl has turned it into."""
    solves = frame.mechanism.find(nodes.Solve)
    own = (each for each in solves if frame.mechanism.block_named(each.target) is block)
    if block not in frame.callers and any(frame.owner.facts.method(s) == "cnexp" for s in own):
        _cnexp(frame, block)
    else:
        frame.call(block)


def _cnexp(frame: Frame, block: nodes.CodeBlock) -> None:
    with frame.inside(block) as inner:

        def value(term: cnexp.Term) -> Op:
            return inner.value(term) if term else frame.builder.false

        def advance(equation: nodes.Statement) -> None:
            if not isinstance(equation, nodes.Assignment):
                raise SimulationError("cnexp takes only differential equations", equation.span)
            parts, dt = cnexp.derive(frame.mechanism, equation), frame.moment.dt
            assert parts
            target = equation.target
            span = (target.anchor, target.relative_start, target.relative_end)
            state = nodes.Variable(*span, target.name, target.index, 0, False, 0)
            inner.read(target)  # refuses what is not the first derivative of a STATE
            inner.blame(equation, target.name.id)
            if parts.slope is None:
                inner.write(state, inner.read(state) + dt * value(parts.constant))
                return
            share = 1.0 - exp(dt * value(parts.slope))
            goal = frame.builder.false
            if parts.is_linear:
                goal = -_quotient(value(parts.constant), value(parts.coefficient))
            inner.write(state, inner.read(state) + share * (goal - inner.read(state)))

        inner.solver = advance
        inner.run(block.body)


def _quotient(above: Op, below: Op) -> Op:
    """(a/tau)/(-1/tau), as in most gates, with no further division. A tau of 0 still gives NaN."""
    if above.code is below.code is Code.DIV and above.args[1] is below.args[1]:
        sign, tau = below.args
        if sign.known in (1, -1):
            return above.args[0] * (below * tau)
    return above / below


def _integrate(
    frame: Frame, statement: nodes.Solve, block: nodes.CodeBlock, method: str | None
) -> None:
    system, dt = system_of(frame, statement), frame.moment.dt
    owner = frame.owner
    if method == "euler":
        _forward_euler(frame, block, system)
    elif method == "runge":
        _runge_kutta(frame, system)
    elif block.keyword == "KINETIC":
        scheme = Scheme(frame, statement, block)
        (scheme.settle if statement.steady_state else scheme.step)()
    elif method == "derivimplicit":
        # For a steady state, NEURON's thread-safe code takes a tiny step where it means a huge one.
        steady = 1e-9 if owner.facts.is_thread_safe else 1e9
        _backward_euler(frame.at(dt=steady if statement.steady_state else dt), statement, system)
    else:
        owner.notes.add(
            f"{owner.name}: SOLVE {statement.target.id} (line {statement.span.line}) has no METHOD"
            " for fixed steps, so NEURON leaves its STATEs where they start"
        )
        system.differentiate(frame)
    if owner.experiment.secondorder:
        system.move(frame, system.values(frame), [dt * slope for slope in system.slopes(frame)])
    explicit = method == "runge" or (method, block.keyword) == ("euler", "KINETIC")
    if explicit and statement in owner.facts.solves:
        system.differentiate(frame)


def _forward_euler(frame: Frame, block: nodes.CodeBlock, system: SolvedEquations) -> None:
    """NEURON steps a state once for each equation written for it, as in both arms of an `if`."""
    system.differentiate(frame)
    written = Counter(each.target.name.id for each in cnexp.equations(block))
    steps = [max(written[symbol.name], 1) * frame.moment.dt for symbol, _ in system.states]
    changes = [step * slope for step, slope in zip(steps, system.slopes(frame), strict=True)]
    system.move(frame, system.values(frame), changes)


def _runge_kutta(frame: Frame, system: SolvedEquations) -> None:
    """The classical fourth order. t has already reached the end of the step when it starts."""
    dt, t = frame.moment.dt, frame.moment.t
    system.differentiate(frame)
    start, slopes = system.values(frame), system.slopes(frame)
    total = [dt / 6 * slope for slope in slopes]
    for fraction, weight in ((0.5, 3), (0.5, 3), (1.0, 6)):
        system.move(frame, start, [dt * fraction * slope for slope in slopes])
        system.differentiate(frame.at(t=t + dt * fraction))
        slopes = system.slopes(frame)
        total = [part + dt / weight * slope for part, slope in zip(total, slopes, strict=True)]
    system.move(frame, start, total)


def _backward_euler(frame: Frame, statement: nodes.Solve, system: SolvedEquations) -> None:
    algebra.check_size(statement, len(system.states), len(system.states))
    start, dt = system.values(frame), frame.moment.dt

    def residuals() -> list[Op]:
        system.differentiate(frame)
        now = zip(system.slopes(frame), system.values(frame), start, strict=True)
        return [slope - (value - old) / dt for slope, value, old in now]

    algebra.newton(frame, statement, [cell for _, cell in system.states], residuals)
    system.differentiate(frame)
