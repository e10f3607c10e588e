"""Builds one pass in single-assignment form.

Equal operations are made once, variables stay in registers until a loop or the end of the pass,
and a write inside `when` keeps the old value in the other lanes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

from modlens_sim import limits
from modlens_sim.errors import SimulationError
from modlens_sim.tape.folding import fold, truth
from modlens_sim.tape.lanes import Domain, Pass
from modlens_sim.tape.operations import (
    NO_FIELD,
    PURE,
    READS,
    WRITES,
    Code,
    Field,
    Op,
    Operand,
    Signal,
    Site,
)

_Element: TypeAlias = tuple[Field, int]
_CONSTANT = Code.CONSTANT
_SELECT = Code.SELECT


class _Branch(NamedTuple):
    """The lanes of `mask`, in which `condition` is known to be as `holds` says."""

    mask: Op
    condition: Op
    holds: bool
    #: In an `else`, the mask of its `if`.
    opposite: Op | None


class Builder:
    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self.site = Site()
        #: How many loops are open.
        self.depth = 0
        self._work = 0
        self._ops: list[Op] = []
        self._constants: dict[float, Op] = {}
        self._computed: dict[tuple[Code, tuple[Op, ...]], Op] = {}
        self._fetched: dict[Field, dict[tuple[Code, tuple[Op, ...]], Op]] = {}
        self._values: dict[_Element, Op] = {}
        self._unsaved: dict[_Element, Site] = {}
        self._birth: dict[Field, Op] = {}
        self.true = self.constant(1.0)
        self.false = self.constant(0.0)
        self._branches = [_Branch(self.true, self.true, True, None)]

    def finish(self) -> Pass:
        self._save()
        return Pass(self.domain, self._ops)

    @property
    def length(self) -> int:
        """Grows with any work, a write that is not yet saved included."""
        return len(self._ops) + len(self._unsaved)

    # Values

    def constant(self, value: float) -> Op:
        op = self._constants.get(value)
        if op is None:
            op = self._constants[value] = Op(self, _CONSTANT)
            op.value = float(value)
        return op

    def operand(self, value: Operand) -> Op:
        return value if isinstance(value, Op) else self.constant(value)

    def apply(self, code: Code, *operands: Operand) -> Op:
        args = tuple([each if isinstance(each, Op) else self.constant(each) for each in operands])
        op = self._computed.get((code, args))
        if op is not None:
            return op
        if code is _SELECT and args[1] is args[2]:
            return args[1]
        if args[0].code is _CONSTANT or args[-1].code is _CONSTANT:
            simpler = fold(code, args)
            if simpler is not None:
                return self.operand(simpler)
        op = self._computed[code, args] = self._append(code, args)
        return op

    def _append(
        self, code: Code, args: tuple[Op, ...] = (), field: Field = NO_FIELD, number: int = 0
    ) -> Op:
        self.count_work()
        op = Op(self, code, args, field, number)
        self._ops.append(op)
        return op

    def count_work(self) -> None:
        """Bounds inlining and unrolling, even of code that folds away."""
        self._work += 1
        if self._work > limits.OPERATIONS:
            raise SimulationError(
                f"this needs more than {limits.OPERATIONS:,} operations, the most a preview takes",
                self.site.span,
            )

    # Branches

    @property
    def mask(self) -> Op:
        """The lanes that the code being lowered runs in."""
        return self._branches[-1].mask

    @property
    def is_reached(self) -> bool:
        return self.mask is not self.false

    @contextmanager
    def when(self, condition: Op) -> Iterator[None]:
        condition = truth(condition)
        self._branches.append(_Branch(self.mask & condition, condition, True, None))
        yield
        self._branches.pop()

    @contextmanager
    def unless(self, condition: Op) -> Iterator[None]:
        condition = truth(condition)
        opposite = self.mask & condition
        self._branches.append(_Branch(self.mask & ~condition, condition, False, opposite))
        yield
        self._branches.pop()

    def _narrow(self, value: Op) -> Op:
        """Look through selections that the open branches have already decided."""
        while value.code is _SELECT:
            test = value.args[0]
            for branch in self._branches:
                if test is branch.mask or (test is branch.condition and branch.holds):
                    value = value.args[1]
                    break
                if test is branch.opposite or test is branch.condition:
                    value = value.args[2]
                    break
            else:
                break
        return value

    # Variables

    def scratch(self, value: Operand = 0.0, size: int = 1) -> Field:
        """A variable that matters only in the present lanes. Only a scalar gets `value`."""
        field = self.domain.field(size=size)
        self._birth[field] = self.mask
        if size == 1:
            self.write(field, value)
        return field

    def release(self, fields: Iterable[Field]) -> None:
        """Forget scalars from `scratch` that will not be read again."""
        for field in fields:
            self._values.pop((field, 0), None)
            self._unsaved.pop((field, 0), None)

    def read(self, field: Field, element: int = 0) -> Op:
        return self._narrow(self._current(field, element))

    def _current(self, field: Field, element: int) -> Op:
        value = self._values.get((field, element))
        if value is None:
            value = self._values[field, element] = self._append(Code.LOAD, (), field, element)
        return value

    def write(self, field: Field, value: Operand, element: int = 0) -> None:
        new = self.operand(value)
        everywhere = self._birth.get(field, self.true)
        if self.mask is not everywhere:
            new = self._merge(new, self._current(field, element), everywhere)
        if new is not self._values.get((field, element)):
            self._values[field, element] = new
            self._unsaved[field, element] = self.site

    def _merge(self, new: Op, old: Op, everywhere: Op) -> Op:
        """`new` in the present lanes. An `else` that completes its `if` drops the older value."""
        for branch in reversed(self._branches):
            if branch.mask is everywhere:
                break
            if old.code is _SELECT and old.args[0] is branch.mask:
                old = old.args[2]
            if old.code is not _SELECT or old.args[0] is not branch.opposite:
                return branch.mask.select(new, old)
            new, old = branch.condition.select(old.args[1], new), old.args[2]
        return new

    def _save(self, only: Field | None = None) -> None:
        for field, element in [key for key in self._unsaved if only is None or key[0] is only]:
            store = self._append(Code.STORE, (self._values[field, element],), field, element)
            store.site = self._unsaved.pop((field, element))
            self._fetched.pop(field, None)

    # Memory at computed offsets

    def read_at(self, field: Field, offset: Operand) -> Op:
        return self._fetch(Code.LOAD_AT, field, (self.operand(offset),), 0)

    def look_up(self, field: Field, start: Op, position: Op, intervals: int) -> Op:
        return self._fetch(Code.LOOKUP, field, (start, position), intervals)

    def _fetch(self, code: Code, field: Field, args: tuple[Op, ...], number: int) -> Op:
        self._save(field)
        fetched = self._fetched.setdefault(field, {})
        if (code, args) not in fetched:
            fetched[code, args] = self._append(code, args, field, number)
        return fetched[code, args]

    def write_at(self, field: Field, offset: Op, value: Op) -> None:
        self.change(Code.STORE_AT, field, (offset, value, self.mask))

    def add_at(self, field: Field, offset: Op, value: Op) -> None:
        self.change(Code.ADD_AT, field, (offset, self.mask.select(value, 0.0)))

    def change(self, code: Code, field: Field, args: tuple[Op, ...] = (), number: int = 0) -> Op:
        """Append an operation that may alter any of the field's numbers."""
        self._save(field)
        for key in [key for key in self._values if key[0] is field]:
            del self._values[key]
        self._fetched.pop(field, None)
        return self._append(code, args, field, number)

    def read_element(self, field: Field, element: Op) -> Op:
        if element.known is not None:
            return self.read(field, int(element.known))
        return self.read_at(field, element * field.stride + self.read(self.domain.lane))

    def write_element(self, field: Field, element: Op, value: Op) -> None:
        if element.known is not None:
            self.write(field, value, int(element.known))
        else:
            self.write_at(field, element * field.stride + self.read(self.domain.lane), value)

    # Effects

    def fault(self, message: str, condition: Op | None = None) -> None:
        """End the run with this message if a lane gets here, and meets the condition."""
        mask = self.mask if condition is None else self.mask & condition
        if mask is not self.false:
            self._append(Code.FAULT, (mask,)).site = self.site._replace(message=message)

    def emit(self, signal: Signal, first: Operand, second: Operand, receiver: int = 0) -> None:
        if self.is_reached:
            args = (self.mask, self.operand(first), self.operand(second))
            self._append(Code.EMIT, args, number=signal).value = receiver

    # Loops

    @contextmanager
    def loop(self, hoist: bool = True) -> Iterator[None]:
        """Repeat the body until its `exit_unless` leaves. Only fields carry values out of it.

        Without `hoist`, for a loop that is rarely entered, nothing is moved in front of it.
        """
        self._save()
        site, outside, start = self.site, self._values, len(self._ops)
        self._values, self._fetched = {}, {}
        self.depth += 1
        yield
        self.depth -= 1
        self._save()
        body = self._ops[start:]
        del self._ops[start:]
        for op in body:
            self._computed.pop((op.code, op.args), None)
        written = {op.field for op in body if op.code in WRITES}
        self._values = {key: value for key, value in outside.items() if key[0] not in written}
        self._fetched = {}
        if hoist:
            body = self._hoist(body, written)
        self.site = site
        self._append(Code.LOOP)
        self._ops += body
        self._append(Code.REPEAT)

    def exit_unless(self, condition: Op) -> None:
        self._save()
        self._append(Code.EXIT, (self.mask & condition,))

    def _hoist(self, body: list[Op], written: set[Field]) -> list[Op]:
        """Append what is the same in every turn, and return the rest."""
        moved: dict[Op, Op] = {}
        staying: dict[Op, None] = {}
        for op in body:
            op.args = tuple([moved.get(arg, arg) for arg in op.args])
            movable = op.code in PURE or (op.code in READS and op.field not in written)
            if not movable or any(arg in staying for arg in op.args):
                staying[op] = None
                continue
            self.site = op.site
            if op.code is Code.LOAD:
                moved[op] = self._current(op.field, op.number)
            elif op.code in READS:
                moved[op] = self._fetch(op.code, op.field, op.args, op.number)
            else:
                moved[op] = self.apply(op.code, *op.args)
        return list(staying)

    @contextmanager
    def loop_while(self, condition: Callable[[], Op]) -> Iterator[None]:
        """Each lane turns for as long as its own condition holds."""
        running = self.domain.field()
        self._values[running, 0], self._unsaved[running, 0] = self.mask, self.site
        with self.loop():
            still = truth(self.read(running))
            with self.when(still):
                again = self.mask & truth(condition())
            self._values[running, 0], self._unsaved[running, 0] = again, self.site
            self.exit_unless(again)
            with self.when(again):
                yield

    def repeat(self, count: int, body: Callable[[Op], None], unroll: bool = False) -> None:
        """Run `body` with 0, 1 ... count - 1, in all the present lanes together."""
        if unroll:
            for turn in range(count):
                body(self.constant(turn))
            return
        counter = self.scratch()
        with self.loop():
            now = self.read(counter)
            self.exit_unless(now < count)
            body(now)
            self.write(counter, now + 1)

    @contextmanager
    def rarely(self, condition: Op) -> Iterator[None]:
        """Like `when`, but the body costs nothing unless some lane needs it."""
        wanted = self.scratch(condition)
        with self.loop(hoist=False):
            self.exit_unless(self.read(wanted))
            with self.when(condition):
                yield
            self.write(wanted, 0.0)
