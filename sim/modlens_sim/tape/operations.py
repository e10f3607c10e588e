"""What a tape is made of.

A lane is one instance of a mechanism in one sweep. Every value is a float64 in every lane; a truth
value is 0 or 1. There are no branches: both sides of an `if` run, and SELECT picks. Loops turn
until no lane wants another turn.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from modlens_analyzer.syntax import nodes
    from modlens_analyzer.syntax.source import Span

#: The lanes in the widest vector register. Rows of memory are aligned and padded to it.
VECTOR = 8
#: NEURON calls equations singular when a pivot is smaller than this.
SMALLEST_PIVOT = 1e-20

#: A number for every lane, or an array [instance, sweep] whose second axis may have length 1.
Initial: TypeAlias = float | NDArray[np.float64]


class Code(IntEnum):
    # Arithmetic that vector units do.
    COPY = 0
    ADD = auto()
    SUB = auto()
    MUL = auto()
    DIV = auto()
    NEG = auto()
    MUL_ADD = auto()  # a*b + c, rounded twice like the two operations it replaces
    MUL_SUB = auto()  # c - a*b
    MUL_MUL = auto()
    LT = auto()
    LE = auto()
    EQ = auto()
    NE = auto()
    AND = auto()
    OR = auto()
    NOT = auto()
    SELECT = auto()
    ABS = auto()
    SQRT = auto()
    FLOOR = auto()
    CEIL = auto()
    TRUNC = auto()
    EXP = auto()
    HASH = auto()  # two numbers to one that is uniform in (0, 1)
    BIT_AND = auto()  # of two whole numbers
    PHILOX = auto()  # Random123's number at a position; id1 and id2, each with half of id3 above it
    # Functions of the C library, under their names there.
    LOG = auto()
    LOG10 = auto()
    POW = auto()
    FMOD = auto()
    SIN = auto()
    COS = auto()
    TAN = auto()
    ASIN = auto()
    ACOS = auto()
    ATAN = auto()
    ATAN2 = auto()
    SINH = auto()
    COSH = auto()
    TANH = auto()
    ERF = auto()
    # Memory at an offset that each lane computes. Offsets are clamped to the field.
    LOAD_AT = auto()  # offset
    LOOKUP = auto()  # offset of a table with `number` intervals, position in it
    STORE_AT = auto()  # offset, value, mask
    ADD_AT = auto()  # offset, value
    # Control, and work on a whole field.
    EXIT = auto()  # leaves the innermost loop if its mask holds in no lane
    REPEAT = auto()
    FAULT = auto()  # ends the run if its mask holds in any lane
    EMIT = auto()  # mask, two values: a `Signal` to the event queue
    SOLVE_DENSE = auto()  # `number` rows of a matrix and its right side; then a flag if singular
    SOLVE_TREE = auto()  # the rows of `TreeRow`, joined by `links`
    # These become addresses when the tape is encoded.
    LOOP = auto()
    CONSTANT = auto()
    LOAD = auto()
    STORE = auto()


PURE = frozenset(code for code in Code if code < Code.LOAD_AT)
TRUTHS = frozenset({Code.LT, Code.LE, Code.EQ, Code.NE, Code.AND, Code.OR, Code.NOT})
READS = frozenset({Code.LOAD, Code.LOAD_AT, Code.LOOKUP})
WRITES = frozenset({Code.STORE, Code.STORE_AT, Code.ADD_AT, Code.SOLVE_DENSE, Code.SOLVE_TREE})
CONTROL = frozenset({Code.LOOP, Code.EXIT, Code.REPEAT})


class Signal(IntEnum):
    """What an EMIT asks for, with the two values it carries."""

    SEND = 0  # time, flag
    MOVE = auto()  # time
    FIRE = auto()  # time, source
    WATCH = auto()  # flag, the receiver's ARMING
    PRINT = auto()  # one argument, its position


class Mailbox(IntEnum):
    """The elements of the field through which the event queue talks to a NET_RECEIVE."""

    TIME = 0
    FLAG = auto()
    CONNECTION = auto()
    MOVABLE = auto()  # the place in the queue of the event that net_move would move
    ARMING = auto()  # counts the WATCH set-ups, each of which cancels those before it


class TreeRow(IntEnum):
    """SOLVE_TREE finds the change in LEVEL over a backward Euler step, and leaves it in RIGHT."""

    DIAGONAL = 0
    RIGHT = auto()
    CONDUCTANCE = auto()
    LEVEL = auto()


class Action(IntEnum):
    """What the driver does between passes."""

    RUN = 0
    STIMULATE_NOW = auto()
    STIMULATE_MIDSTEP = auto()
    DELIVER_NOW = auto()
    DELIVER_MIDSTEP = auto()
    QUEUE_ARRIVALS = auto()
    TICK = auto()
    RECORD = auto()


class Site(NamedTuple):
    """Where an operation came from, what it helps to compute, and what its FAULT or EMIT says."""

    node: nodes.Node | None = None
    mechanism: str | None = None
    variable: str | None = None
    message: str = ""
    #: What printf is given: its texts, and None for each number.
    printed: tuple[str | None, ...] = ()

    @property
    def span(self) -> Span | None:
        return self.node.span if self.node else None


@dataclass(eq=False, slots=True)
class Field:
    """`size` rows of `stride` numbers. Rows without an `initial` value start at 0.

    `content` instead gives all of a field that is a table and not a row of lanes. The driver or
    the caller reads an `observed` field and writes a `volatile` one.
    """

    stride: int
    size: int = 1
    initial: dict[int, Initial] = field(default_factory=dict)
    content: NDArray[np.float64] | None = None
    observed: bool = False
    volatile: bool = False

    @property
    def extent(self) -> int:
        return self.size * self.stride


#: Stands in an operation that has no field.
NO_FIELD = Field(0)


class Cell(NamedTuple):
    """One number in each sweep."""

    field: Field
    element: int = 0
    instance: int = 0


class Arithmetic(Protocol):
    """What an operation needs of the builder that made it."""

    site: Site
    false: Op

    def apply(self, code: Code, *operands: Operand) -> Op: ...


class Op:
    """An operation, which also stands for its result. Arithmetic on it appends to its builder."""

    __slots__ = ("args", "builder", "code", "field", "links", "number", "site", "value")

    #: A CONSTANT's value; an EMIT's receiver.
    value: float
    links: list[int]

    def __init__(
        self,
        builder: Arithmetic,
        code: Code,
        args: tuple[Op, ...] = (),
        field: Field = NO_FIELD,
        number: int = 0,
    ) -> None:
        self.builder = builder
        self.code = code
        self.args = args
        self.field = field
        #: The element that a LOAD or STORE means; otherwise as `Code` says.
        self.number = number
        self.site = builder.site

    @property
    def known(self) -> float | None:
        return self.value if self.code is Code.CONSTANT else None

    def __add__(self, other: Operand) -> Op:
        return self.builder.apply(Code.ADD, self, other)

    def __radd__(self, other: float) -> Op:
        return self.builder.apply(Code.ADD, other, self)

    def __sub__(self, other: Operand) -> Op:
        return self.builder.apply(Code.SUB, self, other)

    def __rsub__(self, other: float) -> Op:
        return self.builder.apply(Code.SUB, other, self)

    def __mul__(self, other: Operand) -> Op:
        return self.builder.apply(Code.MUL, self, other)

    def __rmul__(self, other: float) -> Op:
        return self.builder.apply(Code.MUL, other, self)

    def __truediv__(self, other: Operand) -> Op:
        return self.builder.apply(Code.DIV, self, other)

    def __rtruediv__(self, other: float) -> Op:
        return self.builder.apply(Code.DIV, other, self)

    def __neg__(self) -> Op:
        return self.builder.apply(Code.NEG, self)

    def __abs__(self) -> Op:
        return self.builder.apply(Code.ABS, self)

    def __lt__(self, other: Operand) -> Op:
        return self.builder.apply(Code.LT, self, other)

    def __le__(self, other: Operand) -> Op:
        return self.builder.apply(Code.LE, self, other)

    def __gt__(self, other: Operand) -> Op:
        return self.builder.apply(Code.LT, other, self)

    def __ge__(self, other: Operand) -> Op:
        return self.builder.apply(Code.LE, other, self)

    def __and__(self, other: Op) -> Op:
        return self.builder.apply(Code.AND, self, other)

    def __or__(self, other: Op) -> Op:
        return self.builder.apply(Code.OR, self, other)

    def __invert__(self) -> Op:
        return self.builder.apply(Code.NOT, self)

    def equals(self, other: Operand) -> Op:
        return self.builder.apply(Code.EQ, self, other)

    def differs(self, other: Operand) -> Op:
        return self.builder.apply(Code.NE, self, other)

    def select(self, if_true: Operand, if_false: Operand) -> Op:
        return self.builder.apply(Code.SELECT, self, if_true, if_false)

    def apply(self, code: Code, *others: Operand) -> Op:
        return self.builder.apply(code, self, *others)


Operand: TypeAlias = Op | float
