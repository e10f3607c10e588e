"""Values at rest: at -65 mV, with the file's defaults, just after INITIAL."""

import math

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.mechanism.flow.arithmetic import UNKNOWN
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.flow.trace import Step
from modlens_analyzer.mechanism.model import IonRole, Kind, Symbol
from modlens_analyzer.neuron.ions import CONCENTRATIONS
from modlens_analyzer.syntax import nodes


def _values_at_entry(analysis: Analysis) -> dict[Symbol, float]:
    symbols = analysis.mechanism.symbols
    given: dict[Symbol, float] = {}
    if (time := symbols.get("t")) and time.is_neurons:
        given[time] = 0.0
    for ion in analysis.mechanism.ions.values():
        has_concentration = {*CONCENTRATIONS} & {*ion.reads, *ion.writes}
        for role, symbol in ion.reads.items():
            follows_nernst = role is IonRole.REVERSAL and has_concentration
            # NEURON overwrites what is only READ, each time that it enters the mechanism.
            if role not in ion.writes and (follows_nernst or symbol in analysis.flow.writes):
                given[symbol] = UNKNOWN
    return given


class Resting:
    """An answer is None where the file does not settle it, as in a loop or after STEADYSTATE."""

    def __init__(self, analysis: Analysis) -> None:
        self._flow = flow = analysis.flow
        self._evaluation = Evaluation(flow, given=_values_at_entry(analysis))
        self._runs = (flow.breakpoint, flow.solving, flow.initial)

    def of_expression(self, expression: nodes.Expression) -> float | None:
        """None too in a FUNCTION that is called with several values."""
        for run in self._runs:
            steps = [
                step
                for step in self._flow.trace(run).steps
                if _holds(step.site.statement, expression) and self._reaches(step) is not False
            ]
            if steps:
                values = {self._value(expression, step) for step in steps}
                return values.pop() if len(values) == 1 else None
        return None

    def of_variable(self, symbol: Symbol) -> float | None:
        """What it was last assigned."""
        if symbol.size is not None or symbol.is_local:
            return None
        # What SOLVE gives a STATE or an ion is its value one step later.
        is_advanced = symbol.kind is Kind.STATE or symbol.ion is not None
        for run in self._runs:
            if is_advanced and run is self._flow.solving:
                continue
            for step, _ in reversed(self._flow.trace(run).assignments.get(symbol, [])):
                statement = step.site.statement
                if self._reaches(step) is not False:
                    if isinstance(statement, nodes.Assignment):
                        return self._value(statement.value, step)
                    return None
        return None

    def _reaches(self, step: Step) -> bool | None:
        return self._evaluation.reaches(step)

    def _value(self, expression: nodes.Expression, step: Step) -> float | None:
        if not self._reaches(step) or any(map(_is_in_loop, (step, *step.callers))):
            return None
        value = self._evaluation.of(expression, step)
        return value if math.isfinite(value) else None


def _holds(statement: nodes.Node, expression: nodes.Expression) -> bool:
    """Whether the expression is the statement's own, and not in the braces below it."""
    if not statement.span.contains(expression.span):
        return False
    inner = (each for each in statement.children() if isinstance(each, nodes.Body | nodes.If))
    return not any(each.span.contains(expression.span) for each in inner)


def _is_in_loop(step: Step) -> bool:
    block, span = step.site.block, step.site.statement.span
    loops = (*block.find(nodes.FromLoop), *block.find(nodes.While))
    return any(loop.span.contains(span) for loop in loops)
