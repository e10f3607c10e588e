"""The two linear solves that the machine does itself."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from modlens_sim.engine.jit import kernel
from modlens_sim.tape.operations import SMALLEST_PIVOT, TreeRow

_ROWS = len(TreeRow)
#: Numba checks a signed index for being negative, which costs as much as the arithmetic here.
_index = np.uint64


@kernel
def solve_tree(
    memory: NDArray[np.float64], base: int, extent: int, links: NDArray[np.int64], sweeps: int
) -> None:
    """Hines's elimination, in time proportional to the nodes. See `elimination_links`."""
    stride = extent // _ROWS
    diagonal = memory[base + TreeRow.DIAGONAL.value * stride :]
    right = memory[base + TreeRow.RIGHT.value * stride :]
    conductance = memory[base + TreeRow.CONDUCTANCE.value * stride :]
    level = memory[base + TreeRow.LEVEL.value * stride :]
    end = 1 + 3 * links[0]
    nowhere = _index(extent)
    for sweep in range(sweeps):
        # Along a cable, each link waits for the one before the last. Reading its results back from
        # memory would take as long as the arithmetic, so they stay in variables.
        last, last_diagonal, last_right = nowhere, 0.0, 0.0
        earlier, earlier_diagonal, earlier_right = nowhere, 0.0, 0.0
        for link in range(1, end, 3):
            node, inner = _index(links[_index(link)] + sweep), links[_index(link + 1)]
            if inner < 0:
                right[node] /= diagonal[node]
                continue
            if node == earlier and node != last:
                own_diagonal, own_right = earlier_diagonal, earlier_right
            else:
                own_diagonal, own_right = diagonal[node], right[node]
            neighbour = _index(inner + sweep)
            joint = conductance[_index(links[_index(link + 2)] + sweep)]
            flow = joint * (level[neighbour] - level[node])
            inflow, inverse = own_right + flow, 1.0 / (own_diagonal + joint)
            share = joint * inverse
            earlier, earlier_diagonal, earlier_right = last, last_diagonal, last_right
            last = neighbour
            last_diagonal = (diagonal[neighbour] + joint) - (joint * joint) * inverse
            last_right = right[neighbour] + (share * inflow - flow)
            diagonal[neighbour], right[neighbour] = last_diagonal, last_right
            diagonal[node], right[node] = share, inflow * inverse
        last = earlier = nowhere
        for link in range(end - 3, 0, -3):
            node, inner = _index(links[_index(link)] + sweep), links[_index(link + 1)]
            if inner >= 0:
                neighbour = _index(inner + sweep)
                change = earlier_right if neighbour == earlier else right[neighbour]
                earlier, earlier_right = last, last_right
                last, last_right = node, right[node] + diagonal[node] * change
                right[node] = last_right


@kernel
def solve_dense(memory: NDArray[np.float64], start: int, stride: int, count: int) -> None:
    """Gauss-Jordan with row exchanges, for the lane whose first number is at `start`."""
    row_stride = (count + 1) * stride
    singular = False
    for column in range(count):
        top = best = start + column * row_stride + column * stride
        for row in range(1, count - column):
            if abs(memory[top + row * row_stride]) > abs(memory[best]):
                best = top + row * row_stride
        pivot = memory[best]
        singular |= abs(pivot) < SMALLEST_PIVOT
        for step in range(0, (count + 1 - column) * stride, stride):
            value = memory[best + step]
            memory[best + step] = memory[top + step]
            memory[top + step] = value / pivot
        for row in range(count):
            other = start + row * row_stride + column * stride
            factor = memory[other]
            if row != column and factor != 0:
                for step in range(0, (count + 1 - column) * stride, stride):
                    memory[other + step] -= factor * memory[top + step]
    memory[start + count * row_stride] = singular
