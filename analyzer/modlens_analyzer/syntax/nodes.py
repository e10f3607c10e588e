"""The typed tree. Nodes compare and hash by identity; treat them as read-only."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeAlias, TypeVar, cast, dataclass_transform, final

from modlens_analyzer.syntax.source import Source, Span

_T = TypeVar("_T")
#: The nodes of a block, by their class.
Index: TypeAlias = dict[type, list[Any]]
_CHILD_FIELDS: dict[type, list[str]] = {}


@dataclass(slots=True, eq=False)
class Anchor:
    """Where a top-level block starts. Nodes count from it, so a cached block moves for free."""

    source: Source
    offset: int


@dataclass_transform(eq_default=False, field_specifiers=(field,))
def _node(cls: type[_T]) -> type[_T]:
    made: Any = dataclass(slots=True, eq=False, repr=False, match_args=False)(cls)
    plain = ("Anchor", "int", "str", "float", "bool", "Literal", "dict", "Index")
    _CHILD_FIELDS[made] = [f.name for f in fields(made) if not str(f.type).startswith(plain)]
    return cast(type[_T], made)


@_node
class Node:
    anchor: Anchor
    relative_start: int
    relative_end: int

    @property
    def start(self) -> int:
        return self.anchor.offset + self.relative_start

    @property
    def end(self) -> int:
        return self.anchor.offset + self.relative_end

    @property
    def source(self) -> Source:
        return self.anchor.source

    @property
    def span(self) -> Span:
        offset = self.anchor.offset
        return Span(self.anchor.source, offset + self.relative_start, offset + self.relative_end)

    @property
    def text(self) -> str:
        return self.anchor.source.text[self.start : self.end]

    def children(self) -> list[Node]:
        """The nodes directly inside, in the order of the text."""
        found: list[Node] = []
        for name in _CHILD_FIELDS[type(self)]:
            value = getattr(self, name)
            if type(value) is tuple:
                found += value
            elif value is not None:
                found.append(value)
        return found

    def walk(self) -> Iterator[Node]:
        """This node and all inside it, in the order of the text."""
        pending: list[Node] = [self]
        while pending:
            node = pending.pop()
            yield node
            pending += reversed(node.children())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.text[:40]!r})"


def _add_to_index(node: Any, index: Index) -> None:
    """As `walk` would, but most nodes are of three kinds, and every block is indexed."""
    kind = type(node)
    index[kind].append(node)
    if kind is Binary:
        _add_to_index(node.left, index)
        _add_to_index(node.right, index)
    elif kind is Variable:
        index[Name].append(node.name)
        if node.index:
            _add_to_index(node.index, index)
    elif kind is not Name:
        for child in node.children():
            _add_to_index(child, index)


# Leaves and expressions. `final` lets mypy see that a chain of `type(node) is` is complete.


@_node
class Name(Node):
    """Any word the author chose. `Mechanism.bindings` says what it stands for."""

    id: str


@_node
class Units(Node):
    """`(mA/cm2)`. The span has the parentheses; `written` is all between them."""

    written: str


@final
@_node
class Number(Node):
    """`18` or `18 (mV)`; the span has the units. Only in declarations does it have a sign."""

    value: float
    written: str
    units: Units | None

    @property
    def is_integer(self) -> bool:
        return self.written.lstrip("-").isdigit()


@final
@_node
class String(Node):
    value: str


@final
@_node
class Variable(Node):
    """`x`, `x[i]`, `x'` (`primes` is 1), `x'0` (`at_start`) or `x@1` (`steps_back`).

    A name made by DEFINE is a Variable too.
    """

    name: Name
    index: Expression | None
    primes: int
    at_start: bool
    steps_back: int


@final
@_node
class Call(Node):
    """`f(a, b)`, as a value or as a statement. `INT(x)` in an index is a call of INT."""

    name: Name
    arguments: tuple[Expression, ...]


@final
@_node
class Parenthesised(Node):
    """Kept in the tree, because `(0.001)` is a conversion factor and `0.001` is not."""

    inner: Expression


@final
@_node
class Unary(Node):
    operator: Literal["-", "!"]
    operand: Expression


@final
@_node
class Binary(Node):
    """One of `+ - * / ^ < <= > >= == != && ||`, grouped as nocmodl's grammar groups it.

    nocmodl hands all but `^` to C++ as written, where `==` and `!=` bind looser than `<`.
    In an index or a FROM's bounds, C++ computes with integers.
    """

    operator: str
    left: Expression
    right: Expression


Expression: TypeAlias = Number | String | Variable | Call | Parenthesised | Unary | Binary
# Where the grammar wants a plain number, a DEFINE's name may stand, with or without a minus.
Constant: TypeAlias = Number | Variable | Unary


# Declarations


@_node
class Declaration(Node):
    """A name that is declared: in PARAMETER, ASSIGNED, STATE, CONSTANT, INDEPENDENT, by LOCAL,
    or as an argument.

    `low` and `high` are `<low, high>` or `FROM low TO high`. `primes` is 1 for `x'`.
    """

    name: Name
    primes: int = 0
    size: Constant | None = None
    value: Constant | None = None
    low: Constant | None = None
    high: Constant | None = None
    start_value: Constant | None = None
    units: Units | None = None
    tolerance: Constant | None = None

    def children(self) -> list[Node]:
        first = self.name, self.size, self.value
        limits = self.low, self.high
        rest = self.start_value, self.units, self.tolerance
        has_limits_last = self.low and self.units and self.low.start > self.units.start
        parts = (*first, *rest, *limits) if has_limits_last else (*first, *limits, *rest)
        return [part for part in parts if part]


@_node
class UnitDefinition(Node):
    """`(mV) = (millivolt)`."""

    defined: Units
    meaning: Units


@_node
class UnitConstant(Node):
    """`F = 96520 (coul)` has `value`; `F = (faraday) (coul)` has `quantity`, as has
    `k = (foot) -> (inch)`, which is also a `conversion`.
    """

    name: Name
    value: Constant | None
    quantity: Units | None
    units: Units
    conversion: bool


@_node
class MechanismName(Node):
    keyword: Literal["SUFFIX", "POINT_PROCESS", "ARTIFICIAL_CELL"]
    name: Name


@_node
class NameList(Node):
    """RANGE, GLOBAL, POINTER, BBCOREPOINTER, EXTERNAL, RANDOM, NONSPECIFIC_CURRENT or
    ELECTRODE_CURRENT with its names, or THREADSAFE with none.
    """

    keyword: str
    names: tuple[Name, ...]


@_node
class UseIon(Node):
    ion: Name
    reads: tuple[Name, ...]
    writes: tuple[Name, ...]
    valence: Constant | None


@_node
class Represents(Node):
    term: str


NeuronEntry: TypeAlias = MechanismName | NameList | UseIon | Represents


# Statements


@_node
class Body(Node):
    """`{ ... }`. The span has the braces."""

    statements: tuple[Statement, ...]


@_node
class Local(Node):
    declarations: tuple[Declaration, ...]


@_node
class Assignment(Node):
    """`x = ...`; a differential equation when the target has primes."""

    target: Variable
    value: Expression
    protected: bool


@_node
class If(Node):
    """`otherwise` is an If for `else if`."""

    condition: Expression
    body: Body
    otherwise: If | Body | None


@_node
class While(Node):
    condition: Expression
    body: Body


@_node
class FromLoop(Node):
    """`FROM counter = first TO last BY step`. It declares its own integer counter."""

    counter: Name
    first: Expression
    last: Expression
    step: Expression | None
    body: Body


@_node
class Solve(Node):
    target: Name
    method: Name | None
    steady_state: bool


@_node
class Equation(Node):
    """`~ left = right`. With `~+` it `continues` the equation before it."""

    left: Expression
    right: Expression
    continues: bool


@_node
class Reactant(Node):
    coefficient: Constant | None
    variable: Variable


@_node
class Reaction(Node):
    """`~ left <-> right (forward, backward)`, `~ left << (forward)` or `~ left -> (forward)`."""

    left: tuple[Reactant, ...]
    arrow: Literal["<->", "<<", "->"]
    right: tuple[Reactant, ...]
    forward: Expression
    backward: Expression | None


@_node
class Conserve(Node):
    terms: tuple[Reactant, ...]
    total: Expression


@_node
class Compartment(Node):
    """`COMPARTMENT i, volume {names}`. It declares its own counter."""

    counter: Name | None
    volume: Expression
    names: tuple[Name, ...]


@_node
class LongitudinalDiffusion(Node):
    counter: Name | None
    rate: Expression
    names: tuple[Name, ...]


@_node
class Table(Node):
    names: tuple[Name, ...]
    depends: tuple[Name, ...]
    low: Expression
    high: Expression
    intervals: Constant


@_node
class WatchCondition(Node):
    """`(v > threshold) flag`. The condition's operator is `<` or `>`."""

    condition: Binary
    flag: Constant


