"""A mechanism: a file and its INCLUDEs, with every name bound to what it stands for."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from enum import Enum, StrEnum
from functools import cached_property
from typing import Any, TypeVar

from modlens_analyzer.neuron.ions import CONCENTRATIONS
from modlens_analyzer.neuron.ions import IonRole as IonRole
from modlens_analyzer.neuron.variables import NEURON_VARIABLES
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Source
from modlens_analyzer.syntax.tree import SyntaxProblem, Tree

_Node = TypeVar("_Node", bound=nodes.Node)


class MechanismKind(StrEnum):
    DENSITY = "SUFFIX"
    POINT_PROCESS = "POINT_PROCESS"
    ARTIFICIAL_CELL = "ARTIFICIAL_CELL"


class Kind(Enum):
    """How a name came to be. A declared `v` or `ek` is PARAMETER or ASSIGNED, as written."""

    __hash__ = object.__hash__  # Enum's own is a call into Python

    PARAMETER = "PARAMETER"
    ASSIGNED = "ASSIGNED"
    STATE = "STATE"
    CONSTANT = "CONSTANT"
    UNIT_CONSTANT = "constant in UNITS"
    DEFINE = "DEFINE"
    INDEPENDENT = "INDEPENDENT"
    FILE_LOCAL = "file-level LOCAL"
    RANDOM = "RANDOM"
    IMPLICIT = "variable that NEURON supplies"  # v, t, ek, m0, Dm, f_flux ... when not declared
    LISTED = "name in the NEURON block"  # in RANGE, POINTER ... and declared nowhere
    LOCAL = "LOCAL"
    ARGUMENT = "argument"  # NET_RECEIVE's `flag` too
    COUNTER = "counter"  # of FROM, COMPARTMENT or LONGITUDINAL_DIFFUSION
    RESULT = "result"  # a FUNCTION's name, as a variable inside it
    BLOCK = "block"  # FUNCTION, PROCEDURE, DERIVATIVE ...: see `Symbol.block`
    BUILTIN_FUNCTION = "built-in function"


@dataclass(eq=False, slots=True)
class Ion:
    """All USEION statements for one ion. `valence` is as written, so None for most na, k, ca."""

    name: str
    statements: list[nodes.UseIon] = field(default_factory=list)
    valence: float | None = None
    reads: dict[IonRole, Symbol] = field(default_factory=dict)
    writes: dict[IonRole, Symbol] = field(default_factory=dict)


@dataclass(eq=False, slots=True)
class Symbol:
    name: str
    kind: Kind
    #: The name where it is declared; None for what NEURON supplies.
    definition: nodes.Name | None = None
    declaration: nodes.Declaration | nodes.UnitConstant | nodes.Define | None = None
    #: A BLOCK's own block, or the block around a LOCAL, ARGUMENT, COUNTER or RESULT.
    block: nodes.CodeBlock | None = None
    #: The units as written. A FUNCTION and its RESULT share theirs.
    units: nodes.Units | None = None
    #: An array's length.
    size: int | None = None
    #: The value written for a PARAMETER, CONSTANT, DEFINE or `F = 96520 (coul)`, or after START.
    value: float | None = None
    #: The keywords of the NEURON block that list it: RANGE, GLOBAL, POINTER ...
    listed: frozenset[str] = frozenset()
    #: Set if a USEION reads or writes it.
    ion: Ion | None = None
    ion_role: IonRole | None = None
    #: v, t, dt, celsius, diam or area, declared or not.
    is_neurons: bool = False
    #: The STATE x, on the symbols `x0` and `Dx`, declared or not.
    start_of: Symbol | None = None
    derivative_of: Symbol | None = None
    #: The outer variable that a LOCAL, ARGUMENT or COUNTER hides.
    hides: Symbol | None = None
    #: Every mention, the declaration and the NEURON block's lists included.
    mentions: list[nodes.Name] = field(default_factory=list)

    @property
    def is_local(self) -> bool:
        """Whether it lives only while its block runs."""
        return self.block is not None and self.kind is not Kind.BLOCK

    @property
    def is_pointer(self) -> bool:
        return "POINTER" in self.listed or "BBCOREPOINTER" in self.listed

    @property
    def is_per_instance(self) -> bool:
        """Whether each segment or point process has its own.

        As in NEURON: a PARAMETER is shared unless RANGE, an ASSIGNED is not unless GLOBAL.
        """
        if self.is_neurons:
            return NEURON_VARIABLES[self.name].is_per_segment
        if self.ion or self.derivative_of or self.kind in (Kind.STATE, Kind.RANDOM):
            return True
        if self.listed & {"GLOBAL", "EXTERNAL"}:
            return False
        return bool(self.listed) or self.kind is Kind.ASSIGNED

    def __repr__(self) -> str:
        return f"Symbol({self.name}, {self.kind.name})"


@dataclass(frozen=True, slots=True)
class Inclusion:
    """An INCLUDE line, with the file it brought in or the reason it brought none."""

    node: nodes.Include
    tree: Tree | None
    problem: str | None = None


@dataclass(eq=False)
class Mechanism:
    #: The file's own tree, in which INCLUDE is one item.
    tree: Tree
    inclusions: list[Inclusion] = field(default_factory=list)
    #: All items in NEURON's order of reading: each INCLUDE is followed by the items of its file.
    items: list[nodes.Item] = field(default_factory=list)
    code_blocks: list[nodes.CodeBlock] = field(default_factory=list)
    #: None without SUFFIX, POINT_PROCESS or ARTIFICIAL_CELL. `SUFFIX nothing` is "nothing".
    name: str | None = None
    naming: nodes.MechanismName | None = None
    kind: MechanismKind = MechanismKind.DENSITY
    threadsafe: bool = False
    #: File-level variables and named blocks, the declared ones first and in order.
    #: What NEURON supplies is here once it is mentioned. A file-level LOCAL that hides a declared
    #: name has the key "LOCAL name".
    symbols: dict[str, Symbol] = field(default_factory=dict)
    #: The LOCALs, arguments, counters and result of each block.
    block_symbols: dict[nodes.CodeBlock, list[Symbol]] = field(default_factory=dict)
    #: `x'` is bound to x. Absent: undeclared names, and those of the mechanism, ions and methods.
    bindings: dict[nodes.Name, Symbol] = field(default_factory=dict)
    undeclared: list[nodes.Name] = field(default_factory=list)
    #: Second declarations of a name, which `symbols` does not hold.
    redeclared: list[nodes.Name] = field(default_factory=list)
    ions: dict[str, Ion] = field(default_factory=dict)
    _found: dict[type, list[Any]] = field(default_factory=dict)

    @property
    def source(self) -> Source:
        return self.tree.source

    @property
    def trees(self) -> list[Tree]:
        return [self.tree, *(each.tree for each in self.inclusions if each.tree)]

    @property
    def syntax_problems(self) -> list[SyntaxProblem]:
        return [problem for tree in self.trees for problem in tree.problems]

    @cached_property
    def is_whole(self) -> bool:
        """False if a syntax error or a missing INCLUDE hides part of the text."""
        return all(each.tree for each in self.inclusions) and not self.syntax_problems

    @property
    def name_in_neuron(self) -> str:
        """nocmodl names a mechanism after its file if the NEURON block does not name it."""
        return self.name or (self.source.path.stem if self.source.path else "unnamed")

    @property
    def is_density(self) -> bool:
        return self.kind is MechanismKind.DENSITY

    @property
    def is_artificial(self) -> bool:
        return self.kind is MechanismKind.ARTIFICIAL_CELL

    @property
    def receiver(self) -> nodes.CodeBlock | None:
        """The NET_RECEIVE block."""
        return next(iter(self.blocks("NET_RECEIVE")), None)

    @property
    def writes_concentration(self) -> bool:
        return any(role in ion.writes for ion in self.ions.values() for role in CONCENTRATIONS)

    @property
    def states(self) -> list[Symbol]:
        return self.of_kind(Kind.STATE)

    @property
    def currents(self) -> list[Symbol]:
        """Written ion currents, NONSPECIFIC_CURRENTs and ELECTRODE_CURRENTs."""
        written = [ion.writes.get(IonRole.CURRENT) for ion in self.ions.values()]
        listed = [
            symbol
            for symbol in self.symbols.values()
            if symbol.listed & {"NONSPECIFIC_CURRENT", "ELECTRODE_CURRENT"}
        ]
        return list(dict.fromkeys(symbol for symbol in (*written, *listed) if symbol))

    def of_kind(self, kind: Kind) -> list[Symbol]:
        return [symbol for symbol in self.symbols.values() if symbol.kind is kind]

    def blocks(self, *keywords: str) -> list[nodes.CodeBlock]:
        """A file may have several INITIAL or BREAKPOINT blocks; NEURON runs them in order."""
        return [block for block in self.code_blocks if block.keyword in keywords]

    def find(self, kind: type[_Node]) -> list[_Node]:
        """All nodes of one class inside blocks or as items, in NEURON's order of reading."""
        if kind not in self._found:
            found = self._found[kind] = []
            for index in self._indexes:
                if kind in index:
                    found += index[kind]
        return self._found[kind]

    def blocks_with(self, kind: type[nodes.Node]) -> list[nodes.CodeBlock]:
        return [block for block, index in self._code_indexes if kind in index]

    @cached_property
    def _indexes(self) -> list[nodes.Index]:
        return [
            item.index if isinstance(item, nodes.Block) else {type(item): [item]}
            for item in self.items
        ]

    @cached_property
    def _code_indexes(self) -> list[tuple[nodes.CodeBlock, nodes.Index]]:
        return [(block, block.index) for block in self.code_blocks]

    def may_declare_unseen(self, word: str) -> bool:
        """Whether C code, a statement that did not parse or a missing INCLUDE may declare it."""
        return self._unseen_words is None or word in self._unseen_words

    @cached_property
    def _unseen_words(self) -> set[str] | None:
        """None if that could be any word."""
        code = "\n".join(verbatim.code for verbatim in self.find(nodes.Verbatim))
        if re.search(r'#\s*include\s*"', code) or not all(each.tree for each in self.inclusions):
            return None
        words = {name.id for broken in self.find(nodes.Broken) for name in broken.names}
        return {*words, *(f"{word}0" for word in words), *re.findall(r"[A-Za-z_]\w*", code)}

    def block_named(self, name: nodes.Name) -> nodes.CodeBlock | None:
        """The block that a call or a SOLVE refers to."""
        symbol = self.bindings.get(name)
        return symbol.block if symbol and symbol.kind is Kind.BLOCK else None

    def constant(self, node: nodes.Expression | None) -> float | None:
        """The value of a number or a DEFINE's name, with any minus and parentheses."""
        if isinstance(node, nodes.Number):
            return node.value
        if isinstance(node, nodes.Parenthesised):
            return self.constant(node.inner)
        if isinstance(node, nodes.Unary) and node.operator == "-":
            value = self.constant(node.operand)
            return None if value is None else -value
        if isinstance(node, nodes.Variable):
            symbol = self.bindings.get(node.name)
            return symbol.value if symbol and symbol.kind is Kind.DEFINE else None
        return None
