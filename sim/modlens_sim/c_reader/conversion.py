"""From pycparser's tree to ours, with every typedef and struct resolved."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from typing import Any

from pycparser import c_ast

from modlens_sim.c_reader import tree as c
from modlens_sim.c_reader.preprocessing import AUTO
from modlens_sim.c_reader.source import STATEMENT

_OPAQUE = "FILE IvocVect Rand nrnran123_State Object Symbol NrnThread Point_process Datum Prop Node"
#: The types that C's and NEURON's headers define.
_KNOWN_TYPES: dict[str, c.Type] = {
    **dict.fromkeys(_OPAQUE.split(), c.VOID),
    **{f"int{bits}_t": c.Scalar(bits) for bits in (8, 16, 32, 64)},
    **{f"uint{bits}_t": c.Scalar(bits, is_unsigned=True) for bits in (8, 16, 32, 64)},
    **dict.fromkeys(("size_t", "uintptr_t"), c.SIZE),
    "u_int32_t": c.UNSIGNED,
    "time_t": c.LONG,
    AUTO: c.INFERRED,
}
_BY_KEYWORD: dict[str, c.Type] = {
    "void": c.VOID,
    "double": c.DOUBLE,
    "float": c.FLOAT,
    "_Bool": c.BOOL,
}
_BITS = {"char": 8, "short": 16, "long": 64}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.floordiv}
_ZERO, _ONE = c.Number(0, c.INT), c.Number(1, c.INT)
#: How nocmodl once passed an instance to its own functions.
_INSTANCE_ARGUMENTS = ("_p", "_ml", "_iml", "_ppvar", "_thread", "_globals", "_nt")


class Converter:
    def __init__(self) -> None:
        self.types = dict(_KNOWN_TYPES)
        self._structs: dict[str, c.Struct] = {}
        #: The names in an enum, and each `const int`.
        self._constants: dict[str, int] = {}
        self._enumerated: set[str] = set()

    def define(self, unit: c.Unit, node: Any) -> None:
        """Take in something that stands between blocks."""
        if not isinstance(node, c_ast.FuncDef):
            for each in self._declarations(node, is_static=True):
                unit.variables[each.name] = each
            return
        signature = node.decl.type
        old_style = {each.name: each for each in node.param_decls or ()}
        parameters = []
        for each in signature.args.params if signature.args else ():
            if getattr(each, "name", None):
                declared = old_style.get(each.name, each)
                kind = c.INT if isinstance(declared, c_ast.ID) else self._type(declared.type)
                kind = c.Pointer(kind.element) if isinstance(kind, c.Array) else kind
                parameters.append(c.Declaration(node.coord.line, each.name, kind))
        unit.functions[node.decl.name] = c.Function(
            self._type(signature.type), tuple(parameters), self.block(node.body)
        )

    # Types

    def _type(self, node: Any) -> c.Type:
        match node:
            case c_ast.TypeDecl() | c_ast.Typename():
                return self._type(node.type)
            case c_ast.PtrDecl():
                target = self._type(node.type)
                return target if target is c.INFERRED else c.Pointer(target)
            case c_ast.ArrayDecl():
                length = self._constant(self.expression(node.dim)) if node.dim else None
                return c.Array(self._type(node.type), max(length or 0, 0))
            case c_ast.IdentifierType():
                return self._named_type(node.names)
            case c_ast.Struct():
                return self._struct(node)
            case c_ast.Enum():
                self._enumerate(node)
                return c.INT
        return c.VOID

    def _named_type(self, words: list[str]) -> c.Type:
        for word in words:
            if kind := self.types.get(word) or _BY_KEYWORD.get(word):
                return kind
        bits = next((_BITS[word] for word in words if word in _BITS), 32)
        return c.Scalar(bits, is_unsigned="unsigned" in words)

    def _struct(self, node: Any) -> c.Struct:
        struct = self._structs.setdefault(node.name, c.Struct()) if node.name else c.Struct()
        if node.decls and not struct.members:
            members = {each.name: self._type(each.type) for each in node.decls}
            if all(map(c.cells_in, members.values())):  # so that none can hold itself
                struct.members = members
        return struct

    def _enumerate(self, node: Any) -> None:
        value = -1
        for each in node.values.enumerators if node.values else ():
            given = self._constant(self.expression(each.value)) if each.value else value + 1
            if given is None:
                return
            value = self._constants[each.name] = given
            self._enumerated.add(each.name)

    def _constant(self, node: c.Expression) -> int | None:
        match node:
            case c.Number() if node.type.is_whole:
                return int(node.value)
            case c.Name():
                return self._constants.get(node.id)
            case c.Unary(operator="-"):
                return self._constant(c.Binary("-", _ZERO, node.operand))
            case c.Binary() if node.operator in _ARITHMETIC:
                left, right = self._constant(node.left), self._constant(node.right)
                if left is not None and right is not None and (right or node.operator != "/"):
                    return int(_ARITHMETIC[node.operator](left, right))
        return None

    # Statements

    def block(self, node: Any) -> c.Block:
        return c.Block(_line(node), self._statements(node.block_items))

    def _statements(self, items: list[Any] | None) -> tuple[c.Statement, ...]:
        found: list[c.Statement] = []
        for item in items or ():
            if isinstance(item, c_ast.Decl | c_ast.Typedef):
                found += self._declarations(item, "static" in item.storage)
            else:
                found.append(self._statement(item))
        return tuple(found)

    def _declarations(self, node: Any, is_static: bool) -> Iterator[c.Declaration]:
        """None for a type, a prototype, or a variable that lives elsewhere."""
        if isinstance(node, c_ast.Typedef):
            self.types[node.name] = self._type(node.type)
        if not isinstance(node, c_ast.Decl) or isinstance(node.type, c_ast.FuncDecl):
            return
        kind = self._type(node.type)
        if not node.name or "extern" in node.storage:
            return
        values = tuple(self._values(node.init, kind)) if node.init else ()
        if isinstance(kind, c.Array) and not kind.length:
            kind = c.Array(kind.element, len(values) // max(c.cells_in(kind.element), 1))
        is_constant = "const" in node.quals and kind == c.INT and values
        if is_constant and (value := self._constant(values[0])) is not None:
            self._constants[node.name] = value
        yield c.Declaration(_line(node), node.name, kind, values, is_static)

    def _values(self, node: Any, kind: c.Type) -> Iterator[c.Expression]:
        if not isinstance(node, c_ast.InitList):
            yield self.expression(node)
            return
        element = kind.element if isinstance(kind, c.Array) else c.VOID
        for item in node.exprs:
            values = list(self._values(item, element))
            if isinstance(item, c_ast.InitList) and len(values) != c.cells_in(element):
                values = [c.Unreadable("a list of values that fills only part of a row")]
            yield from values

    def _statement(self, node: Any) -> c.Statement:
        line = _line(node)
        match node:
            case None | c_ast.EmptyStatement() | c_ast.Pragma():
                return c.Block(line, ())
            case c_ast.Compound():
                return self.block(node)
            case c_ast.ID() if node.name.startswith(STATEMENT):
                return c.Embedded(line, int(node.name.removeprefix(STATEMENT)))
            case c_ast.If():
                arms = map(self._statement, (node.iftrue, node.iffalse))
                return c.If(line, self.expression(node.cond), *arms)
            case c_ast.While() | c_ast.DoWhile():
                body, tests_first = self._statement(node.stmt), isinstance(node, c_ast.While)
                return c.Loop(
                    line, self.expression(node.cond), body, c.Block(line, ()), tests_first
                )
            case c_ast.For():
                first = node.init.decls if isinstance(node.init, c_ast.DeclList) else [node.init]
                condition = self.expression(node.cond) if node.cond else _ONE
                start = self._statements(first)
                body, step = map(self._statement, (node.stmt, node.next))
                return c.Block(line, (*start, c.Loop(line, condition, body, step)))
            case c_ast.Switch():
                return self._switch(node)
            case c_ast.Break():
                return c.Jump(line, c.Leaving.BREAK)
            case c_ast.Continue():
                return c.Jump(line, c.Leaving.CONTINUE)
            case c_ast.Return():
                return c.Jump(line, c.Leaving.RETURN, node.expr and self.expression(node.expr))
            case c_ast.Label():
                return self._statement(node.stmt)
        return c.Evaluation(line, self.expression(node))

    def _switch(self, node: Any) -> c.Statement:
        items = getattr(node.stmt, "block_items", [node.stmt]) or ()
        if not all(isinstance(each, c_ast.Case | c_ast.Default) for each in items):
            return c.Evaluation(_line(node), c.Unreadable("a switch that starts with no case"))
        cases = (
            c.Case(
                self.expression(each.expr) if isinstance(each, c_ast.Case) else None,
                self._statements(each.stmts),
            )
            for each in items
        )
        return c.Switch(_line(node), self.expression(node.cond), tuple(cases))

    # Expressions

    def expression(self, node: Any) -> c.Expression:
        convert = self.expression
        match node:
            case c_ast.Constant():
                return _literal(node.type, node.value)
            case c_ast.ID() if node.name in self._enumerated:
                return c.Number(self._constants[node.name], c.INT)
            case c_ast.ID():
                return c.Name(node.name)
            case c_ast.UnaryOp():
                return self._unary(node)
            case c_ast.BinaryOp():
                return c.Binary(node.op, convert(node.left), convert(node.right))
            case c_ast.ExprList():
                result, *others = map(convert, node.exprs)
                for other in others:
                    result = c.Binary(",", result, other)
                return result
            case c_ast.Assignment():
                return c.Assignment(convert(node.lvalue), node.op[:-1], convert(node.rvalue))
            case c_ast.TernaryOp():
                return c.Conditional(*map(convert, (node.cond, node.iftrue, node.iffalse)))
            case c_ast.Cast():
                return c.Cast(self._type(node.to_type), convert(node.expr))
            case c_ast.ArrayRef():
                return c.Element(convert(node.name), convert(node.subscript))
            case c_ast.StructRef():
                base = convert(node.name)
                return c.Member(
                    c.Element(base, _ZERO) if node.type == "->" else base, node.field.name
                )
            case c_ast.FuncCall() if isinstance(node.name, c_ast.ID):
                given = node.args.exprs if node.args else []
                while given and getattr(given[0], "name", None) in _INSTANCE_ARGUMENTS:
                    given = given[1:]
                return c.Call(node.name.name, tuple(map(convert, given)))
            case c_ast.FuncCall():
                return c.Unreadable("a call through a pointer")
            case c_ast.Goto():
                return c.Unreadable("goto")
        return c.Unreadable("this C")

    def _unary(self, node: Any) -> c.Expression:
        if node.op == "sizeof" and isinstance(node.expr, c_ast.Typename):
            return c.Number(c.bytes_in(self._type(node.expr)), c.SIZE)
        operand = self.expression(node.expr)
        if node.op.endswith(("++", "--")):
            return c.Assignment(operand, node.op[-1], _ONE, gives_old=node.op.startswith("p"))
        return c.Element(operand, _ZERO) if node.op == "*" else c.Unary(node.op, operand)


def _line(node: Any) -> int:
    return int(node.coord.line) if node is not None and node.coord else 0


def _literal(kind: str, text: str) -> c.Expression:
    if kind == "string":
        return c.Text(text[1:-1])
    if text.endswith("'"):
        return c.Number(ord(text[1]), c.INT) if len(text) == 3 else c.Unreadable(text)
    if "double" in kind or kind == "float":
        digits = text.rstrip("fFlL")
        value = float.fromhex(digits) if "x" in digits.lower() else float(digits)
        return c.Number(value, c.FLOAT if kind == "float" else c.DOUBLE)
    digits = text.lower().rstrip("ul")
    whole = int(digits, 8 if digits[0] == "0" and digits.isdigit() else 0)
    if whole > 2**53:
        return c.Unreadable("a whole number of more than 53 bits")
    # A number that is not decimal becomes unsigned before it becomes long.
    is_unsigned = "unsigned" in kind or (digits[0] == "0" and 2**31 <= whole < 2**32)
    is_long = "long" in kind or whole >= 2 ** (31 + is_unsigned)
    return c.Number(whole, c.Scalar(64 if is_long else 32, is_unsigned=is_unsigned))