@_node
class Watch(Node):
    conditions: tuple[WatchCondition, ...]


@_node
class ForNetcons(Node):
    arguments: tuple[Declaration, ...]
    body: Body


@_node
class ConnectionInitial(Node):
    """The INITIAL inside NET_RECEIVE."""

    body: Body


@_node
class Conductance(Node):
    name: Name
    ion: Name | None


@_node
class Lag(Node):
    name: Name
    delay: Name


@_node
class Mutex(Node):
    lock: bool


@_node
class Verbatim(Node):
    """C, as a statement or between blocks. The span has both keywords."""

    code: str

    @property
    def code_start(self) -> int:
        return self.start + len("VERBATIM")


@_node
class UnitsSwitch(Node):
    """UNITSON or UNITSOFF, as a statement or between blocks."""

    on: bool


@_node
class Broken(Node):
    """Text that did not parse. A syntax error says why; `names` are the words in it."""

    names: tuple[Name, ...]


# Each walk over these ends in `assert_never`, so mypy lists those that a new one has to join.
Statement: TypeAlias = (
    Assignment | Body | Broken | Call | Compartment | Conductance | ConnectionInitial | Conserve
    | Equation | ForNetcons | FromLoop | If | Lag | Local | LongitudinalDiffusion | Mutex
    | Reaction | Solve | Table | UnitsSwitch | Verbatim | Watch | While
)  # fmt: skip


