"""Give fields and intermediate values addresses, and write passes as rows of integers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from modlens_sim import limits
from modlens_sim.errors import SimulationError
from modlens_sim.tape.lanes import Layout, Pass, padded
from modlens_sim.tape.operations import (
    CONTROL,
    NO_FIELD,
    PURE,
    READS,
    VECTOR,
    WRITES,
    Cell,
    Code,
    Field,
    Op,
    Site,
)

#: `result` is also a jump's target, an EMIT's receiver, and where a SOLVE_TREE's links start.
#: `base` and `extent` describe the operation's field.
COLUMNS = ("code", "result", "first", "second", "third", "base", "extent", "number")
INSTRUCTION = np.dtype([(name, np.int32) for name in COLUMNS], align=True)
_RESULT = COLUMNS.index("result")


class Tape:
    """Encoded passes, and the memory they expect."""

    def __init__(self, layout: Layout, passes: Sequence[Pass], fields: Sequence[Field]) -> None:
        """`fields` get an address even if no pass uses them; the first gets 0."""
        self.layout = layout
        self.size = 0
        self.sites: list[Site] = []
        self.ranges: dict[Pass, range] = {}
        #: The instruction of each operation that has no result.
        self.places: dict[Op, int] = {}
        self._addresses: dict[Field, int] = {}
        self._constants: dict[tuple[float, int], int] = {}
        self._registers: dict[int, list[int]] = defaultdict(list)
        self._rows: list[list[int]] = []
        self._links: list[int] = []
        for field in fields:
            self.address(field)
        for each in passes:
            start = len(self._rows)
            self._encode(each)
            self.ranges[each] = range(start, len(self._rows))
        self.rows = np.array(self._rows, dtype=np.int32).reshape(-1).view(INSTRUCTION)
        self.links = np.array(self._links, dtype=np.int64)

    def address(self, field: Field, element: int = 0) -> int:
        start = self._addresses.get(field)
        if start is None:
            start = self._addresses[field] = self._reserve(field.extent)
        return start + element * field.stride

    def locate(self, cell: Cell) -> int:
        """The address of a cell's first sweep."""
        return self.address(cell.field, cell.element) + cell.instance * self.layout.batch

    def new_memory(self, first_sweep: int) -> NDArray[np.float64]:
        """Memory as it is before initialisation, for the batch that starts at this sweep."""
        spare = np.zeros(self.size + VECTOR)
        shift = -(spare.ctypes.data // spare.itemsize) % VECTOR
        memory = spare[shift : shift + self.size]
        batch = self.layout.batch
        for (value, stride), start in self._constants.items():
            memory[start : start + stride] = value
        for field, base in self._addresses.items():
            if field.content is not None:
                memory[base : base + len(field.content)] = field.content
            for element, initial in field.initial.items():
                start = base + element * field.stride
                if not isinstance(initial, np.ndarray):
                    memory[start : start + field.stride] = initial
                    continue
                if initial.shape[1] > 1:
                    initial = initial[:, first_sweep : first_sweep + batch]
                memory[start : start + len(initial) * batch].reshape(-1, batch)[:] = initial
        return memory

    def _reserve(self, count: int) -> int:
        start = self.size
        self.size += padded(count)
        if self.size > limits.VALUES:
            raise SimulationError(
                f"the variables and tables of this run need more than {limits.VALUES:,} numbers,"
                " the most a preview takes"
            )
        return start

    def _encode(self, step: Pass) -> None:
        stride = step.domain.stride
        lives = _Lifetimes(step.ops)
        free = self._registers[stride]
        places: dict[Op, int] = {}
        expiring: dict[int, list[int]] = defaultdict(list)
        loops: list[tuple[int, list[list[int]]]] = []
        for position, op in enumerate(step.ops):
            code = op.code
            args = [
                places[arg] if arg in places else self._constant(arg, stride) for arg in op.args
            ]
            # An operation may overwrite what it reads: each lane is read before it is written.
            free += expiring.pop(position, ())
            if code is Code.LOOP:
                loops.append((len(self._rows), []))
            elif code is Code.STORE:
                target = self.address(op.field, op.number)
                if args[0] != target:
                    self._add(op, Code.COPY, target, args)
            elif code is Code.LOAD and lives.can_stay_in_field(op):
                places[op] = self.address(op.field, op.number)
            elif code in PURE or code in READS:
                if store := lives.final_store(op):
                    places[op] = self.address(store.field, store.number)
                else:
                    places[op] = free.pop() if free else self._reserve(stride)
                    expiring[lives.last_use.get(op, position + 1)].append(places[op])
                if code is Code.LOAD:
                    self._add(op, Code.COPY, places[op], [self.address(op.field, op.number)])
                else:
                    self._add(op, code, places[op], args)
            else:
                self._encode_effect(op, args, loops)

    def _encode_effect(
        self, op: Op, args: list[int], loops: list[tuple[int, list[list[int]]]]
    ) -> None:
        self.places[op] = len(self._rows)
        row = self._add(op, op.code, 0, args)
        if op.code is Code.EXIT:
            loops[-1][1].append(row)
        elif op.code is Code.REPEAT:
            row[_RESULT], exits = loops.pop()
            for each in exits:
                each[_RESULT] = len(self._rows)
        elif op.code is Code.EMIT:
            row[_RESULT] = int(op.value)
        elif op.code is Code.SOLVE_TREE:
            row[_RESULT] = len(self._links)
            self._links += op.links

    def _add(self, op: Op, code: Code, result: int, args: list[int]) -> list[int]:
        base = 0 if op.field is NO_FIELD else self.address(op.field)
        row = [code, result, *args, *[0] * (3 - len(args)), base, op.field.extent, op.number]
        self._rows.append(row)
        self.sites.append(op.site)
        return row

    def _constant(self, op: Op, stride: int) -> int:
        key = (op.value, stride)
        if key not in self._constants:
            self._constants[key] = self._reserve(stride)
        return self._constants[key]


class _Lifetimes:
    """For how long each value of a pass is needed, and when memory is read and written."""

    def __init__(self, ops: Sequence[Op]) -> None:
        self._position = {op: position for position, op in enumerate(ops)}
        self._stretch: dict[Op, int] = {}
        self._loads: dict[tuple[Field, int], list[Op]] = defaultdict(list)
        self._stores: dict[tuple[Field, int], list[Op]] = defaultdict(list)
        self._indexed: dict[Field, list[Op]] = defaultdict(list)
        self._store_of: dict[Op, Op] = {}
        self.last_use: dict[Op, int] = {}
        loops: list[tuple[int, set[Op]]] = []
        stretch = 0
        for position, op in enumerate(ops):
            used = op.args
            if op.code in CONTROL:
                stretch += 1
                if op.code is Code.LOOP:
                    loops.append((position, set()))
                elif op.code is Code.REPEAT:
                    # What came from before a loop is needed again in its next turn.
                    start, inside = loops.pop()
                    used = tuple(arg for arg in inside if self._position.get(arg, start) < start)
            elif op.field is not NO_FIELD:
                self._note_access(op)
            self._stretch[op] = stretch
            for arg in used:
                self.last_use[arg] = position
            if loops:
                loops[-1][1].update(used)

    def _note_access(self, op: Op) -> None:
        if op.code is Code.LOAD:
            self._loads[op.field, op.number].append(op)
        elif op.code is Code.STORE:
            self._stores[op.field, op.number].append(op)
            self._store_of.setdefault(op.args[0], op)
        else:
            self._indexed[op.field].append(op)

    def can_stay_in_field(self, load: Op) -> bool:
        """Whether nothing overwrites the variable while this value of it is needed."""
        start, end = self._position[load], self.last_use.get(load, 0)
        others = (*self._stores.get((load.field, load.number), ()), *self._indexed[load.field])
        return not any(op.code in WRITES and start < self._position[op] <= end for op in others)

    def final_store(self, value: Op) -> Op | None:
        """A store whose variable the value can be computed straight into."""
        store = self._store_of.get(value)
        if store is None or self._stretch[store] != self._stretch[value]:
            return None
        key = (store.field, store.number)
        if len(self._stores[key]) > 1 or self._indexed[store.field]:
            return None
        made, saved = self._position[value], self._position[store]
        earlier = (load for load in self._loads[key] if self._position[load] < saved)
        return store if all(self.last_use.get(load, 0) <= made for load in earlier) else None
