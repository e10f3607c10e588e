"""Turn the statements of each block into equations between units."""

from __future__ import annotations

from collections.abc import Iterable
from typing import assert_never

from modlens_analyzer.mechanism.model import Kind, Mechanism
from modlens_analyzer.mechanism.scopes import block_names
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import remembered
from modlens_analyzer.units import quantities
from modlens_analyzer.units.expressions import BlockEquations, ExpressionReader, Slot, bounded
from modlens_analyzer.units.quantities import Names
from modlens_analyzer.units.table import UnitTable
from modlens_analyzer.units.terms import (
    PLAIN,
    Need,
    Role,
    Term,
    UnitEquation,
    UnitQuantity,
    combined,
    single,
    wrapped,
)

_Slots = dict[Slot, tuple[Term, ...]]
_MOST_PATHS = 8
_HIGHEST_COEFFICIENT = 99


def lower(
    mechanism: Mechanism, table: UnitTable, names: Names
) -> dict[nodes.CodeBlock, BlockEquations]:
    blocks = {}
    on, flux = True, PLAIN
    file_locals: dict[str, _Slots] = {}
    for item in mechanism.items:
        if isinstance(item, nodes.UnitsSwitch):
            on = item.on
        elif isinstance(item, nodes.Local):
            file_locals.update({each.name.id: {} for each in item.declarations})
        elif isinstance(item, nodes.CodeBlock):
            free = block_names(item).free
            visible = {name: file_locals[name] for name in free if name in file_locals}
            inherited = flux if "f_flux" in free or "b_flux" in free else PLAIN
            reader = _StatementReader(mechanism, table, names, on, inherited, visible.values())
            meanings = [names.meanings.get(name, "undeclared") for name in free]
            namesakes = [names.meanings.get(each.name.id) for each in item.arguments]
            reader.leaked = _leaked(mechanism, item) if item.arguments else ()
            inputs = (
                reader.leaked,
                table,
                on,
                inherited,
                visible,
                meanings,
                namesakes,
                names.signatures.get(item),
                [each for each in names.lost_factors if each.anchor is item.anchor],
            )
            out = blocks[item] = remembered(item, reader.read, inputs)
            on, flux = out.on, flux if out.flux is PLAIN else out.flux
            for name in visible:
                file_locals[name] = {
                    slot: each for slot, each in out.slots.items() if slot[0] == name
                }
    return blocks


def _leaked(mechanism: Mechanism, block: nodes.CodeBlock) -> tuple[str, ...]:
    """modlunit forgets only the last argument, and takes the others for names further down."""
    kept = block.arguments if block.keyword == "NET_RECEIVE" else block.arguments[:-1]
    names = [e.name.id for e in kept if e.units is None and e.name.id in mechanism.symbols]
    later = mechanism.code_blocks[mechanism.code_blocks.index(block) + 1 :] if names else ()
    return tuple(name for name in names if any(name in block_names(each).free for each in later))