# Top-level blocks


@_node
class Block(Node):
    """A keyword and its braces. `memo` keeps results that depend on this block's text alone."""

    keyword: str
    memo: dict[object, Any] = field(default_factory=dict, init=False)
    _index: Index | None = field(default=None, init=False)

    @property
    def index(self) -> Index:
        if self._index is None:
            self._index = defaultdict(list)
            _add_to_index(self, self._index)
        return self._index

    def find(self, kind: type[_T]) -> Sequence[_T]:
        """All nodes of one class in this block, in the order of the text. Costs one walk in all."""
        return (self._index or self.index).get(kind, ())


@_node
class NeuronBlock(Block):
    entries: tuple[NeuronEntry | Broken, ...]


@_node
class UnitsBlock(Block):
    entries: tuple[UnitDefinition | UnitConstant | Broken, ...]


@_node
class DeclarationBlock(Block):
    """PARAMETER, ASSIGNED, STATE, CONSTANT or INDEPENDENT."""

    entries: tuple[Declaration | Broken, ...]


@_node
class CodeBlock(Block):
    """A block of statements.

    With a name: FUNCTION, PROCEDURE, FUNCTION_TABLE (its body is empty), DERIVATIVE, KINETIC,
    LINEAR, NONLINEAR, DISCRETE. Without: INITIAL, BREAKPOINT, NET_RECEIVE, CONSTRUCTOR,
    DESTRUCTOR, and BEFORE or AFTER, whose `phase` is BREAKPOINT, SOLVE, INITIAL or STEP.
    """

    phase: str | None
    name: Name | None
    arguments: tuple[Declaration, ...]
    units: Units | None
    solve_for: tuple[Name, ...]
    body: Body


@_node
class Title(Node):
    title: str


@_node
class Define(Node):
    name: Name
    value: Number


@_node
class Include(Node):
    file: String


Item: TypeAlias = (
    NeuronBlock | UnitsBlock | DeclarationBlock | CodeBlock
    | Title | Define | Include | Local | Verbatim | UnitsSwitch | Broken
)  # fmt: skip
