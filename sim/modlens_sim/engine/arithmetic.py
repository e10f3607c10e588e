"""Each lane-wise operation as LLVM IR, at any vector width.

The machine and the compiler both use these definitions, so their results agree to the last bit.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from llvmlite import ir

from modlens_analyzer.neuron.functions import LARGEST_EXPONENT
from modlens_sim.tape.operations import Code

Value: TypeAlias = Any
DOUBLE = ir.DoubleType()
WORD = ir.IntType(64)
_INDEX = ir.IntType(32)

LIBRARY = frozenset(code for code in Code if Code.LOG <= code <= Code.ERF)
_PLAIN = {Code.ADD: "fadd", Code.SUB: "fsub", Code.MUL: "fmul", Code.DIV: "fdiv", Code.NEG: "fneg"}
_COMPARISONS = {Code.LT: "<", Code.LE: "<=", Code.EQ: "=="}
_INTRINSICS = {
    Code.ABS: "fabs",
    Code.SQRT: "sqrt",
    Code.FLOOR: "floor",
    Code.CEIL: "ceil",
    Code.TRUNC: "trunc",
}
_UNARY = {Code.COPY, Code.NEG, Code.NOT, Code.EXP, Code.LOAD_AT, *_INTRINSICS}
_UNARY |= LIBRARY - {Code.POW, Code.FMOD, Code.ATAN2}
_TERNARY = {Code.MUL_ADD, Code.MUL_SUB, Code.MUL_MUL, Code.SELECT, Code.PHILOX, Code.STORE_AT}

_LN2_HIGH, _LN2_LOW = 0.693147180369123816490, 1.90821492927058770002e-10
#: Adding this rounds to a whole number, which is then in the low bits.
_ROUNDER = 1.5 * 2.0**52
_LOW_HALF = 2**32 - 1


def arity(code: Code) -> int:
    return 1 if code in _UNARY else 3 if code in _TERNARY else 2


class Lanes:
    """Emits operations on `width` lanes at once; on plain doubles if that is 1."""

    def __init__(self, builder: ir.IRBuilder, width: int) -> None:
        self.builder = builder
        self.width = width
        self.type = self._vector(DOUBLE)

    def _vector(self, element: Any) -> Any:
        return element if self.width == 1 else ir.VectorType(element, self.width)

    def constant(self, value: float) -> Value:
        return ir.Constant(self.type, value if self.width == 1 else [value] * self.width)

    def _word(self, value: int) -> Value:
        return ir.Constant(self._vector(WORD), value if self.width == 1 else [value] * self.width)

    def _pointer(self, memory: Value, offset: Value, pointee: Any) -> Value:
        return self.builder.bitcast(self.builder.gep(memory, [offset]), pointee.as_pointer())

    def load(self, memory: Value, offset: Value) -> Value:
        return self.builder.load(self._pointer(memory, offset, self.type), align=8)

    def store(self, memory: Value, offset: Value, value: Value) -> None:
        self.builder.store(value, self._pointer(memory, offset, self.type), align=8)

    def lane(self, value: Value, index: int) -> Value:
        return value if self.width == 1 else self.builder.extract_element(value, _INDEX(index))

    def _gather(self, scalars: Sequence[Value]) -> Value:
        if self.width == 1:
            return scalars[0]
        vector = ir.Constant(self.type, ir.Undefined)
        for index, scalar in enumerate(scalars):
            vector = self.builder.insert_element(vector, scalar, _INDEX(index))
        return vector

    def is_true(self, value: Value) -> Value:
        return self.builder.fcmp_unordered("!=", value, self.constant(0.0))

    def compute(self, code: Code, args: Sequence[Value]) -> Value:
        builder = self.builder
        if code in _PLAIN:
            return getattr(builder, _PLAIN[code])(*args)
        if code in _INTRINSICS:
            return self._intrinsic(_INTRINSICS[code], *args)
        if code in LIBRARY:
            return self._library(code.name.lower(), args)
        if code in _COMPARISONS:
            return builder.uitofp(builder.fcmp_ordered(_COMPARISONS[code], *args), self.type)
        tests: dict[Code, Callable[..., Value]] = {
            Code.NE: lambda a, b: builder.fcmp_unordered("!=", a, b),
            Code.AND: lambda a, b: builder.and_(self.is_true(a), self.is_true(b)),
            Code.OR: lambda a, b: builder.or_(self.is_true(a), self.is_true(b)),
            Code.NOT: lambda a: builder.fcmp_ordered("==", a, self.constant(0.0)),
        }
        if code in tests:
            return builder.uitofp(tests[code](*args), self.type)
        others: dict[Code, Callable[..., Value]] = {
            Code.COPY: lambda a: a,
            Code.MUL_ADD: lambda a, b, c: builder.fadd(builder.fmul(a, b), c),
            Code.MUL_SUB: lambda a, b, c: builder.fsub(c, builder.fmul(a, b)),
            Code.MUL_MUL: lambda a, b, c: builder.fmul(builder.fmul(a, b), c),
            Code.SELECT: lambda a, b, c: builder.select(self.is_true(a), b, c),
            Code.EXP: self._exp,
            Code.HASH: self._hash,
            Code.BIT_AND: lambda a, b: builder.sitofp(
                builder.and_(self._whole(a), self._whole(b)), self.type
            ),
            Code.PHILOX: self._philox,
        }
        return others[code](*args)

    def _declare(self, name: str, kind: Any, count: int) -> Any:
        module = self.builder.module
        if name not in module.globals:
            ir.Function(module, ir.FunctionType(kind, [kind] * count), name)
        return module.globals[name]

    def _intrinsic(self, name: str, *args: Value) -> Value:
        suffix = "f64" if self.width == 1 else f"v{self.width}f64"
        return self.builder.call(self._declare(f"llvm.{name}.{suffix}", self.type, len(args)), args)

    def _library(self, name: str, args: Sequence[Value]) -> Value:
        function = self._declare(name, DOUBLE, len(args))
        # Or LLVM might put its own idea of the function in the compiled tape's place.
        function.attributes.add("nobuiltin")
        lanes = ([self.lane(arg, index) for arg in args] for index in range(self.width))
        return self._gather([self.builder.call(function, scalars) for scalars in lanes])

    def _choose(self, a: Value, test: str, b: Value, if_true: Value, if_false: Value) -> Value:
        return self.builder.select(self.builder.fcmp_ordered(test, a, b), if_true, if_false)

    def _exp(self, x: Value) -> Value:
        """2**k times a Taylor series in what is left of x, within one unit in the last place."""
        builder, constant = self.builder, self.constant

        def fused(a: Value, b: Value, c: Value) -> Value:
            return self._intrinsic("fmuladd", a, b, c)

        capped = self._choose(x, ">", constant(LARGEST_EXPONENT), constant(LARGEST_EXPONENT), x)
        shifted = fused(capped, constant(1 / math.log(2)), constant(_ROUNDER))
        k = builder.fsub(shifted, constant(_ROUNDER))
        rest = fused(k, constant(-_LN2_LOW), fused(k, constant(-_LN2_HIGH), capped))
        # Estrin's scheme: neighbouring terms are joined in pairs, which do not wait for each other.
        terms = [constant(1 / math.factorial(order)) for order in range(2, 14)]
        power = rest
        while len(terms) > 1:
            pairs = [fused(terms[i + 1], power, terms[i]) for i in range(0, len(terms) - 1, 2)]
            terms = pairs + terms[2 * len(pairs) :]
            power = builder.fmul(power, power)
        series = builder.fadd(fused(builder.fmul(rest, rest), terms[0], rest), constant(1.0))
        exponent = builder.add(builder.bitcast(shifted, self._vector(WORD)), self._word(1023))
        scale = builder.bitcast(builder.shl(exponent, self._word(52)), self.type)
        return self._choose(
            x, "<", constant(-LARGEST_EXPONENT), constant(0.0), builder.fmul(series, scale)
        )

    def _hash(self, key: Value, counter: Value) -> Value:
        """SplitMix64's mixing function, applied to the bits of each argument in turn."""
        builder, word = self.builder, self._word
        bits = word(0)
        for value in (key, counter):
            bits = builder.add(bits, builder.bitcast(value, self._vector(WORD)))
            bits = builder.add(bits, word(0x9E3779B97F4A7C15))
            for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
                bits = builder.mul(builder.xor(bits, builder.lshr(bits, word(shift))), word(factor))
        one_to_two = builder.or_(builder.lshr(bits, word(12)), word(0x3FF << 52))
        return builder.fsub(builder.bitcast(one_to_two, self.type), self.constant(1 - 2.0**-53))

    def _whole(self, value: Value) -> Value:
        """0 for a value that no integer can hold, for which LLVM's conversion is undefined."""
        size, zero = self._intrinsic("fabs", value), self.constant(0.0)
        value = self._choose(size, "<", self.constant(2.0**63), value, zero)
        return self.builder.fptosi(value, self._vector(WORD))

    def _philox(self, *args: Value) -> Value:
        """Philox4x32-10 of Salmon and others (2011), with NEURON's key of 0 and order of ids."""
        builder, word = self.builder, self._word

        def halves(value: Value) -> tuple[Value, Value]:
            return builder.lshr(value, word(32)), builder.and_(value, word(_LOW_HALF))

        position, first, second = map(self._whole, args)
        (below, id1), (above, id2) = halves(first), halves(second)
        id3 = builder.or_(below, builder.shl(above, word(16)))
        a, b, c, d = halves(builder.lshr(position, word(2)))[1], id3, id1, id2
        for turn in range(10):
            keys = [word(turn * step & _LOW_HALF) for step in (0x9E3779B9, 0xBB67AE85)]
            high_a, low_a = halves(builder.mul(a, word(0xD2511F53)))
            high_c, low_c = halves(builder.mul(c, word(0xCD9E8D57)))
            a, b = builder.xor(builder.xor(high_c, b), keys[0]), low_c
            c, d = builder.xor(builder.xor(high_a, d), keys[1]), low_a
        which = builder.and_(position, word(3))
        for index, other in enumerate((b, c, d), 1):
            a = builder.select(builder.icmp_unsigned("==", which, word(index)), other, a)
        return builder.sitofp(a, self.type)

    # Memory at computed offsets. `field` points at its first number.

    def splat(self, word: Value) -> Value:
        return self._gather([self.builder.sitofp(word, DOUBLE)] * self.width)

    def _clamp(self, value: Value, highest: Value) -> Value:
        """An integer from 0 to `highest` whatever the value, so that no tape leaves its memory."""
        zero = self.constant(0.0)
        value = self._choose(value, ">", zero, value, zero)
        value = self._choose(value, "<", highest, value, highest)
        return self.builder.fptosi(value, self._vector(_INDEX))

    def _pointers(self, field: Value, offsets: Value) -> list[Value]:
        lanes = (self.builder.zext(self.lane(offsets, index), WORD) for index in range(self.width))
        return [self.builder.gep(field, [offset]) for offset in lanes]

    def access(
        self, code: Code, field: Value, extent: Value, number: Value, args: Sequence[Value]
    ) -> Value | None:
        """LOAD_AT, LOOKUP, STORE_AT or ADD_AT."""
        builder = self.builder
        last = builder.sub(extent, WORD(1))
        if code is Code.LOOKUP:
            start = self._clamp(args[0], self.splat(builder.sub(last, number)))
            return self._interpolate(field, start, args[1], number)
        pointers = self._pointers(field, self._clamp(args[0], self.splat(last)))
        if code is Code.LOAD_AT:
            return self._gather([builder.load(pointer) for pointer in pointers])
        for index, pointer in enumerate(pointers):
            old, new = builder.load(pointer), self.lane(args[1], index)
            if code is Code.ADD_AT:
                builder.store(builder.fadd(old, new), pointer)
            else:
                wanted = self.lane(self.is_true(args[2]), index)
                builder.store(builder.select(wanted, new, old), pointer)
        return None

    def _interpolate(self, field: Value, start: Value, position: Value, intervals: Value) -> Value:
        builder = self.builder
        interval = self._clamp(position, self.splat(builder.sub(intervals, WORD(1))))
        pair = ir.VectorType(DOUBLE, 2).as_pointer()
        pairs = [
            builder.load(builder.bitcast(pointer, pair), align=8)
            for pointer in self._pointers(field, builder.add(start, interval))
        ]
        low, high = (
            self._gather([builder.extract_element(each, _INDEX(side)) for each in pairs])
            for side in (0, 1)
        )
        fraction = builder.fsub(position, builder.sitofp(interval, self.type))
        value = builder.fadd(low, builder.fmul(fraction, builder.fsub(high, low)))
        value = self._choose(position, ">=", self.splat(intervals), high, value)
        return self._choose(position, "<=", self.constant(0.0), low, value)
