"""Bind every name of a mechanism to a symbol."""

from typing import TypeAlias, assert_never

from modlens_analyzer.mechanism.model import Ion, Kind, Mechanism, MechanismKind, Symbol
from modlens_analyzer.mechanism.scopes import block_names
from modlens_analyzer.neuron.constants import C_CONSTANTS
from modlens_analyzer.neuron.functions import FUNCTIONS
from modlens_analyzer.neuron.ions import ion_variables
from modlens_analyzer.neuron.variables import GENERATED_VARIABLES, NEURON_VARIABLES
from modlens_analyzer.syntax import nodes

_WithoutNames: TypeAlias = nodes.Title | nodes.Include | nodes.Verbatim | nodes.UnitsSwitch


def resolve(mechanism: Mechanism) -> None:
    """Fill in a mechanism that has only its tree, inclusions and items."""
    _Resolver(mechanism).run()


class _Resolver:
    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism = mechanism
        self.symbols = mechanism.symbols
        # A file-level LOCAL counts from its line on, and hides a declared name from there.
        self.file_locals: dict[str, Symbol] = {}
        self.unbound: list[nodes.Name] = []
        # Names in a declaration that did not parse: nothing is known of them, their units least.
        self.half_declared: set[str] = set()

    def run(self) -> None:
        items = self.mechanism.items
        for item in items:
            self._declare(item)
        for item in items:
            if isinstance(item, nodes.NeuronBlock):
                self._bind_constants(item)
                for entry in item.entries:
                    self._apply_neuron_entry(entry)
        for item in items:
            self._bind_mentions(item)
        self._link_states()
        self.mechanism.undeclared = [
            name for name in self.unbound if not self.mechanism.may_declare_unseen(name.id)
        ]

    # Declarations

    def _declare(self, item: nodes.Item) -> None:
        if isinstance(item, nodes.DeclarationBlock):
            kind = Kind(item.keyword)
            self._bind_constants(item)
            for entry in item.entries:
                if isinstance(entry, nodes.Declaration):
                    self._declare_variable(entry, kind)
                else:
                    self.half_declared.update(name.id for name in entry.names)
        elif isinstance(item, nodes.UnitsBlock):
            self._bind_constants(item)
            for constant in item.find(nodes.UnitConstant):
                name, value = constant.name, self.mechanism.constant(constant.value)
                self._add(
                    Symbol(
                        name.id,
                        Kind.UNIT_CONSTANT,
                        name,
                        constant,
                        units=constant.units,
                        value=value,
                    )
                )
        elif isinstance(item, nodes.Broken):
            self.half_declared.update(name.id for name in item.names)
        elif isinstance(item, nodes.Define):
            self._add(Symbol(item.name.id, Kind.DEFINE, item.name, item, value=item.value.value))
        elif isinstance(item, nodes.CodeBlock):
            self.mechanism.code_blocks.append(item)
            if item.name:
                self._add(Symbol(item.name.id, Kind.BLOCK, item.name, None, item, item.units))
            for lag in item.find(nodes.Lag):
                delayed = f"lag_{lag.name.id}_{lag.delay.id}"
                self.symbols.setdefault(delayed, Symbol(delayed, Kind.IMPLICIT))
        elif not isinstance(item, nodes.NeuronBlock | nodes.Local | _WithoutNames):
            assert_never(item)

    def _declare_variable(self, entry: nodes.Declaration, kind: Kind) -> None:
        if kind is Kind.INDEPENDENT and (entry.name.id != "t" or "t" in self.symbols):
            return  # NEURON 9 ignores any other
        if entry.primes:
            self._mention(entry.name)
            return
        self._add(self._variable(entry, kind))

    def _variable(self, entry: nodes.Declaration, kind: Kind) -> Symbol:
        symbol = Symbol(entry.name.id, kind, entry.name, entry, None, entry.units)
        if value := entry.value or entry.start_value:
            symbol.value = self.mechanism.constant(value)
        if entry.size:
            symbol.size = self._size(entry.size)
        if symbol.name in NEURON_VARIABLES:
            symbol.is_neurons = kind is not Kind.FILE_LOCAL
        return symbol

    def _size(self, size: nodes.Constant) -> int:
        return int(min(self.mechanism.constant(size) or 0, 1e18))

    def _add(self, symbol: Symbol) -> None:
        assert symbol.definition
        first = self.symbols.setdefault(symbol.name, symbol)
        if first is not symbol:
            self.mechanism.redeclared.append(symbol.definition)
        self._bind(symbol.definition, first)

    def _bind_constants(self, block: nodes.Block) -> None:
        """The names that stand for numbers in declarations."""
        for variable in block.find(nodes.Variable):
            self._mention(variable.name)

    def _declare_file_locals(self, local: nodes.Local) -> None:
        for entry in local.declarations:
            if isinstance(entry.size, nodes.Variable):
                self._mention(entry.size.name)
            if entry.name.id not in self.file_locals:
                symbol = self.file_locals[entry.name.id] = self._variable(entry, Kind.FILE_LOCAL)
                symbol.hides = self.symbols.get(symbol.name)
                self.symbols[f"LOCAL {symbol.name}" if symbol.hides else symbol.name] = symbol
            self._bind(entry.name, self.file_locals[entry.name.id])

    # The NEURON block

    def _apply_neuron_entry(self, entry: nodes.NeuronEntry | nodes.Broken) -> None:
        mechanism = self.mechanism
        if isinstance(entry, nodes.MechanismName):
            mechanism.name, mechanism.naming = entry.name.id, entry
            if entry.keyword != "SUFFIX":
                mechanism.kind = MechanismKind(entry.keyword)
        elif isinstance(entry, nodes.UseIon):
            self._use_ion(entry)
        elif isinstance(entry, nodes.NameList):
            mechanism.threadsafe |= entry.keyword == "THREADSAFE"
            for name in entry.names:
                kind = Kind.RANDOM if entry.keyword == "RANDOM" else Kind.LISTED
                symbol = self.symbols.get(name.id) or self._supply(name.id)
                symbol = symbol or Symbol(name.id, kind, name)
                symbol.listed |= {entry.keyword}
                self._bind(name, self.symbols.setdefault(name.id, symbol))
        elif not isinstance(entry, nodes.Represents | nodes.Broken):
            assert_never(entry)

    def _use_ion(self, entry: nodes.UseIon) -> None:
        ion = self.mechanism.ions.setdefault(entry.ion.id, Ion(entry.ion.id))
        ion.statements.append(entry)
        if entry.valence:
            ion.valence = self.mechanism.constant(entry.valence)
        roles = ion_variables(ion.name)
        for names, used in ((entry.reads, ion.reads), (entry.writes, ion.writes)):
            for name in names:
                symbol = self.symbols.setdefault(name.id, Symbol(name.id, Kind.IMPLICIT))
                self._bind(name, symbol)
                if role := roles.get(name.id):
                    if symbol.kind is Kind.LISTED:
                        symbol.kind, symbol.definition = Kind.IMPLICIT, None
                    symbol.ion, symbol.ion_role, used[role] = ion, role, symbol

    # Mentions

    def _bind_mentions(self, item: nodes.Item) -> None:
        if isinstance(item, nodes.CodeBlock):
            self._bind_block(item)
        elif isinstance(item, nodes.Local):
            self._declare_file_locals(item)
        elif isinstance(item, nodes.Broken):
            self._bind_words(item)
        elif isinstance(item, nodes.NeuronBlock | nodes.UnitsBlock | nodes.DeclarationBlock):
            for broken in item.find(nodes.Broken):
                self._bind_words(broken)
        elif not isinstance(item, nodes.Define | _WithoutNames):
            assert_never(item)

    def _bind_block(self, block: nodes.CodeBlock) -> None:
        names, mechanism = block_names(block), self.mechanism
        bindings, file_locals, symbols = mechanism.bindings, self.file_locals, self.symbols
        mechanism.block_symbols[block] = names.symbols
        bindings.update(names.bindings)
        mechanism.redeclared += names.redeclared
        for word, mentions in names.free.items():
            symbol = file_locals.get(word) or symbols.get(word) or self._supply(word)
            if symbol and (symbol.declaration or symbol.block or word not in self.half_declared):
                symbol.mentions += mentions
                for name in mentions:
                    bindings[name] = symbol
            elif not any(each.text.startswith("LOCAL") for each in block.find(nodes.Broken)):
                self.unbound += mentions
        for symbol in names.outermost:
            symbol.hides = file_locals.get(symbol.name) or symbols.get(symbol.name)
        for symbol, size in names.arrays:
            symbol.size = self._size(size)

    def _bind_words(self, broken: nodes.Broken) -> None:
        for name in broken.names:
            self._mention(name)

    def _mention(self, name: nodes.Name) -> None:
        if symbol := self.symbols.get(name.id):
            self._bind(name, symbol)

    def _bind(self, name: nodes.Name, symbol: Symbol) -> None:
        self.mechanism.bindings[name] = symbol
        symbol.mentions.append(name)

    def _supply(self, word: str) -> Symbol | None:
        symbol = self._supplied(word)
        if symbol:
            self.symbols[word] = symbol
        return symbol

    def _supplied(self, word: str) -> Symbol | None:
        """The symbol for a name that needs no declaration."""
        if word in NEURON_VARIABLES:
            return Symbol(word, Kind.IMPLICIT, is_neurons=True)
        if word.endswith("0") and (state := self._state(word[:-1])):
            return Symbol(word, Kind.IMPLICIT, units=state.units, value=state.value)
        if word.startswith("D") and (state := self._state(word[1:])):
            return Symbol(word, Kind.IMPLICIT, size=state.size)
        if word in FUNCTIONS:
            return Symbol(word, Kind.BUILTIN_FUNCTION)
        if word in C_CONSTANTS:
            return Symbol(word, Kind.CONSTANT, value=C_CONSTANTS[word])
        has_table = word == "usetable" and self.mechanism.find(nodes.Table)
        if word in GENERATED_VARIABLES or has_table:
            return Symbol(word, Kind.IMPLICIT)
        return None

    def _state(self, word: str) -> Symbol | None:
        symbol = self.symbols.get(word)
        return symbol if symbol and symbol.kind is Kind.STATE else None

    def _link_states(self) -> None:
        for state in self.mechanism.states:
            if start := self.symbols.get(f"{state.name}0"):
                start.start_of = None if start.kind is Kind.FILE_LOCAL else state
            if derivative := self.symbols.get(f"D{state.name}"):
                derivative.derivative_of = None if derivative.kind is Kind.FILE_LOCAL else state
