"""What running a block does to the file's variables, through all that it calls."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from modlens_analyzer.limits import MAX_CALL_DEPTH
from modlens_analyzer.mechanism.flow.blind_spots import BlindSpots
from modlens_analyzer.mechanism.flow.c_code import names_in
from modlens_analyzer.mechanism.flow.conditions import covers
from modlens_analyzer.mechanism.flow.outline import Access, Guard, Outline, Use, outline
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.syntax import nodes

# Looking a member up in its Enum is slow, and the survey does so for every name in the file.
_READ, _WRITE, _ADVANCE = Use.READ, Use.WRITE, Use.ADVANCE
_STARTS_UNSET = (Kind.LOCAL, Kind.RESULT)


@dataclass(slots=True, eq=False)
class Effects:
    """Of one block, or of several that run in turn.

    The dictionaries give the first access to each file-level variable. BREAKPOINT's effects leave
    out its SOLVE statements, which NEURON runs apart.
    """

    roots: tuple[nodes.CodeBlock, ...]
    #: The roots and every block they reach.
    blocks: dict[nodes.CodeBlock, None] = field(default_factory=dict)
    reads: dict[Symbol, Access] = field(default_factory=dict)
    writes: dict[Symbol, Access] = field(default_factory=dict)
    #: The STATEs that equations and reactions govern.
    advances: dict[Symbol, Access] = field(default_factory=dict)
    #: Reads that can see a value from before the roots began.
    inherited: dict[Symbol, Access] = field(default_factory=dict)
    #: False if a syntax error or an undeclared name hides part of what happens.
    is_known: bool = True
    #: The longest chain of calls below the roots.
    depth: int = 0

    def changes(self, symbol: Symbol) -> bool:
        return symbol in self.writes or symbol in self.advances

    def _absorb(self, other: Effects) -> None:
        if all(root in self.blocks for root in other.roots):
            return
        self.blocks.update(other.blocks)
        for own, others in (
            (self.reads, other.reads),
            (self.writes, other.writes),
            (self.advances, other.advances),
        ):
            for symbol, access in others.items():
                own.setdefault(symbol, access)
        self.is_known &= other.is_known


def in_turn(parts: list[Effects]) -> Effects:
    """The effects of running one part after another."""
    if len(parts) == 1:
        return parts[0]
    whole = Effects(tuple(root for part in parts for root in part.roots))
    for part in parts:
        for symbol, access in part.inherited.items():
            if symbol not in whole.writes:
                whole.inherited.setdefault(symbol, access)
        whole._absorb(part)
    return whole


class Survey:
    """Finds the effects of every block, and every access to each variable, in one pass."""

    def __init__(self, mechanism: Mechanism, blind_spots: BlindSpots) -> None:
        self._mechanism = mechanism
        self._blind_spots = blind_spots
        self.effects: dict[nodes.CodeBlock, Effects] = {}
        self.reads: dict[Symbol, list[Access]] = {}
        self.writes: dict[Symbol, list[Access]] = {}
        self.advances: dict[Symbol, list[Access]] = {}
        self.calls: dict[Symbol, list[Access]] = {}
        self.unset_reads: dict[Symbol, Access] = {}
        for block in self._callees_first():
            self.effects[block] = self._survey(block)

    def _callees_first(self) -> Iterator[nodes.CodeBlock]:
        seen: set[nodes.CodeBlock] = set()
        pending = [(block, False) for block in reversed(self._mechanism.code_blocks)]
        while pending:
            block, callees_are_done = pending.pop()
            if callees_are_done:
                yield block
            elif block not in seen:
                seen.add(block)
                pending.append((block, True))
                pending += ((callee, False) for callee in self._callees(block))

    def _callees(self, block: nodes.CodeBlock) -> list[nodes.CodeBlock]:
        found = outline(block)
        named = (self._mechanism.bindings.get(each.name) for each in (*found.calls, *found.solves))
        return [*(each.block for each in named if each and each.block), *self._called_from_c(found)]

    def _called_from_c(self, found: Outline) -> Iterator[nodes.CodeBlock]:
        for verbatim in found.c_code:
            for name in sorted(names_in(verbatim.code) & self._mechanism.symbols.keys()):
                if callee := self._mechanism.symbols[name].block:
                    yield callee

    def _survey(self, block: nodes.CodeBlock) -> Effects:
        found = outline(block)
        effects = Effects((block,), {block: None})
        effects.is_known = not (self._blind_spots.hide_blocks or block in self._blind_spots.blocks)

        written = _Written(block)
        for callee in self._called_from_c(found):
            self._call(effects, callee, (), written)
        bindings = self._mechanism.bindings
        for access in found.accesses:
            symbol = bindings.get(access.name)
            if symbol is None:
                effects.is_known &= access.name.id in self._blind_spots.names_in_c
                continue
            use = access.use
            if use is _READ or (use is _ADVANCE and symbol.kind is not Kind.STATE):
                self._read(effects, symbol, access, written)
            elif use is _WRITE:
                self.writes.setdefault(symbol, []).append(access)
                written.add((symbol,), access.site.guards)
                if symbol.block is None:
                    effects.writes.setdefault(symbol, access)
            elif use is _ADVANCE:
                self.advances.setdefault(symbol, []).append(access)
                effects.advances.setdefault(symbol, access)
            else:
                self.calls.setdefault(symbol, []).append(access)
                if symbol.block and (use is Use.CALL or block.keyword != "BREAKPOINT"):
                    self._call(effects, symbol.block, access.site.guards, written)
        return effects

    def _read(self, effects: Effects, symbol: Symbol, access: Access, written: _Written) -> None:
        self.reads.setdefault(symbol, []).append(access)
        if symbol.block is None:
            effects.reads.setdefault(symbol, access)
            unset = effects.inherited
        elif symbol.kind in _STARTS_UNSET:
            unset = self.unset_reads
        else:
            return
        if symbol not in unset and not written.before(symbol, access.site.guards):
            unset[symbol] = access

    def _call(
        self, effects: Effects, block: nodes.CodeBlock, guards: tuple[Guard, ...], written: _Written
    ) -> None:
        callee = self.effects.get(block)
        if callee is None:  # a call back into a block that is still being surveyed
            return
        effects.depth = max(effects.depth, callee.depth + 1)
        if callee.depth >= MAX_CALL_DEPTH:
            effects.is_known = False
            return
        for symbol, access in callee.inherited.items():
            if symbol not in effects.inherited and not written.before(symbol, guards):
                effects.inherited[symbol] = access
        # What the callee writes on any path counts as written: doubt must not become a warning.
        written.add(callee.writes, guards)
        effects._absorb(callee)


class _Written:
    """The variables that a block has assigned so far, and in which branches."""

    def __init__(self, block: nodes.CodeBlock) -> None:
        self._always: set[Symbol] = set()
        self._branches: dict[Symbol, list[tuple[Guard, ...]]] = {}
        self._block = block

    def add(self, symbols: Iterable[Symbol], guards: tuple[Guard, ...]) -> None:
        if not guards:
            self._always.update(symbols)
            return
        for symbol in symbols:
            self._branches.setdefault(symbol, []).append(guards)

    def before(self, symbol: Symbol, place: tuple[Guard, ...]) -> bool:
        if symbol in self._always:
            return True
        return symbol in self._branches and covers(self._block, self._branches[symbol], place)
