"""Turn expressions into terms, noting the equations that must hold inside them.

This follows the mathematics, where modlunit gives up: fabs, sqrt, pow and any exponent.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import assert_never

from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.neuron.functions import FUNCTIONS, BuiltinFunction, UnitRule
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units import quantities
from modlens_analyzer.units.quantities import BlockUnits, Names
from modlens_analyzer.units.table import UnitTable
from modlens_analyzer.units.terms import (
    ADVISORY_NEEDS,
    PLAIN,
    Need,
    Role,
    Term,
    UnitEquation,
    UnitQuantity,
    combined,
    decades,
    multiplied,
    single,
    wrapped,
)
from modlens_analyzer.units.unit import raised

#: Stands for an exponent that is known only when the model runs, as in c^n/(c^n + k^n).
_SOME_EXPONENT = 1.37
_HIGHEST_POWER = 99
_MOST_QUANTITIES = 200

#: A LOCAL, with the index if it is an array's and constant.
Slot = tuple[Symbol | str, float | None]


@dataclass(eq=False, slots=True)
class BlockEquations:
    """What one block says about units."""

    equations: list[UnitEquation] = field(default_factory=list)
    #: Those under UNITSOFF.
    switched_off: list[UnitEquation] = field(default_factory=list)
    #: Terms made only of numbers, some in parentheses, each with the place it must fit.
    lone_factors: list[tuple[Term, Term]] = field(default_factory=list)
    #: The values of LOCALs and the volumes of COMPARTMENTs, which many equations may share.
    shared: list[Term] = field(default_factory=list)
    terms: dict[nodes.Node, Term] = field(default_factory=dict)
    #: The values that a LOCAL may have here, the last in the text first.
    slots: dict[Slot, tuple[Term, ...]] = field(default_factory=dict)
    on: bool = True
    flux: Term = PLAIN


class ExpressionReader:
    def __init__(self, mechanism: Mechanism, table: UnitTable, names: Names) -> None:
        self.mechanism, self.table, self.names = mechanism, table, names
        self.out = BlockEquations()
        self.statement: nodes.Node

    def require(
        self, need: Need, term: Term, place: Term, label: str = "", owner: nodes.Node | None = None
    ) -> None:
        out = self.out
        if not term.only_numbers:
            equation = UnitEquation(need, term, place, self.statement, label, owner)
            (out.equations if out.on else out.switched_off).append(equation)
        elif out.on and need not in ADVISORY_NEEDS and Role.FACTOR in (q.role for q in term.powers):
            out.lone_factors.append((term, place))

    def agree(self, need: Need, terms: list[Term]) -> Term:
        """Require all to have the same units, and give the one that the others are held to."""
        lead = next((term for term in terms if not term.only_numbers), terms[0])
        for term in terms:
            if term is not lead:
                self.require(need, term, lead)
        return lead

    def term(self, node: nodes.Expression) -> Term:
        if type(node) is nodes.Binary:
            term = self._binary(node)
        elif type(node) is nodes.Variable:
            term = self.variable(node)
        elif type(node) is nodes.Number:
            term = self._number(node)
        elif type(node) is nodes.Parenthesised:
            term = self._parenthesised(node)
        elif type(node) is nodes.Call:
            term = self.call(node)
        elif type(node) is nodes.Unary:
            inner = self.term(node.operand)
            is_minus = node.operator == "-"
            term = wrapped(node, inner, inner.only_numbers) if is_minus else Term(node, {})
        elif type(node) is nodes.String:
            term = Term(node, {}, only_numbers=True)
        else:
            assert_never(node)
        self.out.terms[node] = term
        return term

    def _number(self, node: nodes.Number) -> Term:
        if node in self.names.lost_factors:
            return single(quantities.anything(), node)
        if node.units:
            return single(quantities.written(node.units, self.table, node), node)
        return Term(node, {quantities.number(node, node.value): 1}, (), True)

    def _parenthesised(self, node: nodes.Parenthesised) -> Term:
        inner = self.term(node.inner)
        if inner.only_numbers and type(node.inner) in (nodes.Number, nodes.Variable):
            (number,) = inner.powers
            return Term(node, {quantities.factor(node, number.value or 0): 1}, (), True)
        return wrapped(node, inner, inner.only_numbers)

    def _binary(self, node: nodes.Binary) -> Term:
        operator = node.operator
        if operator == "*" or operator == "/":
            left, right = self.term(node.left), self.term(node.right)
            return combined(node, left, right, 1 if operator == "*" else -1)
        if operator == "+" or operator == "-":
            return self._sum(node)
        if operator == "^":
            return self._power(node, node.left, node.right)
        sides = [self.term(node.left), self.term(node.right)]
        if operator not in ("&&", "||"):
            self.agree(Need.COMPARISON, sides)
        return Term(node, {})

    def _sum(self, node: nodes.Binary) -> Term:
        spine = [node]
        while type(left := spine[-1].left) is nodes.Binary and left.operator in ("+", "-"):
            spine.append(left)
        terms = [self.term(left), *[self.term(each.right) for each in reversed(spine)]]
        lead = self.agree(Need.SUM, terms)
        if lead.only_numbers:
            # The 1000 of (1000 + 1)*x may take units, but is no factor.
            for quantity in lead.powers:
                quantity.value = None
        elif lead.powers and any(_is_a_share(term.node) for term in terms):
            self.require(Need.BESIDE_NUMBER, lead, PLAIN)
        whole = wrapped(node, lead, lead.only_numbers)
        self.out.terms.update(dict.fromkeys(spine, whole))
        return whole

    def _power(self, node: nodes.Node, left: nodes.Expression, right: nodes.Expression) -> Term:
        base, exponent = self.term(left), self.term(right)
        self.require(Need.PLAIN, exponent, PLAIN, "An exponent")
        value = self._value_of(right)
        # The parentheses of a^(2) have a finding of their own.
        bare = right.inner if type(right) is nodes.Parenthesised else right
        is_literal = type(bare) is nodes.Number and bare.is_integer and bare.units is None
        if is_literal and type(node) is nodes.Binary:
            return _raised(node, base, value, base.only_numbers)
        self.require(Need.MODLUNIT, base, PLAIN, "^" if type(node) is nodes.Binary else "pow", node)
        if not base.only_numbers:
            return _raised(node, base, value)
        number = self._value_of(left)
        if number and value and decades(result := raised(number, value)):
            return single(quantities.calculation(node, result), node)
        return Term(node, {})

    def _value_of(self, node: nodes.Expression) -> float | None:
        """Of a constant such as -2 or (1/3)."""
        if type(node) is nodes.Parenthesised:
            return self._value_of(node.inner)
        if type(node) is nodes.Binary and node.operator == "/":
            above, below = self._value_of(node.left), self._value_of(node.right)
            return above / below if above and below else None
        return self.mechanism.constant(node)

    # Names

    def slot(self, node: nodes.Variable) -> Slot | None:
        """Where the value of a LOCAL or argument is kept; None for any other name."""
        symbol = self.mechanism.bindings.get(node.name)
        if symbol is None or symbol.kind not in (Kind.LOCAL, Kind.ARGUMENT, Kind.FILE_LOCAL):
            return None
        owner = symbol.name if symbol.kind is Kind.FILE_LOCAL else symbol
        return owner, self.mechanism.constant(node.index)

    def variable(self, node: nodes.Variable) -> Term:
        symbol = self.mechanism.bindings.get(node.name)
        if symbol is None:
            return single(quantities.anything(), node)
        if symbol.kind is Kind.DEFINE:
            return Term(node, {quantities.number(node, symbol.value or 0): 1}, (), True)
        if slot := self.slot(node):
            return wrapped(node, self._read(slot, node))
        if symbol.kind is Kind.IMPLICIT and symbol.name in ("f_flux", "b_flux"):
            return wrapped(node, self.out.flux)
        quantity = self.names.quantities.get(symbol)
        if quantity is None:
            return Term(node, {})
        if node.primes:
            return Term(node, {quantity: 1, quantities.supplied("ms"): -node.primes})
        return Term(node, {quantity: 1})

    def _read(self, slot: Slot, node: nodes.Variable) -> Term:
        slots = self.out.slots
        if slot not in slots:
            slot = (slot[0], None)
        last, *others = slots.get(slot) or (single(quantities.probably_plain()),)
        for other in others:
            self.require(Need.BRANCH, other, wrapped(last.node, last), node.name.id)
        slots[slot] = (last,)
        return last

    # Calls

    def call(self, node: nodes.Call) -> Term:
        name = node.name.id
        meaning = self.names.meanings.get(name)
        symbol = self.mechanism.bindings.get(node.name)
        if symbol and symbol.kind is Kind.BUILTIN_FUNCTION:
            return self._built_in(node)
        terms = [self.term(argument) for argument in node.arguments]
        if isinstance(meaning, BlockUnits):
            for term, quantity in zip(terms, meaning.arguments, strict=False):
                self._pass(term, quantity, name)
            return single(meaning.result, node)
        for term in terms:
            self.require(Need.MODLUNIT, term, PLAIN, name, node)
        return single(quantities.probably_plain(node) if symbol else quantities.anything(), node)

    def _pass(self, term: Term, argument: UnitQuantity, function: str) -> None:
        self.require(Need.ARGUMENT, term, single(argument), function)
        if not self.out.on and len(term.powers) == 1 and not term.only_numbers:
            self.out.equations.append(
                UnitEquation(Need.GUESS, term, single(argument), self.statement)
            )

    def _built_in(self, node: nodes.Call) -> Term:
        name = node.name.id
        function = FUNCTIONS.get(name)
        rule = function.units if function else UnitRule.UNKNOWN
        if rule is UnitRule.POWER and len(node.arguments) == 2:
            return self._power(node, *node.arguments)
        arguments = node.arguments[1:] if function and function.takes_stream else node.arguments
        terms = [self.term(argument) for argument in arguments]
        if function and rule is UnitRule.DECLARED:
            return self._with_signature(node, function, terms)
        if rule is UnitRule.PLAIN:
            for term in terms:
                self.require(Need.PLAIN, term, PLAIN, f"The argument of `{name}`")
            return Term(node, {})
        for term in terms:
            self.require(Need.MODLUNIT, term, PLAIN, name, node)
        if all(term.only_numbers for term in terms):
            return Term(node, {})
        if function and rule is UnitRule.ROOT:
            return _raised(node, terms[0], function.root_power)
        if rule in (UnitRule.KEPT, UnitRule.RATIO):
            lead = self.agree(Need.COMPARISON, terms)
            return Term(node, {}) if rule is UnitRule.RATIO else wrapped(node, lead)
        return single(quantities.probably_plain(node), node)

    def _with_signature(
        self, node: nodes.Call, function: BuiltinFunction, terms: list[Term]
    ) -> Term:
        for term, text in zip(terms, function.parameter_units, strict=False):
            if text:
                self.require(Need.ARGUMENT, term, single(quantities.supplied(text)), node.name.id)
        if node.name.id == "state_discontinuity" and len(terms) == 2:
            self.require(Need.UNCHECKED, terms[1], terms[0])
        result = function.result_units
        return single(quantities.supplied(result), node) if result else Term(node, {})


def _is_a_share(node: nodes.Node | None) -> bool:
    return type(node) is nodes.Number and node.value in (0.5, 1) and node.units is None


def _raised(
    node: nodes.Node, base: Term, exponent: float | None, only_numbers: bool = False
) -> Term:
    if exponent is None or not abs(exponent) <= _HIGHEST_POWER:
        exponent = _SOME_EXPONENT
    powers = multiplied({}, base.powers, exponent)
    return bounded(Term(node, powers, ((base, exponent),), only_numbers))


def bounded(term: Term) -> Term:
    """The term, unless repeated products have made it too large to mean anything."""
    powers = term.powers
    if len(powers) <= _MOST_QUANTITIES and all(abs(each) <= 1000 for each in powers.values()):
        return term
    return single(quantities.anything(), term.node)
