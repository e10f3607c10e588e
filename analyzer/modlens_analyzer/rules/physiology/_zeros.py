"""The voltages at which a quotient with an exponential in it has a denominator of 0."""

import math
from collections.abc import Iterator, Mapping

from modlens_analyzer.mechanism.flow import Effects, Flow, outline
from modlens_analyzer.mechanism.flow.arithmetic import literal, terms, unwrapped
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.flow.trace import Branched, Computed, Step, Value
from modlens_analyzer.mechanism.model import Symbol
from modlens_analyzer.syntax import nodes

#: These are 0 where their argument is.
ODD_FUNCTIONS = frozenset({"sinh", "tanh", "expm1"})

# The search behind one division stops here, far beyond any rate formula.
_MOST_PARTS = 200
_MOST_BRANCHES = 16

_GUESS = 1.3
_PROBES = (-64.25, -32.25)

_Part = tuple[nodes.Expression, Step]


class Scan:
    """A run, evaluated along one variable: v, or the argument of a block."""

    def __init__(
        self,
        flow: Flow,
        run: Effects,
        variable: Symbol,
        given: Mapping[Symbol, float] | None = None,
    ) -> None:
        self._given = given or {}
        self.run = run
        self.variable = variable
        self._flow = flow
        self._evaluations: dict[tuple[float, bool], Evaluation] = {}

    def at(self, voltage: float, *, guessing: bool = True) -> Evaluation:
        if (voltage, guessing) not in self._evaluations:
            self._evaluations[voltage, guessing] = Evaluation(
                self._flow,
                voltage,
                {**self._given, self.variable: voltage},
                _GUESS if guessing else math.nan,
            )
        return self._evaluations[voltage, guessing]

    def zeros(self, division: nodes.Binary, step: Step) -> Iterator[tuple[float, bool]]:
        """Each zero of the denominator, and whether no value had to be guessed to find it."""
        denominator = division.right
        for argument, place in self._candidates(division, step):
            root = self.root(argument, place, guessing=True)
            if not math.isfinite(root) or self.at(root).of(denominator, step) != 0:
                continue
            if self.at(_PROBES[0]).of(denominator, step) != 0:
                yield root, self.root(argument, place, guessing=False) == root

    def table_spacing(self, voltage: float) -> float | None:
        """None if the run has no TABLE; 0 if the table has no point at that voltage."""
        table = outline(self.run.roots[0]).table if self.variable.is_local else None
        if table is None:
            return None
        constant = self._flow.mechanism.constant
        low, high = (self._bound(each) for each in (table.low, table.high))
        intervals = constant(table.intervals) or 0
        if not (low <= voltage <= high and low < high and intervals > 0):
            return 0.0
        spacing = (high - low) / intervals
        # NEURON adds the spacing up, so it lands on the voltage only if no sum is rounded.
        is_exact = (spacing * 1024).is_integer() and ((voltage - low) / spacing).is_integer()
        return spacing if is_exact else 0.0

    def _bound(self, bound: nodes.Expression) -> float:
        symbol = (
            self._flow.mechanism.bindings.get(bound.name)
            if isinstance(bound, nodes.Variable)
            else None
        )
        value = symbol.value if symbol else literal(bound)
        return math.nan if value is None else value

    def root(self, argument: nodes.Expression, step: Step, *, guessing: bool) -> float:
        """Where the argument is 0, if it is linear."""
        first, second = (self.at(v, guessing=guessing).of(argument, step) for v in _PROBES)
        if first == second:
            return math.nan
        return round(_PROBES[0] - first * (_PROBES[1] - _PROBES[0]) / (second - first), 9) + 0.0

    def _candidates(self, division: nodes.Binary, step: Step) -> Iterator[_Part]:
        """The arguments of odd functions among the factors, and of exps in a difference."""
        pending = [(division.left, step, False), (division.right, step, False)]
        seen: set[tuple[nodes.Expression, Step, bool]] = set()
        while pending and len(seen) < _MOST_PARTS:
            entry = pending.pop()
            if entry in seen:
                continue
            seen.add(entry)
            node, step, is_in_difference = unwrapped(entry[0]), entry[1], entry[2]
            if isinstance(node, nodes.Variable | nodes.Call) and node in step.operands:
                formulas = self._formulas(step.operands[node])
                pending += ((each.expression, each.step, is_in_difference) for each in formulas)
            elif isinstance(node, nodes.Call) and node.arguments:
                if node.name.id in ODD_FUNCTIONS or (node.name.id == "exp" and is_in_difference):
                    yield node.arguments[0], step
            elif isinstance(node, nodes.Unary):
                pending.append((node.operand, step, is_in_difference))
            elif isinstance(node, nodes.Binary) and node.operator in ("+", "-"):
                parts = list(terms(node))
                is_in_difference |= len({sign for sign, _ in parts}) == 2
                pending += ((term, step, is_in_difference) for _, term in parts)
            elif isinstance(node, nodes.Binary):
                is_factor = node.operator == "*" or is_in_difference
                sides = (node.left, node.right) if is_factor else (node.left,)
                pending += ((side, step, is_in_difference) for side in sides)

    def _formulas(self, value: Value) -> Iterator[Computed]:
        pending = [value]
        seen: set[Value] = set()
        while pending and len(seen) < _MOST_BRANCHES:
            value = pending.pop()
            if value in seen or self.variable not in value.sources:
                continue
            seen.add(value)
            if isinstance(value, Computed):
                yield value
            elif isinstance(value, Branched):
                pending += (value.if_true, value.if_false)
