"""The part of C that mechanisms use. Nodes are named by their module, as in `c.Binary`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from enum import IntEnum
from typing import TypeAlias

# Types


@dataclass(frozen=True)
class Scalar:
    bits: int
    is_whole: bool = True
    is_unsigned: bool = False


@dataclass(frozen=True)
class Pointer:
    target: Type


@dataclass(frozen=True)
class Array:
    element: Type
    length: int


@dataclass(eq=False)
class Struct:
    """Without members, a type that can only be pointed at."""

    members: dict[str, Type] = field(default_factory=dict)


Type: TypeAlias = Scalar | Pointer | Array | Struct

DOUBLE, FLOAT = Scalar(64, is_whole=False), Scalar(32, is_whole=False)
BOOL, CHAR, INT, LONG = Scalar(1, is_unsigned=True), Scalar(8), Scalar(32), Scalar(64)
UNSIGNED, SIZE = Scalar(32, is_unsigned=True), Scalar(64, is_unsigned=True)
VOID = Struct()
#: C++'s `auto`.
INFERRED = Struct()


@dataclass(frozen=True, eq=False)
class Node:
    def walk(self) -> Iterator[Node]:
        """This node and all inside it, in the order of the text."""
        pending: list[object] = [self]
        while pending:
            item = pending.pop()
            if isinstance(item, Node):
                yield item
                pending += (getattr(item, each.name) for each in reversed(fields(item)))
            elif isinstance(item, tuple):
                pending += reversed(item)


# Expressions


@dataclass(frozen=True, eq=False)
class Number(Node):
    value: float
    type: Scalar


@dataclass(frozen=True, eq=False)
class Text(Node):
    """As written between the quotes."""

    value: str


@dataclass(frozen=True, eq=False)
class Name(Node):
    id: str


@dataclass(frozen=True, eq=False)
class Unary(Node):
    """`-`, `+`, `!`, `~`, `&` or `sizeof`."""

    operator: str
    operand: Expression


@dataclass(frozen=True, eq=False)
class Binary(Node):
    """The comma too."""

    operator: str
    left: Expression
    right: Expression


@dataclass(frozen=True, eq=False)
class Element(Node):
    """`base[index]`, and `*base` as `base[0]`."""

    base: Expression
    index: Expression


@dataclass(frozen=True, eq=False)
class Member(Node):
    base: Expression
    name: str


@dataclass(frozen=True, eq=False)
class Assignment(Node):
    """`operator` is what stands before the `=`. `x++` is `x += 1` that `gives_old`."""

    target: Expression
    operator: str
    value: Expression
    gives_old: bool = False


@dataclass(frozen=True, eq=False)
class Conditional(Node):
    condition: Expression
    if_true: Expression
    if_false: Expression


@dataclass(frozen=True, eq=False)
class Cast(Node):
    type: Type
    operand: Expression


@dataclass(frozen=True, eq=False)
class Call(Node):
    name: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class Unreadable(Node):
    """It ends a run that reaches it. `what` follows "the preview cannot read"."""

    what: str


Expression: TypeAlias = (
    Number | Text | Name | Unary | Binary | Element | Member | Assignment | Conditional | Cast
    | Call | Unreadable
)  # fmt: skip


# Statements. `line` is a line of the reader's own text: see `CSource.place`.


class Leaving(IntEnum):
    CONTINUE = 1
    BREAK = 2
    RETURN = 3


@dataclass(frozen=True, eq=False)
class Evaluation(Node):
    line: int
    value: Expression


@dataclass(frozen=True, eq=False)
class Declaration(Node):
    """`values` are the first of its numbers. All that stand between blocks are static."""

    line: int
    name: str
    type: Type
    values: tuple[Expression, ...] = ()
    is_static: bool = False


@dataclass(frozen=True, eq=False)
class Block(Node):
    line: int
    statements: tuple[Statement, ...]


@dataclass(frozen=True, eq=False)
class If(Node):
    line: int
    condition: Expression
    body: Statement
    otherwise: Statement


@dataclass(frozen=True, eq=False)
class Loop(Node):
    line: int
    condition: Expression
    body: Statement
    step: Statement
    tests_first: bool = True


@dataclass(frozen=True, eq=False)
class Case(Node):
    """`default` has no label."""

    label: Expression | None
    statements: tuple[Statement, ...]


@dataclass(frozen=True, eq=False)
class Switch(Node):
    line: int
    value: Expression
    cases: tuple[Case, ...]


@dataclass(frozen=True, eq=False)
class Jump(Node):
    line: int
    kind: Leaving
    value: Expression | None = None


@dataclass(frozen=True, eq=False)
class Embedded(Node):
    """The NMODL statement with this number, between two VERBATIM blocks."""

    line: int
    number: int


Statement: TypeAlias = Evaluation | Declaration | Block | If | Loop | Switch | Jump | Embedded


@dataclass(frozen=True, eq=False)
class Function(Node):
    result: Type
    parameters: tuple[Declaration, ...]
    body: Block


@dataclass
class Unit:
    """All the C of a mechanism."""

    #: Each NMODL body that has VERBATIM among its statements, by its number.
    bodies: dict[int, Block] = field(default_factory=dict)
    functions: dict[str, Function] = field(default_factory=dict)
    variables: dict[str, Declaration] = field(default_factory=dict)
    #: What the macros stand for that NMODL code uses.
    macros: dict[str, Expression] = field(default_factory=dict)


def cells_in(kind: Type) -> int:
    """Every number and pointer takes one cell of memory, whatever its size in bytes."""
    if isinstance(kind, Array):
        return kind.length * cells_in(kind.element)
    return sum(map(cells_in, kind.members.values())) if isinstance(kind, Struct) else 1


def bytes_in(kind: Type) -> int:
    """Without the padding of a struct."""
    if isinstance(kind, Array):
        return kind.length * bytes_in(kind.element)
    if isinstance(kind, Struct):
        return sum(map(bytes_in, kind.members.values()))
    return max(kind.bits // 8, 1) if isinstance(kind, Scalar) else 8


def scalars_in(kind: Type) -> Iterator[Type]:
    """The type of each cell, in order."""
    if isinstance(kind, Array):
        for _ in range(kind.length):
            yield from scalars_in(kind.element)
    elif isinstance(kind, Struct):
        for member in kind.members.values():
            yield from scalars_in(member)
    else:
        yield kind
