"""Linear and nonlinear equations, solved in every lane with NEURON's algorithms and tolerances."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from operator import or_

from modlens_analyzer.syntax import nodes
from modlens_sim.errors import SimulationError
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.lowering.language.functions import larger
from modlens_sim.tape.builder import Builder
from modlens_sim.tape.operations import SMALLEST_PIVOT, Cell, Code, Op

CONVERGED = 1e-6
_NEGLIGIBLE = 1e-8
_MOST_ITERATIONS = 50
_STALE_JACOBIAN = 0.05
#: Up to this many unknowns, elimination and the Jacobian are written out without loops.
_WRITTEN_OUT = 4
_MOST_UNKNOWNS = 200


def solve_sparse(matrix: dict[tuple[int, int], Op], right: Sequence[Op]) -> tuple[list[Op], Op]:
    """Eliminate on the diagonal, shortest rows first. Returns the solution and "is singular"."""
    rows: dict[int, dict[int, Op]] = {index: {} for index in range(len(right))}
    above: dict[int, set[int]] = {index: set() for index in rows}
    for (row, column), value in matrix.items():
        rows[row][column] = value
        above[column].add(row)
    builder, right = right[0].builder, list(right)
    singular, eliminated = builder.false, []
    while rows:
        index = min(rows, key=lambda each: (len(rows[each]), -each))
        entries = rows.pop(index)
        pivot = entries.pop(index, builder.false)
        singular |= abs(pivot) <= SMALLEST_PIVOT
        for other in sorted(above[index] & rows.keys()):
            factor = rows[other].pop(index) / pivot
            right[other] -= right[index] * factor
            for column, value in entries.items():
                rows[other][column] = rows[other].get(column, builder.false) - value * factor
                above[column].add(other)
        eliminated.append((index, pivot, entries))
    for index, pivot, entries in reversed(eliminated):
        for column, value in entries.items():
            right[index] -= value * right[column]
        right[index] /= pivot
    return right, singular


def solve_dense(builder: Builder, rows: list[list[Op]]) -> tuple[list[Op], Op]:
    """Solve with row exchanges; each row ends with its right side. Returns as `solve_sparse`."""
    count = len(rows)
    if count <= _WRITTEN_OUT:
        return _eliminate(rows)
    work = builder.scratch(size=count * (count + 1) + 1)
    for element, value in enumerate(value for row in rows for value in row):
        builder.write(work, value, element)
    builder.change(Code.SOLVE_DENSE, work, number=count)
    solution = [builder.read(work, row * (count + 1) + count) for row in range(count)]
    return solution, builder.read(work, count * (count + 1))


def _eliminate(rows: list[list[Op]]) -> tuple[list[Op], Op]:
    top, *others = rows
    for index, other in enumerate(others):
        better = abs(other[0]) > abs(top[0])
        pairs = list(zip(top, other, strict=True))
        top = [better.select(theirs, ours) for ours, theirs in pairs]
        others[index] = [better.select(ours, theirs) for ours, theirs in pairs]
    singular = abs(top[0]) < SMALLEST_PIVOT
    scaled = [value / top[0] for value in top[1:]]
    if not others:
        return scaled, singular
    rest, also_singular = _eliminate(
        [
            [value - row[0] * part for value, part in zip(row[1:], scaled, strict=True)]
            for row in others
        ]
    )
    first = scaled[-1]
    for coefficient, value in zip(scaled, rest, strict=False):
        first -= coefficient * value
    return [first, *rest], singular | also_singular


def check_size(solve: nodes.Solve, unknowns: int, equations: int) -> None:
    name = solve.target.id
    if equations != unknowns or not unknowns:
        raise SimulationError(f"{name} has {equations} equations for {unknowns} STATEs", solve.span)
    if unknowns > _MOST_UNKNOWNS:
        raise SimulationError(
            f"{name} has {unknowns} unknowns; with this method a preview takes {_MOST_UNKNOWNS}",
            solve.span,
        )


def newton(
    frame: Frame, solve: nodes.Solve, unknowns: Sequence[Cell], residuals: Callable[[], list[Op]]
) -> None:
    """Bring the residuals to 0. The Jacobian is kept while the solution moves by under 5%."""
    builder, count, name = frame.builder, len(unknowns), solve.target.id
    jacobian = builder.scratch(size=count * count)
    current = builder.scratch(size=count)
    change, iterations, unfinished = builder.scratch(1.0), builder.scratch(), builder.scratch(1.0)

    def evaluate() -> list[Op]:
        values = residuals()
        for index, value in enumerate(values):
            builder.write(current, value, index)
        return values

    def shift(column: Op, distance: Op) -> None:
        for index, cell in enumerate(unknowns):
            frame.put(
                cell, column.equals(index).select(frame.get(cell) + distance, frame.get(cell))
            )

    def differentiate(column: Op) -> None:
        value = builder.false
        for index, cell in enumerate(unknowns):
            value = column.equals(index).select(frame.get(cell), value)
        distance = larger(abs(0.02 * value), builder.constant(CONVERGED))
        shift(column, distance)
        high = residuals()
        shift(column, -2 * distance)
        low = residuals()
        shift(column, distance)
        for row, (above, below) in enumerate(zip(high, low, strict=True)):
            builder.write_element(jacobian, column + row * count, (above - below) / (2 * distance))

    with builder.loop_while(lambda: builder.read(unfinished)):
        with builder.when(builder.read(change) > _STALE_JACOBIAN):
            builder.repeat(count, differentiate, unroll=count <= _WRITTEN_OUT)
            evaluate()
        rows = [
            [
                *(builder.read(jacobian, row * count + each) for each in range(count)),
                -builder.read(current, row),
            ]
            for row in range(count)
        ]
        steps, singular = solve_dense(builder, rows)
        frame.fault(solve, f"the equations of {name} are singular, so NEURON stops here", singular)
        moved = _take_steps(frame, unknowns, steps)
        more = reduce(or_, (abs(value) > _NEGLIGIBLE for value in evaluate())) | (moved > CONVERGED)
        builder.write(change, moved)
        builder.write(unfinished, more)
        builder.write(iterations, builder.read(iterations) + 1)
        frame.fault(
            solve,
            f"solving {name} does not converge, so NEURON stops here",
            more & (builder.read(iterations) >= _MOST_ITERATIONS),
        )


def _take_steps(frame: Frame, unknowns: Sequence[Cell], steps: Sequence[Op]) -> Op:
    """Returns the largest relative change."""
    largest = frame.builder.false
    for cell, step in zip(unknowns, steps, strict=True):
        value = frame.get(cell)
        relative = abs(step / value)
        largest = ((abs(value) > _NEGLIGIBLE) & (relative > largest)).select(relative, largest)
        frame.put(cell, value + step)
    return largest
