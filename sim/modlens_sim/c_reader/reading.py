"""A mechanism's C, tied to its NMODL. The parser is imported only for a file that needs it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import cached_property

from modlens_analyzer.mechanism.flow.c_code import is_bare_return, without_comments
from modlens_analyzer.mechanism.model import Mechanism, Symbol
from modlens_analyzer.syntax import nodes
from modlens_sim.c_reader import tree as c
from modlens_sim.c_reader.linking import linked_name
from modlens_sim.c_reader.source import CSource


def has_real_c(mechanism: Mechanism) -> bool:
    """Whether it has more C than the `return 0;` that old files close a PROCEDURE with."""
    return not all(is_bare_return(each.code) for each in mechanism.find(nodes.Verbatim))


class MechanismC:
    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism = mechanism
        self.source = CSource(mechanism)
        if has_real_c(mechanism):
            from modlens_sim.c_reader.parsing import parse

            self.unit = parse(self.source.text)
        else:
            self.unit = self._only_returns()
        #: In place of each body that has VERBATIM among its statements.
        self.bodies = {
            body: self.unit.bodies.get(number, c.Block(0, ()))
            for number, body in enumerate(self.source.bodies)
        }

    def _only_returns(self) -> c.Unit:
        source = self.source
        found: dict[nodes.Statement, c.Statement] = {
            statement: c.Embedded(0, number) for number, statement in enumerate(source.statements)
        }
        for block, line in zip(source.blocks, source.starts, strict=True):
            if code := without_comments(block.code).strip():
                value = c.Number(0, c.INT) if re.search("0", code) else None
                found[block] = c.Jump(line, c.Leaving.RETURN, value)
        bodies = (
            c.Block(0, tuple(found[each] for each in body.statements if each in found))
            for body in source.bodies
        )
        return c.Unit(dict(enumerate(bodies)))

    def nodes_in(self, block: nodes.CodeBlock) -> Iterator[c.Node]:
        for body in block.find(nodes.Body) if self.bodies else ():
            if body in self.bodies:
                yield from self.bodies[body].walk()

    @cached_property
    def _all_nodes(self) -> list[c.Node]:
        roots = (*self.unit.bodies.values(), *self.unit.functions.values())
        return [node for root in roots for node in root.walk()]

    @cached_property
    def pointed_at(self) -> set[str]:
        """The names whose address the C takes."""
        unary = (each for each in self._all_nodes if isinstance(each, c.Unary))
        return _names_of(each.operand for each in unary if each.operator == "&")

    @cached_property
    def assigned_names(self) -> set[str]:
        """What the C assigns or takes the address of, and its variables that NMODL assigns."""
        targets = (each.target.name for each in self.mechanism.find(nodes.Assignment))
        names = {name.id for name in targets if name not in self.mechanism.bindings}
        in_c = (each.target for each in self._all_nodes if isinstance(each, c.Assignment))
        return names | _names_of(in_c) | self.pointed_at

    @property
    def assigned(self) -> set[Symbol]:
        return {symbol for symbol in map(self.variable, self.assigned_names) if symbol}

    @cached_property
    def exported(self) -> set[str]:
        """The functions that other files can call."""
        blocks = self.mechanism.blocks("FUNCTION", "PROCEDURE")
        own = (linked_name(each.name.id, self.mechanism.name) for each in blocks if each.name)
        return {*self.unit.functions, *own}

    def names_in(self, block: nodes.CodeBlock) -> list[str]:
        """The variables and functions that its C names, each as often as it does."""
        found = (each for each in self.nodes_in(block) if isinstance(each, c.Name | c.Call))
        return [each.id if isinstance(each, c.Name) else each.name for each in found]

    def variable(self, name: str) -> Symbol | None:
        """What a name in C means among the file's names. A file-level LOCAL x is `_zx` there."""
        symbols = self.mechanism.symbols
        if name.startswith("_z"):
            return symbols.get(f"LOCAL {name[2:]}") or symbols.get(name[2:])
        return symbols.get(name) or symbols.get(name.removesuffix(f"_{self.mechanism.name}"))

    @cached_property
    def own_pointers(self) -> set[Symbol]:
        """The POINTERs that are only places for C to keep a stream or a Vector in."""
        bindings = self.mechanism.bindings
        used = {bindings.get(each.name) for each in self.mechanism.find(nodes.Variable)}
        words = set(re.findall(r"\b_p_(\w+)", self.source.text))
        symbols = self.mechanism.symbols.values()
        return {each for each in symbols if each.is_pointer and each.name in words} - used


def _names_of(targets: Iterable[c.Expression]) -> set[str]:
    bases = (each.base if isinstance(each, c.Element) else each for each in targets)
    return {each.id for each in bases if isinstance(each, c.Name)}
