"""The compiled tape: each pass of a step as one vectorised function.

Only opcodes, addresses and numbers reach the generated code, never any text of a file.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from llvmlite import binding, ir

from modlens_sim import limits
from modlens_sim.engine import cache
from modlens_sim.engine.arithmetic import DOUBLE, WORD, Lanes, Value
from modlens_sim.tape.encoding import Tape
from modlens_sim.tape.lanes import Pass
from modlens_sim.tape.operations import PURE, VECTOR, Code, Op

#: A pass with any of these stays on the machine.
_MACHINE_ONLY = frozenset({Code.EMIT, Code.SOLVE_DENSE, Code.SOLVE_TREE})
_SHORT_PASS = 300


class Compiled(NamedTuple):
    """`kernels` are addresses, which are valid for as long as `engine` is alive."""

    kernels: dict[Pass, int]
    engine: Any


class Compilation:
    def __init__(self, tape: Tape, step: Sequence[Pass]) -> None:
        self._tape = tape
        self.passes = [
            each
            for each in step
            if each.ops and _MACHINE_ONLY.isdisjoint(op.code for op in each.ops)
        ]
        described = [
            (each.domain.lanes, tape.ranges[each], [a.known for op in each.ops for a in op.args])
            for each in self.passes
        ]
        rows = (tape.rows[tape.ranges[each].start : tape.ranges[each].stop] for each in self.passes)
        self._key = repr(described).encode() + b"".join(each.tobytes() for each in rows)

    def from_disk(self) -> Compiled | None:
        code = cache.load(self._key)
        return self._link(code) if code else None

    def compile(self) -> Compiled:
        code = _target().emit_object(self._module())
        cache.save(self._key, code)
        return self._link(code)

    def assembly(self) -> str:
        return str(_target().emit_assembly(self._module()))

    def _module(self) -> Any:
        source = ir.Module()
        source.triple = binding.get_process_triple()
        for index, each in enumerate(self.passes):
            _Kernel(source, f"pass{index}", self._tape, each).emit()
        module = binding.parse_assembly(str(source))
        builder = binding.create_pass_builder(_target(), binding.PipelineTuningOptions())
        # The tape is already optimised. This only turns truth values back into masks.
        manager = binding.create_new_module_pass_manager()
        manager.add_instruction_combine_pass()
        manager.run(module, builder)
        return module

    def _link(self, code: bytes) -> Compiled:
        engine = _load(code)
        addresses = (engine.get_function_address(f"pass{i}") for i in range(len(self.passes)))
        return Compiled(dict(zip(self.passes, addresses, strict=True)), engine)


def _target() -> Any:
    name, features = cache.processor()
    triple = binding.Target.from_triple(binding.get_process_triple())
    relocation = "static" if triple.name.startswith("x86") else "default"
    return triple.create_target_machine(name, features, 2, relocation, "jitdefault", jit=True)


@lru_cache(maxsize=16)
def _load(code: bytes) -> Any:
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), _target())
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine


def _vector_width(step: Pass) -> int:
    """A short pass takes two registers of lanes at once, one to work on while the other waits."""
    register = VECTOR if "+avx512f" in cache.processor()[1] else VECTOR // 2
    widest = register * (2 if len(step.ops) < _SHORT_PASS else 1)
    return min(widest, 1 << (step.domain.lanes - 1).bit_length())


class _Kernel:
    """Takes one vector of lanes through the whole pass, and then the next."""

    def __init__(self, module: ir.Module, name: str, tape: Tape, step: Pass) -> None:
        function = ir.Function(module, ir.FunctionType(WORD, [DOUBLE.as_pointer()]), name)
        function.attributes.add("nounwind")
        self._builder = ir.IRBuilder(function.append_basic_block())
        self._memory, self._tape, self._pass = function.args[0], tape, step
        self._lanes = Lanes(self._builder, _vector_width(step))
        self._values: dict[Op, Value] = {}
        self._loops: list[tuple[ir.Block, ir.Block]] = []
        self._turns = self._builder.alloca(WORD)
        self._lane = WORD(0)

    def emit(self) -> None:
        builder, count, width = self._builder, self._pass.domain.lanes, self._lanes.width
        entry, body = builder.block, builder.append_basic_block()
        builder.branch(body)
        builder.position_at_end(body)
        self._lane = lane = builder.phi(WORD)
        builder.store(WORD(0), self._turns)
        for op in self._pass.ops:
            self._values[op] = self._operation(op, [self._value(arg) for arg in op.args])
        following, done = builder.add(lane, WORD(width)), builder.append_basic_block()
        lane.add_incoming(WORD(0), entry)
        lane.add_incoming(following, builder.block)
        builder.cbranch(builder.icmp_signed("<", following, WORD(count)), body, done)
        builder.position_at_end(done)
        builder.ret(WORD(0))

    def _value(self, op: Op) -> Value:
        return self._lanes.constant(op.value) if op.code is Code.CONSTANT else self._values[op]

    def _operation(self, op: Op, args: list[Value]) -> Value:
        lanes, builder = self._lanes, self._builder
        if op.code in PURE:
            return lanes.compute(op.code, args)
        if op.code in (Code.LOOP, Code.EXIT, Code.REPEAT, Code.FAULT):
            return self._control(op, args)
        if op.code in (Code.LOAD, Code.STORE):
            offset = builder.add(self._lane, WORD(self._tape.address(op.field, op.number)))
            return (
                lanes.store(self._memory, offset, *args)
                if args
                else lanes.load(self._memory, offset)
            )
        if op.code in (Code.STORE_AT, Code.ADD_AT):
            args[-1] = self._without_padding(args[-1])
        field = builder.gep(self._memory, [WORD(self._tape.address(op.field))])
        return lanes.access(op.code, field, WORD(op.field.extent), WORD(op.number), args)

    def _without_padding(self, value: Value) -> Value:
        """0 in the lanes beyond the last, which the machine never looks at."""
        lanes, builder, count = self._lanes, self._builder, self._pass.domain.lanes
        if count % lanes.width == 0:
            return value
        left = lanes.splat(builder.sub(WORD(count), self._lane))
        places = ir.Constant(lanes.type, [float(place) for place in range(lanes.width)])
        return builder.select(builder.fcmp_ordered("<", places, left), value, lanes.constant(0.0))

    def _any(self, mask: Value) -> Value:
        bits = ir.IntType(self._lanes.width)
        packed = self._builder.bitcast(self._lanes.is_true(self._without_padding(mask)), bits)
        return self._builder.icmp_unsigned("!=", packed, bits(0))

    def _control(self, op: Op, args: list[Value]) -> None:
        builder = self._builder
        if op.code is Code.FAULT:
            self._stop_if(self._any(args[0]), op)
        elif op.code is Code.LOOP:
            self._loops.append((builder.append_basic_block(), builder.append_basic_block()))
            builder.branch(self._loops[-1][0])
            builder.position_at_end(self._loops[-1][0])
        elif op.code is Code.EXIT:
            onward = builder.append_basic_block()
            builder.cbranch(self._any(args[0]), onward, self._loops[-1][1])
            builder.position_at_end(onward)
        else:
            turns = builder.add(builder.load(self._turns), WORD(1))
            builder.store(turns, self._turns)
            self._stop_if(builder.icmp_signed(">", turns, WORD(limits.TURNS)), op)
            top, after = self._loops.pop()
            builder.branch(top)
            builder.position_at_end(after)

    def _stop_if(self, condition: Value, op: Op) -> None:
        with self._builder.if_then(condition, likely=False):
            self._builder.ret(WORD(1 + self._tape.places[op]))
