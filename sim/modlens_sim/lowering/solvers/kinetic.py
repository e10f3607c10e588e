"""KINETIC blocks: as derivatives, and as the implicit step of METHOD sparse."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import add, mul, or_
from typing import NamedTuple

from modlens_analyzer.mechanism.model import Symbol
from modlens_analyzer.syntax import nodes
from modlens_sim.errors import SimulationError
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.lowering.solvers import algebra, equations
from modlens_sim.tape.operations import Cell, Op

_MOST_ITERATIONS = 22
_STEADY_STEP = 1e9
_STEADY_ATTEMPTS = 7
_LARGEST_COEFFICIENT = 100


class _Term(NamedTuple):
    """A reactant. `row` is None for one that is not solved for."""

    coefficient: int
    value: Op
    row: int | None


class _Rate(NamedTuple):
    """nocmodl pastes `* A` after a rate without parentheses, so `a + b` gives `a + b*A`."""

    offset: Op
    factor: Op

    def times(self, values: Sequence[Op | float]) -> Op:
        return self.offset + reduce(mul, values, self.factor)


def indexed_value(
    frame: Frame, counter: nodes.Name | None, node: nodes.Expression, element: int
) -> Op:
    """The expression of a COMPARTMENT or LONGITUDINAL_DIFFUSION, for one element."""
    if counter:
        frame.builder.write(frame.locals[frame.symbol(counter)], element)
    return frame.value(node)


def compartments(frame: Frame, block: nodes.CodeBlock) -> dict[Symbol | None, nodes.Compartment]:
    bindings = frame.mechanism.bindings
    return {
        bindings.get(name): each for each in block.find(nodes.Compartment) for name in each.names
    }


class Scheme:
    def __init__(self, frame: Frame, solve: nodes.Solve, block: nodes.CodeBlock) -> None:
        self._frame, self._builder, self._solve, self.block = frame, frame.builder, solve, block
        reactants = [each.variable for each in block.find(nodes.Reactant)]
        self.states = frame.cells(equations.unknowns(frame, block, reactants))
        if not self.states:
            raise SimulationError(f"{solve.target.id} has no reaction of a STATE", block.span)
        self.rows = {cell: row for row, (_, cell) in enumerate(self.states)}
        self.compartments = compartments(frame, block)
        self.conserved = self._conserved_rows()
        self.is_linear = not any(
            self.is_solved(reactant) and (len(side) > 1 or self.coefficient(reactant) > 1)
            for reaction in block.find(nodes.Reaction)
            if reaction.arrow != "<<"
            for side in (reaction.left, reaction.right)
            for reactant in side
        )

    def is_solved(self, reactant: nodes.Reactant) -> bool:
        symbol = self._frame.mechanism.bindings.get(reactant.variable.name)
        return (
            symbol in self._frame.owner.fields
            and Cell(self._frame.owner.fields[symbol]) in self.rows
        )

    def coefficient(self, reactant: nodes.Reactant) -> int:
        count = self._frame.mechanism.constant(reactant.coefficient)
        if count is not None and not 0 <= count <= _LARGEST_COEFFICIENT:
            raise SimulationError(
                f"a preview takes coefficients up to {_LARGEST_COEFFICIENT}", reactant.span
            )
        return 1 if count is None else int(count)

    def _conserved_rows(self) -> dict[nodes.Conserve, int]:
        """Each CONSERVE replaces the equation of its last scalar that a later one has not taken."""
        taken: dict[nodes.Conserve, int] = {}
        for conserve in reversed(self.block.find(nodes.Conserve)):
            scalars = [t for t in conserve.terms if self.is_solved(t) and t.variable.index is None]
            rows = [self.rows[self._frame.fixed_cell(term.variable)] for term in scalars]
            free = [row for row in rows if row not in taken.values()]
            if not free:
                raise SimulationError(
                    "this CONSERVE needs a STATE that is no array and that no other one replaces",
                    conserve.span,
                )
            taken[conserve] = free[-1]
        return taken

    def derivatives(self, frame: Frame) -> None:
        """Run the block and set each state's derivative. CONSERVE has no part in this."""
        with frame.inside(self.block) as inner:
            sums = _Sums(self, inner)
            inner.run(self.block.body)
            for row, (symbol, cell) in enumerate(self.states):
                change = sums.right[row] / sums.volume(row)
                self._builder.write(frame.owner.derivative(symbol), change, cell.element)

    def step(self) -> None:
        owner = self._frame.owner
        if (
            self._solve in owner.facts.solves
            and self.block is not owner.mechanism.blocks("KINETIC")[-1]
        ):
            owner.notes.add(
                f"{owner.name}: NEURON will not give these traces: it mistranslates"
                f" {self._solve.target.id} (line {self.block.span.line}) unless that is the last"
                " KINETIC block in the file"
            )
        self._advance(self._frame, iterate=not self.is_linear)

    def settle(self) -> None:
        """STEADYSTATE: steps of 1e9 ms, first linearised until no state is negative."""
        frame, builder = self._frame.at(dt=_STEADY_STEP), self._builder
        if self.is_linear:
            self._advance(frame, iterate=True)
            return
        attempts, negative = builder.scratch(), builder.scratch(1.0)
        with builder.loop_while(
            lambda: builder.read(negative) & (builder.read(attempts) < _STEADY_ATTEMPTS)
        ):
            self._advance(frame, iterate=False)
            below = [frame.get(cell) < -algebra.CONVERGED for cell in self.rows]
            for cell, is_below in zip(self.rows, below, strict=True):
                frame.put(cell, is_below.select(0.0, frame.get(cell)))
            builder.write(negative, reduce(or_, below))
            builder.write(attempts, builder.read(attempts) + 1)
        self._warn("finds no steady state without negative amounts", builder.read(negative))
        with builder.when(~builder.read(negative)):
            self._advance(frame, iterate=True)

    def _advance(self, frame: Frame, iterate: bool) -> None:
        builder = self._builder
        old = [frame.get(cell) for cell in self.rows]
        # NEURON parks them in the derivatives, which a variable named `Dx` can see.
        for (symbol, cell), before in zip(self.states, old, strict=True):
            builder.write(frame.owner.derivative(symbol), before, cell.element)
        if iterate:
            error, count = builder.scratch(1.0), builder.scratch()
            with builder.loop_while(
                lambda: (
                    (builder.read(error) > algebra.CONVERGED)
                    & (builder.read(count) < _MOST_ITERATIONS)
                )
            ):
                builder.write(error, self._correct(frame, old, clip=True))
                builder.write(count, builder.read(count) + 1)
            self._warn("does not converge", builder.read(error) > algebra.CONVERGED)
        else:
            self._correct(frame, old, clip=False)
        # NEURON runs the block once more, which brings fluxes and copies of states up to date.
        with frame.inside(self.block) as inner:
            _Sums(self, inner)
            inner.run(self.block.body)
        for (symbol, cell), before in zip(self.states, old, strict=True):
            change = (frame.get(cell) - before) / frame.moment.dt
            builder.write(frame.owner.derivative(symbol), change, cell.element)

    def _correct(self, frame: Frame, old: Sequence[Op], clip: bool) -> Op:
        """One Newton iteration. Returns the sum of the corrections' sizes."""
        with frame.inside(self.block) as inner:
            system = _Sums(self, inner)
            system.make_implicit(old)
            inner.run(self.block.body)
        corrections, singular = algebra.solve_sparse(system.matrix, system.right)
        # Unless a volume scales it, 1/dt on the diagonal keeps every pivot away from 0.
        if not self.compartments and frame.moment.dt != _STEADY_STEP:
            singular = self._builder.false
        self._warn("has singular equations, and leaves its STATEs as they are", singular)
        for cell, correction in zip(self.rows, corrections, strict=True):
            value = frame.get(cell) + correction
            value = (value < 0).select(0.0, value) if clip else value
            frame.put(cell, singular.select(frame.get(cell), value))
        return singular.select(0.0, reduce(add, map(abs, corrections)))

    def _warn(self, problem: str, condition: Op) -> None:
        message = f"SOLVE {self._solve.target.id} {problem}"
        if self._frame.owner.facts.is_thread_safe:
            note = f"{self._frame.owner.name}: {message} (line {self._solve.span.line})"
            self._frame.owner.notes.add_if(self._builder, note, condition)
        else:
            self._frame.fault(self._solve, f"{message}, so NEURON stops here", condition)


