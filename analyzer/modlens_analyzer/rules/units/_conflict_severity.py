"""Whether a conflict of units is in the arithmetic, or only in a label."""

import re

from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.flow.arithmetic import literal
from modlens_analyzer.mechanism.model import Symbol
from modlens_analyzer.rules._consequences import in_results
from modlens_analyzer.rules.units import _conflict_fixes as fixes
from modlens_analyzer.rules.units._products import is_factor
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.causes import Cause
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.dimensions import measures
from modlens_analyzer.units.everyday import everyday_unit
from modlens_analyzer.units.terms import Need, Role, UnitQuantity
from modlens_analyzer.units.unit import Unit, raised, same_scale

#: Names that say what they measure. A label that agrees with its name is not the mistake.
_NAMED = {
    "a time": re.compile(r"tau|^(del|delay|dur|onset)$", re.IGNORECASE),
    "a voltage": re.compile(r"^[vek]|half|shift|slope", re.IGNORECASE),
    "a conductance": re.compile(r"^g", re.IGNORECASE),
    "a conductance density": re.compile(r"^g", re.IGNORECASE),
    "a concentration": re.compile(r"^(ca|na|k|cl|mg)(i|o|inf|rest|0)?$|^kd", re.IGNORECASE),
    "a length": re.compile(r"depth|diam|radius", re.IGNORECASE),
}
#: Between these lies the default of nearly every such PARAMETER.
_ORDINARY = (("S/cm2", 1e-8, 30.0), ("uS", 1e-7, 0.3), ("ms", 1e-3, 1e6))


def changes_results(flow: Flow, report: UnitReport, cause: Cause) -> bool:
    """False if a wrong label explains the conflict, or if the term reaches no result."""
    if cause.is_label or not _reaches_results(flow, cause):
        return False
    if cause.factor is None:
        return _is_in_the_formula(flow, report, cause)
    return not (
        any(each in report.solution.assumed for each in cause.term.powers)
        or _is_held_by_a_value(report, cause, cause.factor)
        or _is_undone(report, cause, cause.factor)
        or _is_applied_later(flow, cause, cause.factor)
        or _has_unlikely_label(report, cause, cause.factor)
        or any(_is_a_bare_number(flow, report.names.symbols.get(q)) for q in cause.term.powers)
    )


def _assigned(flow: Flow, cause: Cause) -> Symbol | None:
    statement = cause.equations[0].statement
    if isinstance(statement, nodes.Assignment):
        return flow.mechanism.bindings.get(statement.target.name)
    return None


def _reaches_results(flow: Flow, cause: Cause) -> bool:
    """Beside a current, a variable that is only there to be plotted is no result."""
    symbol = _assigned(flow, cause)
    return not (symbol and flow.currents and flow.is_complete) or symbol in in_results(flow)


def _is_in_the_formula(flow: Flow, report: UnitReport, cause: Cause) -> bool:
    """Whether every name and number in the conflict has units that can be believed."""
    involved = {each for equation in cause.equations for each in equation.powers}
    if sum("conductance" in (measures(each.unit) or "") for each in cause.term.powers) > 1:
        return False  # in `gmax*g`, one of them is a fraction
    return all(_is_certain(flow, report, each) for each in involved)


def _is_certain(flow: Flow, report: UnitReport, quantity: UnitQuantity) -> bool:
    symbol = report.names.symbols.get(quantity)
    if symbol is None:
        return quantity.role is Role.SUPPLIED
    if symbol.is_neurons or symbol.ion or symbol in flow.currents:
        return True
    if quantity.unit.is_plain:
        return quantity.is_state or "inf" in symbol.name.lower()  # a gate, or its steady state
    pattern = _NAMED.get(measures(quantity.unit) or "")
    return bool(pattern and pattern.search(symbol.name))


def _is_held_by_a_value(report: UnitReport, cause: Cause, factor: float) -> bool:
    """As by the 0.00628 of `sin(0.00628*f*t)`, or by a PARAMETER `scale = 1e-4`."""
    if fixes.number_holding(cause, factor):
        return True
    for quantity, power in cause.term.powers.items():
        symbol = report.names.symbols.get(quantity)
        if symbol and symbol.value and quantity.unit.is_plain and not 1e-2 < factor < 1e2:
            value = raised(abs(symbol.value), power)
            if 1e-2 < value / factor < 1e2 and not 1e-2 < value < 1e2:
                return True
    return False


def _is_a_bare_number(flow: Flow, symbol: Symbol | None) -> bool:
    """`Area = 1` with `Area (cm2)`: the variable is there for its label, and holds no amount."""
    statements = [each.site.statement for each in flow.writes.get(symbol, ())] if symbol else []
    is_one = [isinstance(s, nodes.Assignment) and literal(s.value) == 1 for s in statements]
    return bool(symbol and symbol.units and symbol not in flow.advances and is_one and all(is_one))


def _is_undone(report: UnitReport, cause: Cause, factor: float) -> bool:
    """Whether a name is set in one wrong scale and used in the opposite one."""
    return any(
        other.factor
        and same_scale(other.factor * factor, 1)
        and any(
            not first.place.powers.keys().isdisjoint(second.term.powers)
            for first, second in (
                (cause.equations[0], other.equations[0]),
                (other.equations[0], cause.equations[0]),
            )
        )
        for other in report.causes
    )


def _is_applied_later(flow: Flow, cause: Cause, factor: float) -> bool:
    """Whether each statement that uses the result multiplies by the factor as a bare number."""
    symbol = _assigned(flow, cause) if cause.equations[0].need is Need.ASSIGNMENT else None
    uses = [read.site.statement for read in flow.reads.get(symbol, ())] if symbol else []
    return bool(uses) and all(_has_bare_number(each, factor) for each in uses)


def _has_bare_number(statement: nodes.Statement, value: float) -> bool:
    marked = {each.inner for each in statement.walk() if is_factor(each)}
    numbers = (each for each in statement.walk() if isinstance(each, nodes.Number))
    return any(
        each.value and same_scale(each.value, value) for each in numbers if each not in marked
    )


def _has_unlikely_label(report: UnitReport, cause: Cause, factor: float) -> bool:
    """Whether a default is ordinary only as the arithmetic takes it, and not as it is declared."""
    for quantity, power in cause.term.powers.items():
        symbol = report.names.symbols.get(quantity)
        if symbol and symbol.value and abs(power) == 1:
            as_taken = symbol.value / raised(factor, power)
            if _is_ordinary(as_taken, quantity.unit) > _is_ordinary(symbol.value, quantity.unit):
                return True
    return False


def _is_ordinary(value: float, unit: Unit) -> bool:
    for text, low, high in _ORDINARY:
        usual = everyday_unit(text)
        if usual.dimension == unit.dimension:
            return low <= abs(value) * unit.over(usual).scale <= high
    return False
