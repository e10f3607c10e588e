"""celsius where the absolute temperature belongs."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Severity
from modlens_analyzer.rules._edits import changing
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.units._common import example
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.everyday import everyday_unit
from modlens_analyzer.units.quantities import physical_unit

_UNITS = "(mV) = (millivolt)  R = (k-mole) (joule/degC)  F = (faraday) (coulomb)"
_NERNST = "ASSIGNED {{ celsius (degC)  a (mV) }}\nINITIAL {{ a = (1000)*R*{}/F }}"
CELSIUS_AS_KELVIN = Rule(
    "celsius-as-kelvin",
    Severity.WARNING,
    "The gas constant times celsius, without the 273.15",
    "RT needs the absolute temperature. To modlunit degC and kelvin are one unit, so it passes.",
    wrong=example(_NERNST.format("celsius"), _UNITS),
    right=example(_NERNST.format("(celsius + 273.15)"), _UNITS),
)
RULES = (CELSIUS_AS_KELVIN,)

_Factors = list[tuple[nodes.Expression, int]]


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism = analysis.mechanism
    celsius = mechanism.symbols.get("celsius")
    anchors = {mention.anchor for mention in celsius.mentions} if celsius else set()
    for block in mechanism.code_blocks:
        for factors in _products_with_celsius(block) if block.anchor in anchors else ():
            for node, side in factors:
                is_celsius = (
                    isinstance(node, nodes.Variable)
                    and mechanism.bindings.get(node.name) is celsius
                )
                if is_celsius and any(
                    other_side == side and _is_gas_constant(analysis.units, other)
                    for other, other_side in factors
                ):
                    yield _finding(node)


def _finding(node: nodes.Node) -> Finding:
    kelvin = "(celsius + 273.15)"
    return CELSIUS_AS_KELVIN.finding(
        node.span,
        f"The gas constant needs the absolute temperature: {kelvin}",
        fixes=[changing(f"Write {kelvin}", Edit(node.span, kelvin))],
    )


def _products_with_celsius(block: nodes.CodeBlock) -> list[_Factors]:
    if _products_with_celsius not in block.memo:
        inner: set[nodes.Node] = set()
        products = [
            _factors(node, 1, inner)
            for node in block.find(nodes.Binary)
            if node.operator in ("*", "/") and node not in inner and "celsius" in node.text
        ]
        block.memo[_products_with_celsius] = products
    found: list[_Factors] = block.memo[_products_with_celsius]
    return found


def _factors(node: nodes.Expression, side: int, seen: set[nodes.Node]) -> _Factors:
    """Each with 1 if it multiplies, and -1 if it divides."""
    seen.add(node)
    if isinstance(node, nodes.Parenthesised):
        return _factors(node.inner, side, seen)
    if isinstance(node, nodes.Unary):
        return _factors(node.operand, side, seen)
    if isinstance(node, nodes.Binary) and node.operator in ("*", "/"):
        right_side = side if node.operator == "*" else -side
        return _factors(node.left, side, seen) + _factors(node.right, right_side, seen)
    return [(node, side)]


def _is_gas_constant(report: UnitReport, node: nodes.Expression) -> bool:
    """Or Boltzmann's: known by its units, or without any by its value."""
    symbol = report.mechanism.bindings.get(node.name) if isinstance(node, nodes.Variable) else None
    holder = symbol or (node if isinstance(node, nodes.Number) else None)
    if holder is None:
        return False
    unit = holder.units and report.table.meant(holder.units.written)
    wanted = everyday_unit("joule/degC").dimension
    return any(each and each.dimension == wanted for each in (unit, physical_unit(holder.value)))
