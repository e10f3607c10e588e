"""C's statements and expressions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import assert_never

from modlens_analyzer.mechanism.model import Kind
from modlens_analyzer.syntax import nodes
from modlens_sim import limits
from modlens_sim.c_reader import tree as c
from modlens_sim.lowering.c_language import library, memory, names
from modlens_sim.lowering.c_language.numbers import common_type, convert, operate
from modlens_sim.lowering.c_language.refusal import nowhere, refuse
from modlens_sim.lowering.cell.c_memory import CLocation, CValue
from modlens_sim.lowering.cell.instances import Instances
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.tape.operations import Field, Op


class CLowering:
    """Its state is the frame's, so that NMODL statements and C can hold each other."""

    def __init__(self, frame: Frame) -> None:
        self._frame, self._builder, self._owner = frame, frame.builder, frame.owner
        self._code = frame.owner.facts.c_code
        self._fields: list[Field] = []
        #: The static variables whose first values are being found, which must not need their own.
        self._starting: set[c.Declaration] = set()

    # Statements

    @contextmanager
    def _scope(self) -> Iterator[None]:
        frame, outer = self._frame, self._fields
        frame.c_names, self._fields = frame.c_names.new_child(), []
        yield
        for field in self._fields:
            self._owner.c_memory.forget(field)
        self._builder.release(self._fields)
        frame.c_names, self._fields = frame.c_names.parents, outer

    def run(self, statements: Sequence[c.Statement]) -> None:
        with self._scope():
            self._run_each(statements)

    def _run_each(self, statements: Sequence[c.Statement]) -> None:
        self._builder.count_work()
        for statement in statements:
            with self._frame.unless_left():
                if self._builder.is_reached:
                    self._execute(statement)

    def _execute(self, statement: c.Statement) -> None:
        frame, builder, source = self._frame, self._builder, self._code.source
        if isinstance(statement, c.Embedded):
            frame.execute(source.statements[statement.number])
            return
        if statement.line:
            frame.blame(source.place(statement.line))
            if self._owner.skips(source.block_at(statement.line)):
                if isinstance(statement, c.Declaration):
                    self._declare(c.Declaration(statement.line, statement.name, statement.type))
                return
        match statement:
            case c.Evaluation():
                self.value(statement.value)
            case c.Declaration():
                self._declare(statement)
            case c.Block():
                self.run(statement.statements)
            case c.If():
                condition = self.value(statement.condition).op
                with builder.when(condition):
                    self.run([statement.body])
                with builder.unless(condition):
                    self.run([statement.otherwise])
            case c.Loop():
                self._loop(statement)
            case c.Switch():
                self._switch(statement)
            case c.Jump():
                value = statement.value and self.value(statement.value)
                if value and frame.result:
                    builder.write(frame.result, convert(frame, value, frame.result_type).op)
                frame.leave(statement.kind)
            case _:
                assert_never(statement)

    def _loop(self, loop: c.Loop) -> None:
        frame, builder, site = self._frame, self._builder, self._builder.site
        is_first = None if loop.tests_first else builder.scratch(1.0)

        def goes_on() -> Op:
            builder.site = site
            untested = builder.read(is_first) if is_first else builder.false
            with builder.when(~untested):
                return untested | frame.while_staying(lambda: self.value(loop.condition).op)

        with frame.catching(c.Leaving.BREAK), builder.loop_while(goes_on):
            with frame.catching(c.Leaving.CONTINUE):
                self.run([loop.body])
            self.run([loop.step])
            if is_first:
                builder.write(is_first, 0.0)

    def _switch(self, switch: c.Switch) -> None:
        builder, value = self._builder, self.value(switch.value).op
        matches = {
            case: value.equals(self.value(case.label).op) for case in switch.cases if case.label
        }
        unmatched, entered = builder.true, builder.false
        for match in matches.values():
            unmatched &= ~match
        with self._frame.catching(c.Leaving.BREAK), self._scope():
            for case in switch.cases:
                entered |= matches.get(case, unmatched)
                with builder.when(entered):
                    self._run_each(case.statements)

    # Variables

    def _declare(self, declaration: c.Declaration, given: CValue | None = None) -> None:
        frame, kind = self._frame, declaration.type
        if declaration.is_static:
            frame.c_names[declaration.name] = self._static(declaration)
            return
        values = [given] if given else [self.value(each) for each in declaration.values]
        kind = values[0].type if kind is c.INFERRED and values else kind
        if not (location := self._without_memory(declaration, kind, values)):
            field = self._builder.scratch(size=c.cells_in(kind))
            self._fields.append(field)
            location = memory.variable_in(frame, field, kind)
            # In a loop, a pointer may be used above the line that makes it point here.
            if (
                not isinstance(kind, c.Scalar | c.Pointer)
                or declaration.name in self._code.pointed_at
            ):
                self._owner.c_memory.region(field, c.cells_in(kind))
            for cell, scalar in enumerate(c.scalars_in(kind) if values else ()):
                value = convert(frame, values[cell], scalar).op if cell < len(values) else 0.0
                self._builder.write(field, value, cell)
        frame.c_names[declaration.name] = location

    def _static(self, declaration: c.Declaration) -> CLocation:
        frame, owner, kind = self._frame, self._owner, declaration.type
        if declaration in self._starting:
            return nowhere(refuse(frame, f"the first value of {declaration.name}"))
        self._starting.add(declaration)
        values = [self.value(each) for each in declaration.values]
        self._starting.remove(declaration)
        if location := self._without_memory(declaration, kind, values):
            return location
        field = owner.hidden(declaration, c.cells_in(kind))
        for cell, (value, scalar) in enumerate(zip(values, c.scalars_in(kind), strict=False)):
            known = convert(frame, value, scalar).op.known
            if known is None:
                refuse(frame, f"the first value of {declaration.name}")
            field.initial[cell] = known or 0.0
        if len(owner.domain.nodes) > 1 and declaration.name in self._code.assigned_names:
            owner.notes.add(
                f"the C variable {declaration.name} of {owner.name} is shared by all instances"
                " in NEURON, and here each has its own"
            )
        location = memory.variable_in(frame, field, kind)
        if declaration.name not in self._code.assigned_names and isinstance(kind, c.Scalar):
            constant = CValue(self._builder.operand(float(field.initial.get(0, 0.0))), kind)
            return location._replace(read=lambda: constant)
        return location

    def _without_memory(
        self, declaration: c.Declaration, kind: c.Type, values: Sequence[CValue]
    ) -> CLocation | None:
        """A string, or a variable that is refused where it is used."""
        is_text = kind == c.Pointer(c.CHAR) or (
            isinstance(kind, c.Array) and kind.element == c.CHAR
        )
        if is_text and values and values[0].text is not None:
            return CLocation(values[0].type, lambda: values[0])
        if 0 < c.cells_in(kind) <= limits.ARRAY_LENGTH:
            return None

        def refused() -> CValue:
            return refuse(self._frame, f"{declaration.name}, because of its type or size")

        return CLocation(kind, refused, None, refused)

    def named(self, name: str) -> CLocation | None:
        """A variable that the C itself declares."""
        if name in self._frame.c_names:
            return self._frame.c_names[name]
        declaration = self._code.unit.variables.get(name)
        return self._static(declaration) if declaration else None

    def location(self, node: c.Expression) -> CLocation:
        frame = self._frame
        match node:
            case c.Name():
                found = self.named(node.id) or names.in_nmodl(frame, node.id)
                return found or nowhere(
                    refuse(frame, f"{node.id}, which this file does not declare")
                )
            case c.Element(base=c.Name(id="_args")) if receiver := frame.mechanism.receiver:
                index = self.value(node.index).op.known
                for place, declared in enumerate(receiver.arguments):
                    if place == index and (
                        found := names.argument(frame, frame.symbol(declared.name))
                    ):
                        return found
                return nowhere(refuse(frame, "this use of _args"))
            case c.Element():
                return self.element(self.value(node.base), self.value(node.index))
            case c.Member():
                return memory.member_of(frame, self.location(node.base), node.name)
        value = self.value(node)
        return CLocation(value.type, lambda: value)

    def element(self, base: CValue, index: CValue) -> CLocation:
        return memory.target_of(self._frame, operate(self._frame, "+", base, index))

    def assign(self, target: CLocation, value: CValue) -> CValue:
        if target.write is None:
            return refuse(self._frame, "an assignment to this")
        value = convert(self._frame, value, target.type)
        target.write(value.op)
        return value

    # Expressions

    def value(self, node: c.Expression) -> CValue:
        frame, builder = self._frame, self._builder
        match node:
            case c.Number():
                exact = CValue(builder.constant(node.value), node.type)
                return (
                    convert(frame, exact._replace(type=c.DOUBLE), c.FLOAT)
                    if node.type == c.FLOAT
                    else exact
                )
            case c.Text():
                return CValue(builder.true, c.Pointer(c.CHAR), text=node.value)
            case c.Name() | c.Element() | c.Member():
                return self.location(node).read()
            case c.Unary():
                return self._unary(node)
            case c.Binary():
                return self._binary(node)
            case c.Assignment():
                return self._assignment(node)
            case c.Conditional():
                return self._conditional(node)
            case c.Cast():
                return convert(frame, self.value(node.operand), node.type)
            case c.Call():
                return self.call(node.name, [self.value(each) for each in node.arguments])
            case c.Unreadable():
                return refuse(frame, node.what)
            case _:
                assert_never(node)

    def _unary(self, node: c.Unary) -> CValue:
        frame, builder = self._frame, self._builder
        if node.operator == "&":
            address = self.location(node.operand).address
            return address() if address else refuse(frame, "the address of this")
        if node.operator == "sizeof":
            with builder.when(builder.false):
                kind = self.location(node.operand).type
            return CValue(builder.constant(c.bytes_in(kind)), c.SIZE)
        value = self.value(node.operand)
        if node.operator == "!":
            return CValue(~value.op, c.INT)
        if node.operator == "~":
            return operate(frame, "-", CValue(builder.constant(-1), c.INT), value)
        return operate(frame, node.operator, CValue(builder.false, c.INT), value)

    def _binary(self, node: c.Binary) -> CValue:
        left = self.value(node.left)
        if node.operator == ",":
            return self.value(node.right)
        if node.operator not in ("&&", "||"):
            return operate(self._frame, node.operator, left, self.value(node.right))
        with self._builder.when(left.op if node.operator == "&&" else ~left.op):
            right = self.value(node.right).op if self._builder.is_reached else self._builder.false
        return CValue(left.op & right if node.operator == "&&" else left.op | right, c.INT)

    def _assignment(self, node: c.Assignment) -> CValue:
        if isinstance(node.target, c.Name) and (place := self._builder.site.node):
            self._frame.blame(place, node.target.id.removeprefix("_l"))
        value, target = self.value(node.value), self.location(node.target)
        if not node.operator:
            return self.assign(target, value)
        old = target.read()
        new = self.assign(target, operate(self._frame, node.operator, old, value))
        return old if node.gives_old else new

    def _conditional(self, node: c.Conditional) -> CValue:
        builder, condition = self._builder, self.value(node.condition).op
        with builder.when(condition):
            first = self.value(node.if_true)
        with builder.unless(condition):
            second = self.value(node.if_false)
        kind = common_type(first.type, second.type)
        arms = []
        for arm, lanes in ((first, builder.when), (second, builder.unless)):
            with lanes(condition):
                arms.append(convert(self._frame, arm, kind).op)
        return CValue(condition.select(*arms), kind)

    # From NMODL

    def use_from_nmodl(self, node: nodes.Variable, new_value: Op | None) -> Op:
        frame, name = self._frame, node.name.id
        macro = self._code.unit.macros.get(name)
        location = (
            self.location(macro) if macro else self.named(name) or names.in_nmodl(frame, name)
        )
        if location is None or node.primes:
            frame.fault(node, f"{name} is not declared")
            return self._builder.false
        if node.index:
            location = self.element(location.read(), CValue(frame.whole_number(node.index), c.INT))
        if new_value is None:
            return location.read().op
        return self.assign(location, CValue(new_value, c.DOUBLE)).op

    def call_from_nmodl(self, node: nodes.Call) -> Op:
        arguments = [CValue(self._frame.value(each), c.DOUBLE) for each in node.arguments]
        return self.call(node.name.id, arguments).op

    # Calls

    def call(self, name: str, arguments: Sequence[CValue]) -> CValue:
        frame = self._frame
        if not self._builder.is_reached:
            return CValue(self._builder.false, c.DOUBLE)
        if function := self._code.unit.functions.get(name):
            return self._call_c(name, function, arguments)
        symbol = self._code.variable(name)
        if not (symbol and symbol.kind is Kind.BLOCK and symbol.block):
            if not library.has(name) and (definer := self._owner.definer_of(name)):
                return self._call_elsewhere(definer, name, arguments)
            return library.call(frame, name, arguments)
        block: nodes.CodeBlock = symbol.block
        if block.keyword not in ("FUNCTION", "PROCEDURE") or len(block.arguments) != len(arguments):
            return refuse(frame, f"this call of {name}")
        return CValue(frame.call(block, [each.op for each in arguments]), c.DOUBLE)

    def _call_elsewhere(self, definer: Instances, name: str, given: Sequence[CValue]) -> CValue:
        path = definer.mechanism.source.path
        note = f"{self._owner.name} calls {name} of {path.name if path else definer.name}"
        self._owner.notes.add_if(self._builder, note, self._builder.true)
        if any(isinstance(each.type, c.Pointer) and each.text is None for each in given):
            return refuse(self._frame, f"a pointer that is passed to {name}, in another file")
        result = CLowering(self._frame.of(definer)).call(name, given)
        if isinstance(result.type, c.Pointer):
            return refuse(self._frame, f"a pointer that comes from {name}, in another file")
        return result

    def _call_c(self, name: str, function: c.Function, arguments: Sequence[CValue]) -> CValue:
        builder, site = self._builder, self._builder.site
        if len(arguments) < len(function.parameters):
            return refuse(self._frame, f"{name} with {len(arguments)} arguments")
        if self._frame.c_callers.count(function) >= limits.RECURSION:
            return refuse(self._frame, f"C that calls itself more than {limits.RECURSION} deep")
        frame = self._frame.in_c_function(function)
        inner = CLowering(frame)
        with inner._scope():
            for parameter, value in zip(function.parameters, arguments, strict=False):
                inner._declare(parameter, value)
            inner.run([function.body])
        builder.site = site
        assert frame.result
        is_number = isinstance(function.result, c.Scalar | c.Pointer)
        return CValue(builder.read(frame.result), function.result if is_number else c.INT)
