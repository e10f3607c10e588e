"""Follow a value that has blown up back to the operation that made it.

Every value gets a shadow. It is 0 while the value is sound; otherwise it is the shadow of the
operand that was already bad, or else a mark that names this operation, node and step. So an
infinity that does no harm, as in 1/(1 + 1/0), is forgotten again.
"""

from __future__ import annotations

from typing import NamedTuple

from modlens_sim.lowering.builder import Builder
from modlens_sim.lowering.program import Program
from modlens_sim.lowering.tape import PURE, TRUTHS, Cell, Code, Field, Op, Pass, Site


class Origin(NamedTuple):
    site: Site
    node: int
    #: The sample that the step leads to; 0 during initialisation.
    sample: int


class Tracer:
    """Adds shadows to a program of one sweep. A value is bad unless its size is below `bound`."""

    def __init__(self, program: Program, bound: float) -> None:
        self._bound = bound
        self._clock = program.model.membrane.clock
        self._nodes = len(program.model.layout.geometry.nodes)
        self._fields: dict[Field, Field] = {}
        self._sites = [Site()]
        self._places = self._nodes * (1 + sum(len(each.ops) for each in program.passes))
        for each in program.passes:
            _Shadowing(self, each).rewrite()

    def shadow(self, cell: Cell) -> Cell:
        return cell._replace(field=self.shadow_field(cell.field))

    def shadow_field(self, field: Field) -> Field:
        if field not in self._fields:
            self._fields[field] = Field(field.stride, field.size)
        return self._fields[field]

    def origin(self, mark: float) -> Origin:
        sample, place = divmod(int(mark), self._places)
        site, node = divmod(place, self._nodes)
        return Origin(self._sites[site], node, sample)


class _Shadowing:
    def __init__(self, tracer: Tracer, step: Pass) -> None:
        self._tracer, self._pass = tracer, step
        self._builder = Builder(step.domain)
        self._zero = self._builder.false
        self._ops: list[Op] = []
        self._shadows: dict[Op, Op] = {}
        nodes = step.domain.field(step.domain.layout.initial(step.domain.nodes))
        self._node = self._add(Code.LOAD, field=nodes)
        sample = self._add(Code.LOAD_AT, 1.0, field=tracer._clock)
        self._now = self._add(Code.MUL, sample, tracer._places)
        self._here = self._add(Code.ADD, self._now, self._node)

    def rewrite(self) -> None:
        for op in self._pass.ops:
            self._ops.append(op)
            if op.code in (Code.STORE, Code.STORE_AT, Code.ADD_AT):
                self._store(op)
            elif op.code not in TRUTHS and (op.code in PURE or op.code in _LOADS):
                inherited = self._inherited(op)
                mark = self._add(Code.SELECT, inherited, inherited, self._mark(op))
                is_sound = self._add(Code.LT, self._add(Code.ABS, op), self._tracer._bound)
                self._shadows[op] = self._add(Code.SELECT, is_sound, 0.0, mark)
        self._pass.ops = self._ops

    def _add(
        self, code: Code, *args: Op | float, field: Field | None = None, number: int = 0
    ) -> Op:
        op = Op(self._builder, code, tuple(map(self._builder.operand, args)), number=number)
        op.field = field or op.field
        self._ops.append(op)
        return op

    def _of(self, value: Op) -> Op:
        return self._shadows.get(value, self._zero)

    def _either(self, first: Op, second: Op) -> Op:
        return second if first is self._zero else self._add(Code.SELECT, first, first, second)

    def _mark(self, op: Op) -> Op:
        self._tracer._sites.append(op.site)
        return self._add(Code.ADD, self._here, (len(self._tracer._sites) - 1) * self._tracer._nodes)

    def _inherited(self, op: Op) -> Op:
        if op.code is Code.SELECT:
            return self._add(Code.SELECT, op.args[0], self._of(op.args[1]), self._of(op.args[2]))
        if op.code in PURE:
            found = self._zero
            for arg in op.args:
                found = self._either(found, self._of(arg))
            return found
        shadow = self._tracer.shadow_field(op.field)
        if op.code is not Code.LOOKUP:
            return self._add(op.code, *op.args, field=shadow, number=op.number)
        # A bad entry of a table does its harm here and now, not when the table was made.
        start, position = op.args
        inside = self._add(
            Code.SELECT, self._add(Code.LT, position, op.number), position, op.number - 1
        )
        low = self._add(
            Code.ADD, start, self._add(Code.SELECT, self._add(Code.LT, 0.0, inside), inside, 0.0)
        )
        entries = (
            self._add(Code.LOAD_AT, at, field=shadow) for at in (low, self._add(Code.ADD, low, 1.0))
        )
        entry = self._either(*entries)
        place = self._add(Code.FMOD, entry, self._tracer._places)
        site = self._add(Code.SUB, place, self._add(Code.FMOD, place, self._tracer._nodes))
        renewed = self._add(Code.SELECT, entry, self._add(Code.ADD, site, self._here), 0.0)
        return self._either(self._of(position), renewed)

    def _store(self, op: Op) -> None:
        shadow = self._tracer.shadow_field(op.field)
        if op.code is Code.STORE:
            self._add(Code.STORE, self._of(op.args[0]), field=shadow, number=op.number)
            return
        mark = self._of(op.args[1])
        mask = op.args[2] if op.code is Code.STORE_AT else mark
        self._add(Code.STORE_AT, op.args[0], mark, mask, field=shadow)


_LOADS = (Code.LOAD, Code.LOAD_AT, Code.LOOKUP)
