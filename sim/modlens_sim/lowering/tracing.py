"""Follow a value that has blown up back to the operation that made it.

Every value gets a shadow. It is 0 while the value is good; otherwise it is the shadow of the
operand that was already bad, or else a mark that names this operation, node and step. So an
infinity that does no harm, as in 1/(1 + 1/0), is forgotten again.
"""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

from modlens_sim.lowering.program import Program
from modlens_sim.tape.builder import Builder
from modlens_sim.tape.lanes import Pass
from modlens_sim.tape.operations import (
    NO_FIELD,
    PURE,
    READS,
    TRUTHS,
    WRITES,
    Cell,
    Code,
    Field,
    Op,
    Operand,
    Site,
    TreeRow,
)


class Origin(NamedTuple):
    site: Site
    node: int
    #: The sample that the step leads to; 0 during initialisation.
    sample: int


class Tracer:
    """Adds shadows to a program of one sweep. A value is bad unless its size is below `bound`.

    A mark is `sample*places + site*nodes + node`.
    """

    def __init__(self, program: Program, bound: float) -> None:
        self.bound = bound
        self.clock = program.model.membrane.clock
        self.nodes = len(program.model.geometry.nodes)
        self.places = self.nodes * (1 + sum(len(each.ops) for each in program.passes))
        self.sites = [Site()]
        self._fields: dict[Field, Field] = {}
        for each in program.passes:
            each.ops = _ShadowedPass(self, each).ops

    def shadow(self, cell: Cell) -> Cell:
        return cell._replace(field=self.shadow_field(cell.field))

    def shadow_field(self, field: Field) -> Field:
        if field not in self._fields:
            self._fields[field] = Field(field.stride, field.size)
        return self._fields[field]

    def origin(self, mark: float) -> Origin:
        sample, place = divmod(int(mark), self.places)
        site, node = divmod(place, self.nodes)
        return Origin(self.sites[site], node, sample)


class _ShadowedPass:
    """`ops` are those of a pass, each followed by the ones that compute its shadow."""

    def __init__(self, tracer: Tracer, step: Pass) -> None:
        self._tracer = tracer
        self._builder = Builder(step.domain)
        self._no_mark = self._builder.false
        self._shadows: dict[Op, Op] = {}
        self.ops: list[Op] = []
        nodes = step.domain.field(step.domain.layout.initial(step.domain.nodes))
        sample = self._add(Code.LOAD_AT, 1.0, field=tracer.clock)
        self._here = self._add(
            Code.MUL_ADD, sample, tracer.places, self._add(Code.LOAD, field=nodes)
        )
        for op in step.ops:
            self.ops.append(op)
            if op.code in WRITES:
                self._write(op, tracer.shadow_field(op.field))
            elif op.code not in TRUTHS and (op.code in PURE or op.code in READS):
                mark = self._either(self._inherited(op), self._new_mark(op))
                is_bounded = self._add(Code.LT, self._add(Code.ABS, op), tracer.bound)
                self._shadows[op] = self._add(Code.SELECT, is_bounded, 0.0, mark)

    def _add(self, code: Code, *args: Operand, field: Field = NO_FIELD, number: int = 0) -> Op:
        operands = tuple(map(self._builder.operand, args))
        self.ops.append(Op(self._builder, code, operands, field, number))
        return self.ops[-1]

    def _of(self, value: Op) -> Op:
        return self._shadows.get(value, self._no_mark)

    def _either(self, first: Op, second: Op) -> Op:
        return second if first is self._no_mark else self._add(Code.SELECT, first, first, second)

    def _new_mark(self, op: Op) -> Op:
        self._tracer.sites.append(op.site)
        return self._add(Code.ADD, self._here, (len(self._tracer.sites) - 1) * self._tracer.nodes)

    def _inherited(self, op: Op) -> Op:
        if op.code is Code.SELECT:
            return self._add(Code.SELECT, op.args[0], self._of(op.args[1]), self._of(op.args[2]))
        if op.code in PURE:
            return reduce(self._either, map(self._of, op.args))
        shadow = self._tracer.shadow_field(op.field)
        if op.code is Code.LOOKUP:
            return self._either(self._of(op.args[1]), self._of_entries(op, shadow))
        return self._add(op.code, *op.args, field=shadow, number=op.number)

    def _of_entries(self, lookup: Op, shadow: Field) -> Op:
        """A bad entry of a table does its harm here and now, not when the table was made."""
        add, (start, position), last = self._add, lookup.args, lookup.number - 1
        position = add(Code.SELECT, add(Code.LT, position, last), position, last)
        low = add(Code.ADD, start, add(Code.SELECT, add(Code.LT, 0.0, position), position, 0.0))
        high = add(Code.ADD, low, 1.0)
        entry = self._either(*(add(Code.LOAD_AT, at, field=shadow) for at in (low, high)))
        place = add(Code.FMOD, entry, self._tracer.places)
        site = add(Code.SUB, place, add(Code.FMOD, place, self._tracer.nodes))
        return add(Code.SELECT, entry, add(Code.ADD, site, self._here), 0.0)

    def _write(self, op: Op, shadow: Field) -> None:
        if op.code is Code.STORE:
            self._add(Code.STORE, self._of(op.args[0]), field=shadow, number=op.number)
        elif op.code in (Code.STORE_AT, Code.ADD_AT):
            mark = self._of(op.args[1])
            mask = op.args[2] if op.code is Code.STORE_AT else mark
            self._add(Code.STORE_AT, op.args[0], mark, mask, field=shadow)
        else:
            self._spread(op, shadow)

    def _spread(self, solve: Op, shadow: Field) -> None:
        """One bad number in a system of equations ruins all of its solution."""
        rows = range(shadow.size)
        mark = reduce(self._either, (self._add(Code.LOAD, field=shadow, number=k) for k in rows))
        if solve.code is Code.SOLVE_TREE:
            # Only the machine runs this, and it finishes each operation in all lanes first.
            anywhere, rows = Field(1), range(TreeRow.RIGHT, TreeRow.RIGHT + 1)
            self._add(Code.STORE_AT, 0.0, mark, mark, field=anywhere)
            mark = self._add(Code.LOAD_AT, 0.0, field=anywhere)
        for row in rows:
            self._add(Code.STORE, mark, field=shadow, number=row)
