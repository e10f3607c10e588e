"""What traced values come to at one voltage, with the file's defaults, just after INITIAL."""

from __future__ import annotations

import math
from collections.abc import Mapping

from modlens_analyzer.mechanism.flow.arithmetic import UNKNOWN, evaluate
from modlens_analyzer.mechanism.flow.effects import Effects
from modlens_analyzer.mechanism.flow.phases import Flow
from modlens_analyzer.mechanism.flow.trace import Branched, Computed, Entry, Step, Value
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.neuron.defaults import DT, V_INIT
from modlens_analyzer.neuron.ions import KNOWN_IONS
from modlens_analyzer.neuron.variables import NEURON_VARIABLES
from modlens_analyzer.syntax import nodes


class Evaluation:
    """`given` replaces the values that variables have when a run begins. Results are UNKNOWN
    where they depend on what the file does not say, unless there is a `guess` to use for that.
    """

    def __init__(
        self,
        flow: Flow,
        voltage: float = V_INIT,
        given: Mapping[Symbol, float] | None = None,
        guess: float = UNKNOWN,
    ) -> None:
        self._flow = flow
        self._voltage = voltage
        self._given = given or {}
        self._guess = guess
        self._known: dict[Value, float] = {}
        self._before_change: tuple[Evaluation, Symbol] | None = None

    def with_changed(self, symbol: Symbol, number: float) -> Evaluation:
        """With one variable changed as the run begins; what it cannot touch is not redone."""
        changed = Evaluation(
            self._flow, self._voltage, {**self._given, symbol: number}, self._guess
        )
        changed._before_change = (self, symbol)
        return changed

    def of(self, expression: nodes.Expression, step: Step) -> float:
        """The value of a part of the step's statement."""
        try:
            return self._expression(expression, step)
        except RecursionError:
            return UNKNOWN

    def number(self, value: Value) -> float:
        try:
            return self._value(value)
        except RecursionError:  # a chain of thousands of terms or assignments
            return UNKNOWN

    def at_start(self, symbol: Symbol) -> float:
        """A variable's value when the first step is solved."""
        return self.number(Entry(frozenset(), frozenset(), symbol, self._flow.solving))

    def reaches(self, step: Step) -> bool | None:
        """Whether the branches that lead to the step are taken; None if that is not known."""
        answer: bool | None = True
        for condition, holds in step.conditions:
            truth = self.number(condition)
            if math.isnan(truth):
                answer = None
            elif bool(truth) != holds:
                return False
        return answer

    def _value(self, value: Value) -> float:
        if value not in self._known:
            self._known[value] = self._work_out(value)
        return self._known[value]

    def _work_out(self, value: Value) -> float:
        if self._before_change and self._before_change[1] not in value.influences:
            return self._before_change[0]._value(value)
        if isinstance(value, Computed):
            return self._expression(value.expression, value.step)
        if isinstance(value, Entry):
            return self._entry(value.symbol, value.run)
        if isinstance(value, Branched) and not math.isnan(truth := self._value(value.condition)):
            return self._value(value.if_true if truth else value.if_false)
        return UNKNOWN

    def _entry(self, symbol: Symbol, run: Effects) -> float:
        flow = self._flow
        if symbol in self._given:
            return self._given[symbol]
        if symbol.is_local:
            return UNKNOWN
        if symbol.is_neurons and symbol.name == "t":
            return 0.0 if run is flow.initial else DT
        if symbol.is_neurons and symbol.name == "v":
            return self._voltage
        if symbol.is_neurons:
            return self._or_guess(NEURON_VARIABLES[symbol.name].default)
        if symbol.name in flow.unread_names:
            return self._guess
        for earlier in self._runs_before(run):
            if symbol in earlier.writes or (earlier is flow.initial and earlier.changes(symbol)):
                value = flow.trace(earlier).final.get(symbol)
                result = self._value(value) if value else UNKNOWN
                return self._guess if math.isnan(result) else result
        return self._default(symbol)

    def _runs_before(self, run: Effects) -> list[Effects]:
        flow = self._flow
        if run is flow.initial:
            return []
        return [flow.initial] if run is flow.breakpoint else [flow.breakpoint, flow.initial]

    def _default(self, symbol: Symbol) -> float:
        if symbol.ion and symbol.ion_role:
            known = KNOWN_IONS.get(symbol.ion.name)  # scripts nearly always set any other ion
            return self._or_guess(known.of(symbol.ion_role) if known else None)
        if symbol.kind is Kind.STATE:
            start = self._flow.mechanism.symbols.get(f"{symbol.name}0")
            return (start and start.value) or symbol.value or 0.0
        if symbol.value is not None and not symbol.is_pointer:
            return symbol.value
        if isinstance(symbol.declaration, nodes.UnitConstant):
            return self._or_guess(self._flow.unit_constants.get(symbol.name))
        is_private = symbol.kind is Kind.ASSIGNED and not symbol.listed
        return 0.0 if is_private and symbol not in self._flow.writes else self._guess

    def _or_guess(self, value: float | None) -> float:
        return self._guess if value is None else value

    def _expression(self, node: nodes.Expression, step: Step) -> float:
        operands = step.operands
        return evaluate(
            node, lambda each: self._value(operands[each]) if each in operands else None
        )