class _Sums:
    """Gathers a block's reactions into a right-hand side and, once implicit, a matrix."""

    def __init__(self, scheme: Scheme, frame: Frame) -> None:
        self._scheme, self._frame, self._builder = scheme, frame, frame.builder
        self._mask, self._depth = frame.builder.mask, frame.builder.depth
        self.right = [frame.builder.false] * len(scheme.states)
        self.matrix: dict[tuple[int, int], Op] = {}
        self._replaced: set[int] = set()
        self._is_implicit = False
        frame.solver = self._take

    def volume(self, row: int) -> Op:
        symbol, cell = self._scheme.states[row]
        statement = self._scheme.compartments.get(symbol)
        if statement is None:
            return self._builder.true
        return indexed_value(self._frame, statement.counter, statement.volume, cell.element)

    def make_implicit(self, old: Sequence[Op]) -> None:
        self._is_implicit = True
        self._replaced = set(self._scheme.conserved.values())
        rate = 1.0 / self._frame.moment.dt
        for cell, row in self._scheme.rows.items():
            if row not in self._replaced:
                volume, now = self.volume(row), self._frame.get(cell)
                self.matrix[row, row] = rate * volume
                if now is not old[row]:
                    self.right[row] = -rate * (now - old[row]) * volume

    def _take(self, statement: nodes.Statement) -> None:
        if self._builder.depth != self._depth:
            raise SimulationError(
                "the preview needs a loop around reactions to have constant bounds", statement.span
            )
        if isinstance(statement, nodes.Reaction):
            self._react(statement)
        elif isinstance(statement, nodes.Conserve):
            if self._is_implicit:
                self._conserve(statement)
        else:
            raise SimulationError("this does not belong in a KINETIC block", statement.span)

    def _terms(self, side: Sequence[nodes.Reactant]) -> list[_Term]:
        scheme, frame = self._scheme, self._frame
        return [
            _Term(
                scheme.coefficient(each),
                frame.read(each.variable),
                scheme.rows[frame.fixed_cell(each.variable)] if scheme.is_solved(each) else None,
            )
            for each in reversed(side)
        ]

    def _rate(self, node: nodes.Expression | None, whole: bool) -> _Rate:
        frame, zero = self._frame, self._builder.false
        if not whole and isinstance(node, nodes.Binary) and node.operator in ("+", "-"):
            offset, factor = frame.value(node.left), frame.value(node.right)
            return _Rate(offset, factor if node.operator == "+" else -factor)
        return _Rate(zero, frame.value(node) if node else zero)

    def _react(self, reaction: nodes.Reaction) -> None:
        self._frame.blame(reaction, reaction.left[0].variable.name.id)
        sides = (self._terms(reaction.left), self._terms(reaction.right))
        signs = [(t, sign) for side, sign in zip(sides, (-1, 1), strict=True) for t in side]
        whole = reaction.arrow != "<->"
        if reaction.arrow == "<<":
            self._set_fluxes(self._builder.false, self._builder.false)
        rates = (self._rate(reaction.forward, whole), self._rate(reaction.backward, whole))
        if reaction.arrow == "<<":
            forward, backward = self._builder.false, rates[0].factor
        else:
            forward, backward = (r.times(_factors(s)) for r, s in zip(rates, sides, strict=True))
        self._set_fluxes(forward, backward)
        rows = [
            (term.row, sign * term.coefficient)
            for term, sign in signs
            if term.row is not None and term.row not in self._replaced
        ]
        for row, weight in rows:
            self.right[row] = self._plus(self.right[row], weight, forward - backward)
        if self._is_implicit and reaction.arrow != "<<":
            for side, rate, direction in zip(sides, rates, (-1, 1), strict=True):
                self._differentiate(side, rate, [(row, direction * each) for row, each in rows])

    def _set_fluxes(self, forward: Op, backward: Op) -> None:
        for name, flux in (("f_flux", forward), ("b_flux", backward)):
            if symbol := self._frame.mechanism.symbols.get(name):
                self._builder.write(self._frame.owner.field(symbol), flux)

    def _differentiate(self, side: list[_Term], rate: _Rate, rows: list[tuple[int, int]]) -> None:
        for index, term in enumerate(side):
            if term.row is None:
                continue
            fewer = [
                *side[:index],
                term._replace(coefficient=term.coefficient - 1),
                *side[index + 1 :],
            ]
            slope = rate.times([term.coefficient, *_factors(fewer)])
            for row, weight in rows:
                entry = self.matrix.get((row, term.row), self._builder.false)
                self.matrix[row, term.row] = self._plus(entry, weight, slope)

    def _plus(self, total: Op, weight: int, value: Op) -> Op:
        value = abs(weight) * value
        return self._here(total + value if weight > 0 else total - value, total)

    def _here(self, new: Op, old: Op) -> Op:
        """`new`, but for the lanes that an `if` in the block leaves out."""
        return new if self._builder.mask is self._mask else self._builder.mask.select(new, old)

    def _conserve(self, conserve: nodes.Conserve) -> None:
        row = self._scheme.conserved[conserve]
        missing = self._frame.value(conserve.total)
        for term in self._terms(conserve.terms):
            if term.row is None:
                raise SimulationError("CONSERVE takes only STATEs that are solved", conserve.span)
            volume = self.volume(term.row)
            self.matrix[row, term.row] = self._here(term.coefficient * volume, self._builder.false)
            missing -= term.value * volume * term.coefficient
        self.right[row] = self._here(missing, self.right[row])


def _factors(side: Sequence[_Term]) -> list[Op]:
    return [term.value for term in side for _ in range(term.coefficient)]
