"""Values at rest: at -65 mV, with the file's defaults, just after INITIAL."""

import math

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.flow.trace import Step
from modlens_analyzer.mechanism.model import Symbol
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.constants import constant_values


def physical_constants(analysis: Analysis) -> dict[str, float]:
    """The values of those in UNITS, unless MODLUNIT names a table that cannot be used."""
    return {} if analysis.units.table_problem else constant_values(analysis.mechanism)


class Resting:
    """An answer is None where the file does not settle it, as in a loop or after STEADYSTATE."""

    def __init__(self, analysis: Analysis) -> None:
        self._flow = flow = analysis.flow
        mechanism = analysis.mechanism
        constants = physical_constants(analysis).items()
        self._evaluation = Evaluation(
            flow, given={mechanism.symbols[name]: value for name, value in constants}
        )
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
        for run in self._runs:
            for step, _ in reversed(self._flow.trace(run).assignments.get(symbol, [])):
                statement = step.site.statement
                if self._reaches(step) is not False:
                    is_plain = isinstance(statement, nodes.Assignment)
                    return self._value(statement.value, step) if is_plain else None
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
