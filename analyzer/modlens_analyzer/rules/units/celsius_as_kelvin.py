"""celsius where the absolute temperature belongs."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Severity
from modlens_analyzer.rules._edits import changing
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.units._common import example
from modlens_analyzer.rules.units._products import Product, products_with
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import remembered
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.everyday import everyday_unit
from modlens_analyzer.units.quantities import physical_unit

_UNITS = "(mV) = (millivolt)  R = (k-mole) (joule/degC)  F = (faraday) (coulomb)"
_NERNST = "ASSIGNED {{ celsius (degC)  a (mV) }}\nINITIAL {{ a = (1000)*R*{}/F }}"
CELSIUS_AS_KELVIN = Rule(
    "celsius-as-kelvin",
    Severity.WARNING,
    "The gas constant is multiplied by celsius, not by the temperature in kelvin",
    "The product R*T needs the absolute temperature, `celsius + 273.15`. modlunit does not find "
    "this mistake, because it treats degC and kelvin as the same unit.",
    wrong=example(_NERNST.format("celsius"), _UNITS),
    right=example(_NERNST.format("(celsius + 273.15)"), _UNITS),
)
RULES = (CELSIUS_AS_KELVIN,)


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism = analysis.mechanism
    celsius = mechanism.symbols.get("celsius")
    if celsius is None:
        return
    anchors = {mention.anchor for mention in celsius.mentions}
    for block in (each for each in mechanism.code_blocks if each.anchor in anchors):
        for product in remembered(block, _products_with_celsius, None):
            for node, side in product:
                is_name = (
                    type(node) is nodes.Variable and mechanism.bindings.get(node.name) is celsius
                )
                beside = (other for other, other_side in product if other_side == side)
                if is_name and any(_is_gas_constant(analysis.units, other) for other in beside):
                    yield _finding(node)


def _products_with_celsius(block: nodes.CodeBlock) -> list[Product]:
    def is_celsius(node: nodes.Node) -> bool:
        return type(node) is nodes.Variable and node.name.id == "celsius"

    return [each for each in products_with(block, is_celsius) if not _is_offset(block, each)]


def _is_offset(block: nodes.CodeBlock, product: Product) -> bool:
    """In `(R*celsius - energy)/F`, the other term may well hold the 273.15."""
    if any(side < 0 for _, side in product):
        return False
    whole = product[0][0].span.through(product[-1][0].span)
    sums = (each for each in block.find(nodes.Binary) if each.operator in ("+", "-"))
    return any(whole in (each.left.span, each.right.span) for each in sums)


def _finding(node: nodes.Node) -> Finding:
    kelvin = "(celsius + 273.15)"
    return CELSIUS_AS_KELVIN.finding(
        node.span,
        f"The gas constant needs the absolute temperature: {kelvin}",
        fixes=[changing(f"Write {kelvin}", Edit(node.span, kelvin))],
    )


def _is_gas_constant(report: UnitReport, node: nodes.Expression) -> bool:
    """Or Boltzmann's: known by its units, or without any by its value."""
    symbol = report.mechanism.bindings.get(node.name) if isinstance(node, nodes.Variable) else None
    holder = symbol or (node if isinstance(node, nodes.Number) else None)
    if holder is None:
        return False
    unit = holder.units and report.table.meant(holder.units.written)
    wanted = everyday_unit("joule/degC").dimension
    return any(each and each.dimension == wanted for each in (unit, physical_unit(holder.value)))
