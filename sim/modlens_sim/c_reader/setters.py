"""The procedures through which a script hands a mechanism its random streams and Vectors."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from modlens_analyzer.syntax import nodes
from modlens_sim.c_reader import tree as c
from modlens_sim.c_reader.reading import MechanismC
from modlens_sim.experiment import Distribution

_NEW_STREAM = ("nrnran123_newstream", "nrnran123_newstream3")
#: For each distribution: what a file draws from when it has no stream, and its function's name.
_SIGNS: dict[Distribution, tuple[str, str]] = {
    "normal": ("normrand", r"norm|gauss|^[gn]rand"),
    "negexp": ("exprand", r"exp|^erand"),
    "uniform": ("scop_random", r"uni|^urand"),
}


@dataclass
class Setter:
    """A *slot* is the POINTER or variable in which the C keeps what it is given."""

    name: str
    slots: list[str] = field(default_factory=list)
    #: How many numbers it takes, if it makes Random123 streams from them.
    ids: int = 0
    #: The slot of each argument that is a Random, and of each that is a Vector, from 1.
    randoms: dict[int, str] = field(default_factory=dict)
    vectors: dict[int, str] = field(default_factory=dict)


class Setters:
    def __init__(self, code: MechanismC) -> None:
        self._code = code
        self._running = self._reached_blocks()
        blocks = code.mechanism.blocks("PROCEDURE", "FUNCTION") if code.bodies else ()
        found = (self._setter(block) for block in blocks if block not in self._running)
        #: Those whose slots a run looks into.
        self.all = [each for each in found if each and any(map(self._users, each.slots))]

    @cached_property
    def running_calls(self) -> set[str]:
        """What is called in the code that a run can reach, and in any C function."""
        in_c = (node for each in self._code.unit.functions.values() for node in each.walk())
        names = {name for block in self._running for name in self._calls(block)}
        return names | {node.name for node in in_c if isinstance(node, c.Call)}

    def distribution(self, slot: str) -> Distribution | None:
        """The one that the file expects of a Random: the script chooses it, not the C."""
        users = [each for each in self._users(slot) if "nrn_random_pick" in self._calls(each)]
        if not users:
            return None
        calls, name = self._calls(users[0]), users[0].name.id if users[0].name else ""
        texts = (users[0].text, self._code.mechanism.source.text)
        for evidence in (
            [kind for kind, (fallback, _) in _SIGNS.items() if fallback in calls],
            [kind for kind in _SIGNS if re.search(rf"\b{kind} ?\(", texts[0])],
            [kind for kind, (_, named) in _SIGNS.items() if re.search(named, name.lower())],
            [kind for kind in _SIGNS if re.search(rf"\b{kind} ?\(", texts[1])],
        ):
            if len(evidence) == 1:
                return evidence[0]
        return None

    def is_only_read(self, slot: str) -> bool:
        """False for a Vector that the mechanism records into."""
        return not any("vector_resize" in self._calls(each) for each in self._users(slot))

    def _users(self, slot: str) -> list[nodes.CodeBlock]:
        return [each for each in self._running if slot in map(_slot, self._code.nodes_in(each))]

    def _calls(self, block: nodes.CodeBlock) -> list[str]:
        names = [call.name.id for call in block.find(nodes.Call)]
        names += (solve.target.id for solve in block.find(nodes.Solve))
        return names + [each.name for each in self._code.nodes_in(block) if type(each) is c.Call]

    def _reached_blocks(self) -> list[nodes.CodeBlock]:
        keywords = ("CONSTRUCTOR", "INITIAL", "BREAKPOINT", "NET_RECEIVE", "BEFORE", "AFTER")
        found = self._code.mechanism.blocks(*keywords)
        for block in found:  # which grows
            for symbol in map(self._code.variable, self._calls(block)):
                if symbol and symbol.block and symbol.block not in found:
                    found.append(symbol.block)
        return found

    def _setter(self, block: nodes.CodeBlock) -> Setter | None:
        inside = list(self._code.nodes_in(block))
        slots = list(dict.fromkeys(filter(None, map(self._own_slot, inside))))
        if not slots or not block.name:
            return None
        setter, slot, numbers = Setter(block.name.id, slots), slots[0], [len(block.arguments)]
        for node in inside:
            slot = self._own_slot(node) or slot
            for name, place in _argument(node):
                if name == "nrn_random_arg":
                    setter.randoms[place] = slot
                elif name == "vector_arg":
                    setter.vectors[place] = slot
                elif name in ("getarg", "hoc_getarg"):
                    numbers.append(place)
        if set(self._calls(block)) & set(_NEW_STREAM):
            setter.ids = max(numbers)
        return setter if setter.ids or setter.randoms or setter.vectors else None

    def _own_slot(self, node: c.Node) -> str | None:
        slot = _slot(node)
        return slot if slot in self._code.mechanism.symbols else None


def _slot(node: c.Node) -> str | None:
    match node:
        case c.Name() if node.id.startswith("_p_"):
            return node.id.removeprefix("_p_")
        case c.Unary(operator="&", operand=c.Name(id=name)):
            return name.removeprefix("_p_")
    return None


def _argument(node: c.Node) -> Iterator[tuple[str, int]]:
    match node:
        case c.Call(name=name, arguments=(c.Number(value=place),)) if 1 <= place <= 12:
            yield name, int(place)
