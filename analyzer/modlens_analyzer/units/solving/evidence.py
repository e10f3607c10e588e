"""What a file shows about each quantity, apart from the equations between units."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from modlens_analyzer.behaviour.conditions import USUAL, Numbers
from modlens_analyzer.behaviour.currents import multipliers
from modlens_analyzer.behaviour.description import Behaviour
from modlens_analyzer.mechanism.comments import comment_on
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.quantities import Names
from modlens_analyzer.units.solving import clues
from modlens_analyzer.units.solving.codes import Code, code_of, code_of_text, dimension_of
from modlens_analyzer.units.terms import Role, UnitQuantity

_VOLTAGES = (-70.01371, -40.01371, -10.01371)


class NameFacts(NamedTuple):
    meaning: clues.Meaning | None = None
    #: The units that its comment gives.
    commented: Code | None = None
    #: Its label, as written.
    label: str = ""
    is_state: bool = False
    #: Other mechanisms may include the same file.
    is_included: bool = False
    #: For an argument such as `v` or `cai`: the units of NEURON's variable of that name.
    in_neuron: Code | None = None


def label_of(quantity: UnitQuantity, symbol: Symbol | None) -> nodes.Units | None:
    """None also for `F = (faraday) (coulomb)`, whose value follows its units."""
    entry = symbol.declaration if symbol else quantity.node
    if isinstance(entry, nodes.UnitConstant) and entry.quantity:
        return None
    units: nodes.Units | None = symbol.units if symbol else getattr(entry, "units", None)
    return units


def is_unused(symbol: Symbol) -> bool:
    return len(symbol.mentions) <= 1 + len(symbol.listed) + bool(symbol.ion)


class Evidence:
    """Each question takes a quantity, so that a kept answer can be checked by asking again."""

    def __init__(
        self, mechanism: Mechanism, names: Names, behaviour: Callable[[], Behaviour]
    ) -> None:
        self._mechanism, self._behaviour = mechanism, behaviour
        self._names, self._symbols = names, names.symbols

    def may_change(self, quantity: UnitQuantity) -> bool:
        return label_of(quantity, self._symbols.get(quantity)) is not None

    def facts(self, quantity: UnitQuantity) -> NameFacts:
        symbol = self._symbols.get(quantity)
        label = label_of(quantity, symbol)
        written = label.written.strip() if label else ""
        is_included = bool(label and label.source is not self._mechanism.source)
        if symbol is None:
            return NameFacts(label=written, is_included=is_included)
        comment = "" if symbol.block else comment_on(symbol)
        is_state = symbol.kind is Kind.STATE
        is_gate = is_state and symbol.name in self._gates
        meaning = clues.GATE if is_gate else clues.meaning_of(symbol.name, comment)
        if is_state and not meaning and symbol.name in self._in_compartments:
            meaning = clues.CONCENTRATION._replace(weight=2.0)
        namesake, in_neuron = self._names.meanings.get(symbol.name), None
        if isinstance(namesake, UnitQuantity) and namesake.role is Role.SUPPLIED:
            in_neuron = code_of(namesake.unit)
        return NameFacts(
            meaning, clues.units_in(comment), written, is_state, is_included, in_neuron
        )

    @cached_property
    def _in_compartments(self) -> set[str]:
        return {name.id for each in self._mechanism.find(nodes.Compartment) for name in each.names}

    @cached_property
    def _gates(self) -> set[str]:
        """The STATEs that follow v or a concentration, and scale a current."""
        behaviour = self._behaviour()
        factors = set[str]().union(*(multipliers(each.formula) for each in behaviour.currents))
        found = {
            name
            for name, gate in behaviour.gates.items()
            if name in factors and not any(abs(each) > 1.5 for each in gate.by_voltage.steady)
        }
        for scheme in behaviour.schemes if behaviour.synapse is None else ():
            if "v" in scheme.inputs and not factors.isdisjoint(scheme.states):
                found.update(scheme.states)
        return {name.partition("[")[0] for name in found}

    def size(self, quantity: UnitQuantity) -> float | None:
        """Its default, or what it comes to at ordinary voltages with every gate open."""
        symbol = self._symbols.get(quantity)
        if quantity.value is not None or symbol is None or symbol.block:
            return quantity.value
        equations = self._behaviour().equations
        formula = equations.values.get(symbol.name) or equations.starts.get(symbol.name)
        if formula is None:
            return None
        given: dict[str, Numbers] = dict.fromkeys(self._gates, 1.0)
        sizes = [abs(each) for each in USUAL.given(given).where("v", _VOLTAGES).curve(formula)]
        return statistics.median(sizes) if all(map(math.isfinite, sizes)) else None

    def lost_names(self, _: UnitQuantity | None = None) -> tuple[Code, ...]:
        """The units of each concentration that has a default and no use: a formula may lack it."""
        concentration = dimension_of(code_of_text("mM"))
        return tuple(
            code_of(quantity.unit)
            for quantity, symbol in self._symbols.items()
            if quantity.role is Role.WRITTEN and quantity.unit.dimension == concentration
            if symbol.value not in (None, 0, 1) and is_unused(symbol)
        )
