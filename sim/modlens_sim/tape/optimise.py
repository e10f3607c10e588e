"""Make a whole program cheaper without changing a bit of its results."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from modlens_sim.tape.lanes import Pass
from modlens_sim.tape.operations import CONTROL, PURE, READS, WRITES, Code, Field, Op

_EFFECTS = CONTROL | {Code.FAULT, Code.EMIT}
_FUSED = {Code.ADD: Code.MUL_ADD, Code.SUB: Code.MUL_SUB, Code.MUL: Code.MUL_MUL}


def remove_unused(passes: Sequence[Pass]) -> None:
    """Keep only what leads to an effect or to an observed field."""
    writes: dict[Field, list[Op]] = defaultdict(list)
    pending: list[Op] = []
    for each in passes:
        for op in each.ops:
            if op.code in WRITES:
                (pending if op.field.observed else writes[op.field]).append(op)
            elif op.code in _EFFECTS:
                pending.append(op)
    used = set(pending)
    while pending:
        op = pending.pop()
        for needed in writes.pop(op.field, ()) if op.code in READS else ():
            used.add(needed)
            pending.append(needed)
        for needed in op.args:
            if needed not in used:
                used.add(needed)
                pending.append(needed)
    for each in passes:
        each.ops = [op for op in each.ops if op in used]


def hoist_invariants(step: Sequence[Pass], others: Iterable[Pass]) -> list[Pass]:
    """Take out of `step` what is the same in every step, and return passes that compute it.

    `others` are the remaining passes that can run between steps.
    """
    changing = {op.field for each in (*step, *others) for op in each.ops if op.code in WRITES}
    return [_hoist(each, changing) for each in step]


def _hoist(step: Pass, changing: set[Field]) -> Pass:
    steady: dict[Op, None] = {}
    loads: dict[Op, Op] = {}
    stores: list[Op] = []
    staying: list[Op] = []

    def kept(value: Op) -> Op:
        if value not in loads:
            field, element = value.field, value.number
            if value.code is not Code.LOAD:
                field, element = step.domain.field(), 0
                stores.append(Op(value.builder, Code.STORE, (value,), field))
            loads[value] = Op(value.builder, Code.LOAD, (), field, element)
        return loads[value]

    for op in step.ops:
        fixed = op.code in READS and op.field not in changing and not op.field.volatile
        if (fixed or op.code in PURE) and all(
            arg in steady or arg.code is Code.CONSTANT for arg in op.args
        ):
            steady[op] = None
        else:
            op.args = tuple([kept(arg) if arg in steady else arg for arg in op.args])
            staying.append(op)
    step.ops = [*loads.values(), *staying]
    return Pass(step.domain, [*steady, *stores] if stores else [])


def fuse_products(step: Pass) -> None:
    """Let one operation do a multiplication and its only use: the machine pays for each one."""
    uses = Counter(arg for op in step.ops for arg in op.args)
    products: set[Op] = set()
    absorbed: set[Op] = set()
    for op in step.ops:
        if op.code in CONTROL:
            products.clear()
        elif op.code in _FUSED:
            left, right = op.args
            if right not in products and op.code is not Code.SUB:
                left, right = right, left
            if right in products:
                absorbed.add(right)
                op.code, op.args = _FUSED[op.code], (*right.args, left)
            elif op.code is Code.MUL and uses[op] == 1:
                products.add(op)
    step.ops = [op for op in step.ops if op not in absorbed]
