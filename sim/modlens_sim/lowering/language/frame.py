"""One running block: its LOCALs, and how it reaches every other variable. Calls are inlined."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import ChainMap
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from typing import TypeAlias

from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.syntax import nodes
from modlens_sim import limits
from modlens_sim.c_reader import tree as c
from modlens_sim.errors import SimulationError
from modlens_sim.lowering.cell.c_memory import CLocation, CValue
from modlens_sim.lowering.cell.instances import Instances, array_length, rows_for
from modlens_sim.tape.builder import Builder
from modlens_sim.tape.operations import Cell, Field, Op, Site

#: Takes the equations and reactions of a block that is being solved.
Solver: TypeAlias = Callable[[nodes.Statement], None]


@dataclass(frozen=True)
class Moment:
    """When code runs, which decides what t and dt are and what some built-ins do."""

    t: Op
    dt: float
    #: Whether state_discontinuity takes effect.
    jumps: bool = True
    #: Whether only one lane runs, as in NET_RECEIVE.
    alone: bool = False
    #: Whether an adaptive integrator asks, which wants to know the times given to at_time.
    adaptive: bool = False
    #: What C's `getarg` and its like find, while a script calls a procedure.
    script_arguments: tuple[CValue, ...] = ()


class Frame(ABC):
    """Statements hold expressions, which call blocks, which SOLVE others, and so on.

    Each part reaches the others through the abstract methods here, which `Interpreter` supplies.
    """

    def __init__(self, builder: Builder, owner: Instances, moment: Moment) -> None:
        self.builder: Builder = builder
        self.owner = owner
        self.mechanism = owner.mechanism
        self.membrane = owner.membrane
        self.moment = moment
        #: The blocks that are running, outermost first.
        self.callers: tuple[nodes.CodeBlock, ...] = ()
        self.locals: dict[Symbol, Field] = {}
        #: Arguments of NET_RECEIVE and FOR_NETCONS, as offsets into the receiver's weights.
        self.weights: dict[Symbol, Op] = {}
        self.result: Field | None = None
        self.result_type: c.Type = c.DOUBLE
        #: The variables that C has declared here, and the C functions that are running.
        self.c_names: ChainMap[str, CLocation] = ChainMap()
        self.c_callers: tuple[c.Function, ...] = ()
        #: In a block with C: how each lane is leaving it or a loop, or 0. And the ways met so far.
        self._leaving: Field | None = None
        self._ways_left: list[c.Leaving] = []
        self.solver: Solver | None = None
        #: The outermost WHILE around the code, which is blamed if looping never ends.
        self.loop: nodes.While | None = None

    def blame(self, node: nodes.Node, variable: str | None = None) -> None:
        """Attribute the operations that follow."""
        self.builder.site = Site(node, self.owner.name, variable)

    def fault(self, node: nodes.Node, message: str, condition: Op | None = None) -> None:
        site = self.builder.site
        self.blame(node)
        self.builder.fault(message, condition)
        self.builder.site = site

    def symbol(self, name: nodes.Name) -> Symbol:
        symbol = self.mechanism.bindings.get(name)
        if symbol is None or symbol.kind in (Kind.BLOCK, Kind.BUILTIN_FUNCTION):
            raise SimulationError(f"{name.id} is not declared as a variable", name.span)
        return symbol

    def at(self, t: Op | None = None, dt: float | None = None) -> Frame:
        """A frame from which blocks are called at another time, or with another step."""
        moment = self.moment
        moment = replace(moment, t=moment.t if t is None else t, dt=dt or moment.dt)
        return self._child(moment)

    def of(self, owner: Instances) -> Frame:
        """A frame from which another file's functions are called."""
        return self._child(self.moment, owner)

    def _child(self, moment: Moment, owner: Instances | None = None) -> Frame:
        child = type(self)(self.builder, owner or self.owner, moment)
        child.callers, child.c_callers, child.loop = self.callers, self.c_callers, self.loop
        return child

    # Running code

    @abstractmethod
    def execute(self, statement: nodes.Statement) -> None: ...

    @abstractmethod
    def value(self, node: nodes.Expression) -> Op: ...

    @abstractmethod
    def whole_number(self, node: nodes.Expression) -> Op:
        """The value of an index, or of a bound of FROM."""

    @abstractmethod
    def look_up(self, block: nodes.CodeBlock, arguments: Sequence[Op]) -> Op:
        """Call a block that has a TABLE."""

    @abstractmethod
    def solve(self, statement: nodes.Solve) -> None: ...

    @abstractmethod
    def call_derivative(self, block: nodes.CodeBlock) -> None:
        """Call a DERIVATIVE block like a PROCEDURE."""

    @abstractmethod
    def run_c(self, block: c.Block) -> None: ...

    @abstractmethod
    def call_c(self, node: nodes.Call) -> Op: ...

    @abstractmethod
    def c_variable(self, node: nodes.Variable, new_value: Op | None = None) -> Op:
        """Read or assign a name that NMODL does not declare, but that VERBATIM may."""

    def in_c_function(self, function: c.Function) -> Frame:
        inner = self._child(self.moment)
        inner.c_callers += (function,)
        inner.result, inner.result_type = self.builder.scratch(), function.result
        inner._leaving = self.builder.scratch()
        return inner

    @contextmanager
    def inside(self, block: nodes.CodeBlock) -> Iterator[Frame]:
        """The scope of a block, with its LOCALs at 0."""
        builder, site = self.builder, self.builder.site
        inner = self._child(self.moment)
        inner.callers += (block,)
        for symbol in self.mechanism.block_symbols[block]:
            inner.locals[symbol] = builder.scratch(size=rows_for(symbol))
            if symbol.kind is Kind.RESULT:
                inner.result = inner.locals[symbol]
        if block.find(nodes.Verbatim):
            inner._leaving = builder.scratch()
        yield inner
        builder.release(inner.locals.values())
        builder.site = site

    def call(self, block: nodes.CodeBlock, arguments: Sequence[Op] = ()) -> Op:
        if self.callers.count(block) >= limits.RECURSION:
            self.fault(block, f"this calls itself more than {limits.RECURSION} deep")
            return self.builder.false
        if block in self.owner.facts.tables:
            return self.look_up(block, arguments)
        return self.compute(block, arguments)

    def compute(self, block: nodes.CodeBlock, arguments: Sequence[Op] = ()) -> Op:
        """Run a block's statements, whether or not it has a TABLE."""
        with self.inside(block) as inner:
            for declaration, value in zip(block.arguments, arguments, strict=False):
                self.builder.write(inner.locals[inner.symbol(declaration.name)], value)
            inner.run(block.body)
            return self.builder.read(inner.result) if inner.result else self.builder.false

    def run(self, body: nodes.Body) -> None:
        self.builder.count_work()
        if self._leaving is None:
            for statement in body.statements:
                self.execute(statement)
        elif mixed := self.owner.facts.c_code.bodies.get(body):
            self.run_c(mixed)
        else:
            for statement in body.statements:
                with self.unless_left():
                    self.execute(statement)

    # C's return, break and continue, which also leave NMODL's blocks and loops

    def leave(self, way: c.Leaving) -> None:
        assert self._leaving
        self._ways_left.append(way)
        self.builder.write(self._leaving, float(way))

    def unless_left(self) -> AbstractContextManager[None]:
        assert self._leaving
        return self.builder.when(~self.builder.read(self._leaving))

    def while_staying(self, condition: Callable[[], Op]) -> Op:
        """A loop's condition, which is false and not evaluated in lanes that are leaving."""
        if self._leaving is None:
            return condition()
        with self.unless_left():
            return self.builder.mask & condition()

    @contextmanager
    def catching(self, way: c.Leaving) -> Iterator[None]:
        """Lanes that leave the body in this way go on after it."""
        before = len(self._ways_left)
        yield
        if self._leaving and way in self._ways_left[before:]:
            now = self.builder.read(self._leaving)
            self.builder.write(self._leaving, now.equals(float(way)).select(0.0, now))

    # Variables

    def read(self, node: nodes.Variable, parameters_known: bool = False) -> Op:
        if node.name not in self.mechanism.bindings:
            return self.c_variable(node)
        symbol = self._variable(node)
        if node.index is None and not node.primes:
            return self.read_symbol(symbol, parameters_known)
        return self.builder.read_element(self._field(node, symbol), self.element(node, symbol))

    def read_symbol(self, symbol: Symbol, parameters_known: bool = False) -> Op:
        builder = self.builder
        if symbol in self.weights:
            assert self.owner.receiver
            return builder.read_at(self.owner.receiver.weights, self.weights[symbol])
        if symbol in self.locals:
            return builder.read(self.locals[symbol])
        if symbol.is_neurons and symbol.name != "v":
            return self.read_neurons(symbol.name)
        if "EXTERNAL" in symbol.listed:
            field = self.owner.external(symbol)
            return builder.read_at(field, builder.read(builder.domain.sweep_lane))
        literal = self.owner.literal(symbol, parameters_known)
        if literal is not None:
            return builder.constant(literal)
        return builder.read(self.owner.field(symbol))

    def read_neurons(self, name: str) -> Op:
        if name == "t":
            return self.moment.t
        if name == "dt":
            return self.builder.constant(self.moment.dt)
        membrane = self.membrane
        fields = {"celsius": membrane.celsius, "diam": membrane.diameter, "area": membrane.area}
        return membrane.read(self.builder, fields[name])

    def write(self, node: nodes.Variable, value: Op) -> None:
        if node.name not in self.mechanism.bindings:
            self.c_variable(node, value)
            return
        symbol = self._variable(node)
        if symbol in self.weights:
            assert self.owner.receiver
            self.builder.write_at(self.owner.receiver.weights, self.weights[symbol], value)
        elif (symbol.is_neurons and symbol.name != "v") or symbol.kind is Kind.DEFINE:
            raise SimulationError(
                f"NEURON does not let a mechanism assign {symbol.name}", node.span
            )
        else:
            self.builder.write_element(self._field(node, symbol), self.element(node, symbol), value)

    def _variable(self, node: nodes.Variable) -> Symbol:
        symbol = self.symbol(node.name)
        if node.primes > 1 or node.at_start or node.steps_back:
            raise SimulationError(
                f"{node.text} cannot be previewed: write first-order equations, as NEURON needs",
                node.span,
            )
        if node.primes and symbol.kind is not Kind.STATE:
            raise SimulationError(f"{symbol.name} has a derivative but is not a STATE", node.span)
        if (node.index is None) != (symbol.size is None):
            problem = "is not an array" if symbol.size is None else "is an array and needs an index"
            raise SimulationError(f"{symbol.name} {problem}", node.span)
        return symbol

    def _field(self, node: nodes.Variable, symbol: Symbol) -> Field:
        if node.primes:
            return self.owner.derivative(symbol)
        return self.locals.get(symbol) or self.owner.field(symbol)

    def element(self, node: nodes.Variable, symbol: Symbol) -> Op:
        """Published files go one past the end and still work, so that gets only a note."""
        if node.index is None:
            return self.builder.false
        index, length = self.whole_number(node.index), array_length(symbol)
        if index.known is not None and 0 <= index.known < length:
            return index
        problem = f"{node.text} lies outside {symbol.name}, whose last element is {length - 1}"
        inside = (index >= 0) & (index <= length)
        self.fault(node, problem, ~inside)
        self.owner.notes.add_if(
            self.builder,
            f"{self.owner.name}: {problem} (line {node.span.line}): NEURON may overwrite other"
            " values, while the preview keeps it apart",
            index.equals(length),
        )
        return self.builder.false if inside is self.builder.false else index

    def fixed_cell(self, node: nodes.Variable) -> Cell:
        """An unknown of a set of equations, whose place in the matrix must not vary."""
        symbol = self._variable(node)
        element = self.element(node, symbol).known
        if element is None or element >= array_length(symbol):
            raise SimulationError(
                f"the preview needs the index in {node.text} to be constant, and inside the array",
                node.span,
            )
        return Cell(self.owner.field(symbol), int(element))

    def cells(self, symbols: Sequence[Symbol]) -> list[tuple[Symbol, Cell]]:
        """Every element of these variables."""
        return [
            (symbol, Cell(self.owner.field(symbol), element))
            for symbol in symbols
            for element in range(array_length(symbol))
        ]

    def get(self, cell: Cell) -> Op:
        return self.builder.read(cell.field, cell.element)

    def put(self, cell: Cell, value: Op) -> None:
        self.builder.write(cell.field, value, cell.element)