class _StatementReader(ExpressionReader):
    def __init__(
        self,
        mechanism: Mechanism,
        table: UnitTable,
        names: Names,
        on: bool,
        flux: Term,
        file_locals: Iterable[_Slots],
    ) -> None:
        super().__init__(mechanism, table, names)
        self.out.on, self.out.flux = on, flux
        for slots in file_locals:
            self.out.slots.update(slots)
        self.arguments: tuple[UnitQuantity, ...] = ()
        self.leaked: tuple[str, ...] = ()
        self.volumes: dict[str, Term] = {}
        #: Those not yet read.
        self.compartments: list[nodes.Compartment] = []

    def read(self, block: nodes.CodeBlock) -> BlockEquations:
        self.statement = block
        if signature := self.names.signatures.get(block):
            self.arguments = signature.arguments
        for declaration, quantity in zip(block.arguments, self.arguments, strict=True):
            self._receive(declaration, quantity)
            namesake = self.names.meanings.get(declaration.name.id)
            if isinstance(namesake, UnitQuantity) and quantity.role is Role.VARIABLE:
                need = Need.LEAKED if declaration.name.id in self.leaked else Need.GUESS
                self.out.equations.append(
                    UnitEquation(need, single(namesake), single(quantity), block)
                )
        self.compartments = (
            list(block.find(nodes.Compartment)) if block.keyword == "KINETIC" else []
        )
        self._body(block.body)
        return self.out

    def _receive(self, declaration: nodes.Declaration, quantity: UnitQuantity) -> None:
        if symbol := self.mechanism.bindings.get(declaration.name):
            self.out.slots[symbol, None] = (single(quantity),)

    def _body(self, body: nodes.Body) -> None:
        for statement in body.statements:
            self.statement = statement
            self._statement(statement)

    def _statement(self, node: nodes.Statement) -> None:
        match node:
            case nodes.Assignment():
                self._assignment(node)
            case nodes.Call():
                self.term(node)
            case nodes.If():
                self._if(node)
            case nodes.While():
                self._while(node)
            case nodes.Body():
                self._body(node)
            case nodes.ForNetcons():
                self._for_netcons(node)
            case nodes.Equation():
                self._equation(node)
            case nodes.Table():
                self._table(node)
            case nodes.UnitsSwitch():
                self._switch(node)
            case nodes.Broken():
                self._broken(node)
            case nodes.Compartment():
                self._compartment(node)
            case nodes.LongitudinalDiffusion():
                self._diffusion(node)
            case nodes.Reaction():
                self._reaction(node)
            case nodes.Conserve():
                self._conserve(node)
            case nodes.FromLoop() | nodes.ConnectionInitial():
                self._body(node.body)
            case nodes.Watch():
                for each in node.conditions:
                    self.term(each.condition)
            case (
                nodes.Local()
                | nodes.Solve()
                | nodes.Conductance()
                | nodes.Lag()
                | nodes.Mutex()
                | nodes.Verbatim()
            ):
                pass  # nothing in it has units
            case _:
                assert_never(node)

    def _assignment(self, node: nodes.Assignment) -> None:
        value = self.term(node.value)
        slot = self.slot(node.target)
        if slot is None:
            self.require(Need.ASSIGNMENT, value, self.term(node.target))
            return
        # A LOCAL takes the units of each assignment.
        value = bounded(value)
        if not self.out.on and value.powers:
            value = combined(value.node, value, single(quantities.probably_plain()), 1)
        symbol = self.mechanism.bindings[node.target.name]
        if symbol.kind is Kind.ARGUMENT and (declared := self.names.quantities.get(symbol)):
            is_kept = symbol.block and symbol.block.keyword == "NET_RECEIVE"
            self.require(Need.KEPT if is_kept else Need.GUESS, value, single(declared))
        self.out.slots[slot] = self.out.slots[slot[0], None] = (value,)
        self.out.terms[node.target] = value
        self.out.shared.append(value)

    def _if(self, node: nodes.If) -> None:
        self.statement = node
        self.term(node.condition)
        before = self.out.slots.copy()
        self._body(node.body)
        taken, self.out.slots = self.out.slots, before.copy()
        if isinstance(node.otherwise, nodes.If):
            self._if(node.otherwise)
        elif node.otherwise:
            self._body(node.otherwise)
        slots = self.out.slots
        for slot, first in taken.items():
            second = slots.get(slot, ())
            if first is not second:
                old = before.get(slot, ())
                paths = sorted(dict.fromkeys((*second, *first)), key=lambda term: term in old)
                slots[slot] = tuple(paths[:_MOST_PATHS])

    def _while(self, node: nodes.While) -> None:
        self.term(node.condition)
        self._body(node.body)

    def _for_netcons(self, node: nodes.ForNetcons) -> None:
        for declaration, own in zip(node.arguments, self.arguments, strict=False):
            units = declaration.units
            quantity = quantities.written(units, self.table, declaration) if units else own
            self._receive(declaration, quantity)
        self._body(node.body)

    def _equation(self, node: nodes.Equation) -> None:
        self.agree(Need.COMPARISON, [self.term(node.left), self.term(node.right)])

    def _table(self, node: nodes.Table) -> None:
        for bound in (node.low, node.high):
            term = self.term(bound)
            if self.arguments:
                self.require(
                    Need.UNCHECKED, term, single(self.arguments[0]), "The table's argument"
                )

    def _switch(self, node: nodes.UnitsSwitch) -> None:
        self.out.on = node.on

    def _broken(self, node: nodes.Broken) -> None:
        for name in node.names:
            if symbol := self.mechanism.bindings.get(name):
                owner = symbol.name if symbol.kind is Kind.FILE_LOCAL else symbol
                self.out.slots[owner, None] = (single(quantities.anything()),)

    # KINETIC

    def _compartment(self, node: nodes.Compartment) -> None:
        if node in self.compartments:
            self.compartments.remove(node)
            volume = wrapped(node.volume, self.term(node.volume))
            self.out.shared.append(volume)
            self.volumes.update({name.id: volume for name in node.names})

    def _volume(self, name: str) -> Term | None:
        """A COMPARTMENT counts for the whole block, also above its own line."""
        statement = self.statement
        for later in [each for each in self.compartments if name in (n.id for n in each.names)]:
            self.statement = later
            self._compartment(later)
        self.statement = statement
        return self.volumes.get(name)

    def _diffusion(self, node: nodes.LongitudinalDiffusion) -> None:
        rate = wrapped(node.rate, self.term(node.rate))
        self.require(Need.DIFFUSION, rate, single(quantities.supplied("um4/ms")))
        for volume in dict.fromkeys(self._volume(name.id) for name in node.names):
            if volume:
                section = wrapped(volume.node, volume)
                self.require(Need.SECTION, section, single(quantities.supplied("um2")))

    def _amount(self, reactant: nodes.Reactant) -> Term:
        volume = self._volume(reactant.variable.name.id) or PLAIN
        return combined(reactant, self.term(reactant.variable), volume, 1)

    def _reaction(self, node: nodes.Reaction) -> None:
        forward = self.term(node.forward)
        backward = node.backward and self.term(node.backward)
        amounts = [self._amount(each) for each in (*node.left, *node.right)]
        # UNITSOFF does not stop modlunit here.
        on, self.out.on = self.out.on, True
        first = self.agree(Need.REACTANT, amounts)
        flux = self.out.flux = combined(None, first, single(quantities.supplied("ms")), -1)
        if node.arrow == "<<":
            self.require(Need.FLUX, forward, flux)
        else:
            self.require(Need.RATE, forward, self._rate(flux, node.left), "forward")
        if backward:
            self.require(Need.RATE, backward, self._rate(flux, node.right), "backward")
        self.out.on = on

    def _rate(self, flux: Term, reactants: Iterable[nodes.Reactant]) -> Term:
        for reactant in reactants:
            count = min(self.mechanism.constant(reactant.coefficient) or 1, _HIGHEST_COEFFICIENT)
            flux = combined(None, flux, self.out.terms[reactant.variable], -count)
        return flux

    def _conserve(self, node: nodes.Conserve) -> None:
        first = self.agree(Need.REACTANT, [self._amount(each) for each in node.terms])
        self.require(Need.TOTAL, self.term(node.total), first)
