"""An expression's units and its value at rest, in Markdown."""

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.ide.describing import literally, units_text
from modlens_analyzer.ide.outline import one_line
from modlens_analyzer.ide.resting import Resting
from modlens_analyzer.mechanism.model import Symbol
from modlens_analyzer.neuron.defaults import V_INIT
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.everyday import everyday_names
from modlens_analyzer.units.unit import Unit

_LONGEST_QUOTE = 60
_ARITHMETIC = frozenset("+-*/^")


class Amounts:
    """Collects what there is to say of a few expressions."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._resting = Resting(analysis)
        self._values: list[str] = []
        self._remarks: list[str] = []

    def paragraphs(self) -> list[str]:
        at_rest = f"At rest ({V_INIT:g} mV, after INITIAL): {', '.join(self._values)}"
        return [*self._remarks, *([at_rest] if self._values else [])]

    def add_variable(self, symbol: Symbol) -> None:
        value = self._resting.of_variable(symbol)
        self._add_value(symbol.name, value, units_text(self._analysis, symbol))

    def add_value(self, node: nodes.Expression, taken_from: nodes.Expression | None = None) -> None:
        """Only if it has one. The target of an assignment has the value that it is given."""
        value = self._resting.of_expression(taken_from or node)
        self._add_value(quoted(node), value, self._units(node))

    def add_expression(self, node: nodes.Expression) -> None:
        value, units = self._resting.of_expression(node), self._units(node)
        if isinstance(node, nodes.Binary) and node.operator not in _ARITHMETIC:
            if value is not None:
                self._values.append(f"`{quoted(node)}` is **{'true' if value else 'false'}**")
        elif clash := self._clash(node):
            self._remarks.append(f"`{quoted(node)}` adds **{clash[0]}** to **{clash[1]}**.")
            self._add_value(quoted(node), value, None)
        elif value is not None:
            self._add_value(quoted(node), value, units)
        elif units:
            told = "has no units" if units == "1" else f"is in **{literally(units)}**"
            self._remarks.append(f"`{quoted(node)}` {told}.")

    def _add_value(self, label: str, value: float | None, units: str | None) -> None:
        if value is not None:
            suffix = f" {literally(units)}" if units and units != "1" else ""
            self._values.append(f"`{label}` = **{value + 0.0:.4g}{suffix}**")

    def _units(self, node: nodes.Node) -> str | None:
        unit = self._analysis.units.of_expression(node)
        if unit is None:
            return None
        return _everyday_name(unit) or self._analysis.units.text(unit)

    def _clash(self, node: nodes.Node) -> tuple[str, str] | None:
        """The units of two terms that disagree, which leave the whole without any."""
        report = self._analysis.units
        for each in node.walk():
            if isinstance(each, nodes.Binary) and each.operator in ("+", "-"):
                left, right = report.of_expression(each.left), report.of_expression(each.right)
                if left and right and not left.matches(right):
                    return self._named(each.right), self._named(each.left)
        return None

    def _named(self, node: nodes.Node) -> str:
        units = self._units(node)
        return literally(units) if units and units != "1" else "a pure number"


def _everyday_name(unit: Unit) -> str | None:
    """`pA` for nS times mV."""
    if len(unit.words) < 2 or not unit.dimension:
        return None
    return next((name for name, each in everyday_names().items() if each.matches(unit)), None)


def quoted(node: nodes.Node) -> str:
    text = one_line(node.span).replace("`", "'")
    return text if len(text) <= _LONGEST_QUOTE else f"{text[: _LONGEST_QUOTE - 3]}..."
