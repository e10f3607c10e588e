"""Find parameters that a file leaves at 0 for hoc to fill in, and choose values for them.

Only values that would make the whole picture flat or NaN are chosen, and each gets a note.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import assert_never

from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.syntax import nodes
from modlens_sim.preview.setup.option_reading import first_that_fits
from modlens_sim.preview.setup.subject import Part, plain_units

#: The unset parameters because of which something is 0 throughout; None if it is not.
Cause = frozenset[Symbol] | None

_MAX_DEPTH = 60
#: A value of ordinary size for each dimension.
_TYPICAL = ("0.001 S/cm2", "1 nS", "1e-4 cm/s", "0.001 mA/cm2", "0.1 nA", "5 ms", "10 mV", "50 Hz")
#: The parameters of a stimulus, by their usual names, in ms or as a count.
_PERIOD = re.compile(r"per(iod)?|int(er)?v(a)?l|invl|isi|toff", re.IGNORECASE)
_TIMING = (
    (re.compile(r"del.*|.*start|onset", re.IGNORECASE), 10.0),
    (_PERIOD, 20.0),
    (re.compile(r"dur.*|train|.*stop|t?end|offset", re.IGNORECASE), 100.0),
    (re.compile(r"num(ber)?|n?pulses", re.IGNORECASE), 5.0),
)
#: 0 is as good a value as any for a potential.
_POTENTIAL = re.compile(r"e\w{0,3}|v.*|.*thresh.*|.*rev", re.IGNORECASE)


class UnsetParameters:
    """`fixed` are the symbols that have been given a value already."""

    def __init__(self, part: Part, fixed: Collection[Symbol]) -> None:
        self._part = part
        # What C assigns, or keeps a pointer in, is not for a script to fill in.
        self._fixed = {*fixed, *part.supplies.c_code.assigned}
        self._bindings = part.mechanism.bindings
        self._causes: dict[Symbol, Cause] = {}
        self._values: dict[Symbol, list[nodes.Expression]] = defaultdict(list)
        for node in part.mechanism.find(nodes.Assignment):
            if node.target.name in self._bindings:
                self._values[self._bindings[node.target.name]].append(node.value)

    def zeroing_currents(self) -> dict[str, float]:
        """Values for what keeps every current at 0."""
        causes = [self._of_symbol(current, 0) for current in self._part.currents]
        if None in causes:
            return {}
        return self._typical(symbol for cause in causes for symbol in cause or ())

    def dividing(self) -> dict[str, float]:
        """Values for divisors and time constants that have none. A written 0 is left to show."""
        operations = self._part.mechanism.find(nodes.Binary)
        divisors = (node.right for node in operations if node.operator == "/")
        unset = (symbol for each in divisors for symbol in self._of(each, 0) or ())
        taus = (symbol for symbol in self._candidates() if "tau" in symbol.name)
        return self._typical(symbol for symbol in (*unset, *taus) if symbol.value is None)

    def missing(self) -> dict[str, float]:
        """Values for the parameters that have none."""
        return self._with_timing([symbol for symbol in self._candidates() if symbol.value is None])

    def zero(self) -> dict[str, float]:
        """Values for the parameters that are 0 or have none."""
        return self._with_timing(self._candidates())

    def _candidates(self) -> list[Symbol]:
        used = {self._bindings.get(each.name) for each in self._part.mechanism.find(nodes.Variable)}
        return [
            symbol
            for symbol in self._part.mechanism.symbols.values()
            if symbol in used
            and (
                self._is_unset(symbol) or (symbol.kind is Kind.PARAMETER and self._is_zero(symbol))
            )
            and not _POTENTIAL.fullmatch(symbol.name)
        ]

    def _with_timing(self, symbols: list[Symbol]) -> dict[str, float]:
        """As `_typical`, but so that the times of a stimulus fit together."""
        chosen = self._typical(symbols)
        repeats = any(_PERIOD.fullmatch(name) for name in self._part.mechanism.symbols)
        for name in chosen:
            chosen[name] = next(
                (v for pattern, v in _TIMING if pattern.fullmatch(name)), chosen[name]
            )
            if repeats and name.startswith("dur"):
                chosen[name] = 5.0
        return chosen

    def _typical(self, symbols: Iterable[Symbol]) -> dict[str, float]:
        chosen: dict[str, float] = {}
        for symbol in sorted(set(symbols), key=lambda each: each.name):
            unit = plain_units(symbol.units)
            size = first_that_fits(_TYPICAL, unit, self._part.mechanism)
            size = size or (0.001 if not unit and symbol.name[0] in "gG" else 1.0)
            while "tau" in symbol.name and size in chosen.values():  # equal ones give 0/0
                size *= 2
            chosen[symbol.name] = size
        return chosen

    def _is_unset(self, symbol: Symbol) -> bool:
        return self._is_zero(symbol) and not self._values.get(symbol)

    def _is_zero(self, symbol: Symbol) -> bool:
        return (
            symbol.kind in (Kind.PARAMETER, Kind.ASSIGNED, Kind.LISTED)
            and not (symbol.value or symbol.ion or symbol.is_neurons or symbol.is_pointer)
            and not symbol.start_of
            and symbol not in self._fixed
            and symbol not in self._part.currents
        )

    def _of_symbol(self, symbol: Symbol, depth: int) -> Cause:
        if symbol in self._causes:
            return self._causes[symbol]
        if self._is_unset(symbol):
            return frozenset({symbol})
        if not self._starts_at_zero(symbol):
            return None
        self._causes[symbol] = frozenset()  # what only feeds on itself stays at 0
        known = len(self._causes)
        cause = _of_all(self._of(value, depth + 1) for value in self._values[symbol])
        if cause is None:  # whatever was concluded from that assumption is withdrawn
            self._causes = dict(list(self._causes.items())[:known])
        self._causes[symbol] = cause
        return cause

    def _starts_at_zero(self, symbol: Symbol) -> bool:
        if symbol.kind is Kind.STATE:  # a scheme's states, say, move without being assigned
            equations = self._part.mechanism.blocks("KINETIC", "LINEAR", "NONLINEAR")
            return not equations and not symbol.ion and bool(self._values.get(symbol))
        supplied = symbol.is_neurons or symbol.is_pointer or symbol.kind is Kind.ARGUMENT
        return bool(self._values.get(symbol)) and not (
            supplied or symbol.value or symbol in self._fixed
        )

    def _of(self, node: nodes.Expression, depth: int) -> Cause:
        if depth > _MAX_DEPTH:
            return None
        match node:
            case nodes.Number():
                return None if node.value else frozenset()
            case nodes.Variable() if node.name in self._bindings:
                return self._of_symbol(self._bindings[node.name], depth)
            case nodes.Call():
                return self._of_call(node, depth)
            case nodes.Parenthesised():
                return self._of(node.inner, depth + 1)
            case nodes.Unary(operator="-"):
                return self._of(node.operand, depth + 1)
            case nodes.Binary(operator="/" | "^"):
                return self._of(node.left, depth + 1)
            case nodes.Binary(operator="+" | "-"):
                return _of_all(self._of(side, depth + 1) for side in (node.left, node.right))
            case nodes.Binary(operator="*"):
                sides = [self._of(side, depth + 1) for side in (node.left, node.right)]
                zero = [cause for cause in sides if cause is not None]
                return _of_all(zero) if zero else None
            case nodes.Variable() | nodes.Unary() | nodes.Binary() | nodes.String():
                return None
            case _:
                assert_never(node)

    def _of_call(self, call: nodes.Call, depth: int) -> Cause:
        block = self._part.mechanism.block_named(call.name)
        for symbol in self._part.mechanism.block_symbols.get(block, ()) if block else ():
            if symbol.kind is Kind.RESULT:
                return self._of_symbol(symbol, depth)
        return None


def _of_all(causes: Iterable[Cause]) -> Cause:
    """Why all of several things are 0."""
    together: frozenset[Symbol] = frozenset()
    for cause in causes:
        if cause is None:
            return None
        together |= cause
    return together
