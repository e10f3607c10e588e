"""A mechanism's equations as formulas: where each variable starts, and how it changes."""

from __future__ import annotations

import math
from functools import cached_property

from modlens_analyzer.behaviour.conditions import USUAL, Conditions, Numbers
from modlens_analyzer.behaviour.formula import (
    INPUT,
    NEGATIVE,
    UNKNOWN,
    ZERO,
    Formula,
    combine,
    named_input,
    number,
    rewritten,
)
from modlens_analyzer.behaviour.inputs import Inputs
from modlens_analyzer.behaviour.runner import GROUP, FormulaRunner, Key, ReactionKey, TableKey
from modlens_analyzer.mechanism.flow import Effects, Flow
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.syntax import nodes

#: The first argument of NET_RECEIVE. No variable can have this name.
WEIGHT = named_input("the weight", 1e-3, False)

_SETTINGS = ("celsius", "dt")


class Equations:
    def __init__(self, flow: Flow) -> None:
        self.flow, self.mechanism = flow, flow.mechanism
        self.inputs = Inputs(flow)
        #: What INITIAL leaves in each variable.
        self.starts = self._run(FormulaRunner(self.mechanism, self._before_initial), flow.initial)
        #: The rate of change of each STATE that has an equation, or that a PROCEDURE steps.
        self.derivatives: dict[str, Formula] = {}
        step = FormulaRunner(self.mechanism, self._before_step)
        if not flow.breakpoint.writes.keys().isdisjoint(flow.solving.inherited):
            self._forget_updates(self._run(step, flow.breakpoint))
        self._run(step, flow.solving)
        self._take_derivatives(step.values)
        #: What a step leaves in each variable, as a formula of the STATEs.
        self.values = self._run(step, flow.breakpoint)

    def symbol(self, key: str) -> Symbol | None:
        return self.mechanism.symbols.get(key.partition("[")[0])

    def start_of(self, key: str) -> Formula:
        symbol = self.symbol(key)
        if symbol in self.flow.initial.advances or not self.flow.initial.is_known:
            return UNKNOWN  # a SOLVE in INITIAL finds it
        return self.starts.get(key) or self._before_initial(key)

    def at_rest(self, formula: Formula, *others: str) -> dict[str, Numbers]:
        """The start of each variable in the formula that has no usual value, but for `others`."""
        starts: dict[str, Numbers] = {}
        for key in formula.inputs:
            if key not in others and not self.inputs.of(key).is_fixed and self._is_started(key):
                value = USUAL.number(self.start_of(key))
                if not math.isnan(value):
                    starts[key] = value
        return starts

    def resting(self, formula: Formula, *others: str) -> Conditions:
        return USUAL.given(self.at_rest(formula, *others))

    def _is_started(self, key: str) -> bool:
        is_own = key in self.derivatives or key in self.starts or key in self.species
        return is_own and key not in ("v", "celsius")

    @cached_property
    def reactions(self) -> dict[ReactionKey, Formula]:
        """Empty if a reaction cannot be followed, since the rest would give a wrong picture."""
        if not self.mechanism.find(nodes.Reaction):
            return {}
        found = {key: value for key, value in self.values.items() if type(key) is ReactionKey}
        named = (name for key in found for name, _ in (*key.left, *key.right))
        is_whole = UNKNOWN.name not in self.values and UNKNOWN.name not in named
        return found if is_whole and all(each.operator == GROUP for each in found.values()) else {}

    @cached_property
    def species(self) -> dict[str, list[tuple[int, Formula]]]:
        """For each STATE in a reaction, the fluxes that change it, and by how much."""
        changes: dict[str, list[tuple[int, Formula]]] = {}
        for key, reaction in self.reactions.items():
            gain = 1 if key.node.arrow == "<<" else -1
            for sign, side in ((gain, key.left), (1, key.right)):
                for name, count in side:
                    changes.setdefault(name, []).append((sign * count, reaction.operands[2]))
        return changes

    def net_flux(self, key: str) -> Formula:
        """A reacting STATE's rate of change, times the volume of its COMPARTMENT."""
        total = ZERO
        for count, flux in self.species[key]:
            part = flux if abs(count) == 1 else combine("*", (number(abs(count)), flux))
            total = combine("+", (total, part if count > 0 else combine(NEGATIVE, (part,))))
        return total

    @cached_property
    def tables(self) -> list[Formula]:
        found = (value for key, value in self.values.items() if type(key) is TableKey)
        return [each for each in found if each.operator == GROUP]

    @cached_property
    def event(self) -> dict[str, Formula]:
        """What an event from outside leaves in each variable that it assigns."""
        receiver = FormulaRunner(self.mechanism, self._before_step)
        for block in self.flow.events.roots[:1]:
            others = (self.mechanism.bindings.get(each.name) for each in block.arguments[1:])
            kept = (ZERO if each in self.flow.writes else UNKNOWN for each in others)
            receiver.run(block, (ZERO, WEIGHT, *kept))  # `flag` comes first
        return {key: value for key, value in receiver.values.items() if isinstance(key, str)}

    @staticmethod
    def _run(interpreter: FormulaRunner, run: Effects) -> dict[Key, Formula]:
        for block in run.roots:
            interpreter.run(block)
        return interpreter.values

    def _before_initial(self, key: str) -> Formula:
        known = self.inputs.of(key)
        symbol = None if known.is_fixed else self.symbol(key)
        if symbol and symbol.kind is Kind.STATE and not symbol.ion:
            start = self.mechanism.symbols.get(f"{symbol.name}0")
            return named_input(
                f"{key} at first", (start and start.value) or symbol.value or 0, True
            )
        return known

    def _before_step(self, key: str) -> Formula:
        start = self.starts.get(key)
        symbol = start and self.symbol(key)
        if not (start and symbol) or symbol.kind is Kind.STATE or self.inputs.varies(symbol):
            return self.inputs.of(key)
        if symbol.is_neurons:  # an assignment to v or t does not last
            return self.inputs.of(key)
        return start if start.is_fixed else _frozen(start)

    def _take_derivatives(self, values: dict[Key, Formula]) -> None:
        for key, value in values.items():
            if isinstance(key, str) and key.endswith("'"):
                self.derivatives[key[:-1]] = value
        for key, value in self._forget_updates(values).items():
            if "dt" in value.inputs and key not in self.derivatives:
                self.derivatives[key] = _per_step(value, self.inputs.of(key), self.inputs.of("dt"))

    def _forget_updates(self, values: dict[Key, Formula]) -> dict[str, Formula]:
        """Take out and return each value that was computed from the variable's own last one."""
        updates = {
            key: value
            for key, value in values.items()
            if isinstance(key, str) and key in value.inputs and key not in ("v", UNKNOWN.name)
        }
        for key in updates:
            del values[key]
        return updates


def _frozen(start: Formula) -> Formula:
    """What INITIAL computed from v or a concentration keeps the value that it had at rest."""

    def at_rest(part: Formula) -> Formula:
        is_moving = part.operator is INPUT and not part.is_fixed and part.name not in _SETTINGS
        return number(part.number) if is_moving and not math.isnan(part.number) else part

    known, question = start.bare.known, (_frozen, start)
    if question not in known:
        known[question] = rewritten(start, at_rest)
    frozen: Formula = known[question]
    return frozen


def _per_step(after: Formula, before: Formula, dt: Formula) -> Formula:
    known = after.bare.known
    if _per_step not in known:
        known[_per_step] = combine("/", (combine("-", (after, before)), dt))
    change: Formula = known[_per_step]
    return change
