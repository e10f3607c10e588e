"""Statements. Equations and reactions go to the solver of their block."""

from __future__ import annotations

from typing import TypeAlias, assert_never

from modlens_analyzer.syntax import nodes
from modlens_sim.c_reader.tree import Leaving
from modlens_sim.errors import SimulationError
from modlens_sim.lowering.language import events, lag
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.tape.operations import Field, Op

#: A longer FROM stays a loop, unless its turns make equations.
_LONGEST_UNROLLED = 32
#: Statements that do nothing where they stand. Frames, solvers, tables and phases look them up.
_Declarative: TypeAlias = (
    nodes.Compartment | nodes.Conductance | nodes.ConnectionInitial | nodes.Local
    | nodes.LongitudinalDiffusion | nodes.Mutex | nodes.Table | nodes.UnitsSwitch | nodes.Verbatim
)  # fmt: skip


def execute(frame: Frame, statement: nodes.Statement) -> None:
    if not frame.builder.is_reached or isinstance(statement, _Declarative):
        return
    frame.blame(statement)
    match statement:
        case nodes.Assignment():
            _assignment(frame, statement)
        case nodes.Call():
            frame.value(statement)
        case nodes.Body():
            frame.run(statement)
        case nodes.If():
            _if(frame, statement)
        case nodes.While():
            with frame.catching(Leaving.BREAK):
                _while(frame, statement)
        case nodes.FromLoop():
            with frame.catching(Leaving.BREAK):
                _from(frame, statement)
        case nodes.Solve():
            _solve(frame, statement)
        case nodes.Equation() | nodes.Reaction() | nodes.Conserve():
            _equation(frame, statement)
        case nodes.Lag():
            lag.execute(frame, statement)
        case nodes.Watch():
            events.watch(frame, statement)
        case nodes.ForNetcons():
            events.for_connections(frame, statement)
        case nodes.Broken():
            raise SimulationError("this statement has a syntax error", statement.span)
        case _:
            assert_never(statement)


def _assignment(frame: Frame, statement: nodes.Assignment) -> None:
    target = statement.target
    frame.blame(statement, target.name.id + "'" * target.primes)
    if target.primes and frame.solver:
        frame.solver(statement)
    else:
        frame.write(target, frame.value(statement.value))


def _if(frame: Frame, statement: nodes.If) -> None:
    condition = frame.value(statement.condition)
    with frame.builder.when(condition):
        frame.run(statement.body)
    if statement.otherwise:
        with frame.builder.unless(condition):
            execute(frame, statement.otherwise)


def _while(frame: Frame, statement: nodes.While) -> None:
    outer = frame.loop
    frame.loop = outer or statement
    frame.blame(frame.loop)
    with (
        frame.builder.loop_while(
            lambda: frame.while_staying(lambda: frame.value(statement.condition))
        ),
        frame.catching(Leaving.CONTINUE),
    ):
        frame.run(statement.body)
    frame.loop = outer


def _from(frame: Frame, statement: nodes.FromLoop) -> None:
    builder = frame.builder
    counter = builder.scratch(frame.whole_number(statement.first))
    frame.locals[frame.symbol(statement.counter)] = counter

    def turns_left() -> Op:
        return frame.whole_number(statement.last) - builder.read(counter)

    longest = float("inf") if frame.solver else _LONGEST_UNROLLED
    while (left := turns_left().known) is not None and left < longest:
        if left < 0:
            return
        _turn(frame, statement, counter)
        if (now := turns_left().known) is not None and now >= left:
            break
    frame.blame(frame.loop or statement)
    with builder.loop_while(lambda: frame.while_staying(lambda: turns_left() >= 0)):
        _turn(frame, statement, counter)


def _turn(frame: Frame, statement: nodes.FromLoop, counter: Field) -> None:
    with frame.catching(Leaving.CONTINUE):
        frame.run(statement.body)
    step = frame.whole_number(statement.step) if statement.step else 1.0
    frame.builder.write(counter, frame.builder.read(counter) + step)


def _solve(frame: Frame, statement: nodes.Solve) -> None:
    if statement not in frame.owner.facts.solves:
        frame.solve(statement)


def _equation(frame: Frame, statement: nodes.Statement) -> None:
    if frame.solver is None:
        raise SimulationError(
            "the preview runs this only in a KINETIC, LINEAR or NONLINEAR block that a SOLVE names",
            statement.span,
        )
    frame.solver(statement)
