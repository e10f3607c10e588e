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
from modlens_analyzer.units.sites import BETWEEN_EQUALS
from modlens_analyzer.units.solving.clues import is_more_usual, oddness
from modlens_analyzer.units.solving.codes import code_of
from modlens_analyzer.units.terms import Need, Role, UnitQuantity, decades
from modlens_analyzer.units.unit import same_scale

#: Names that say what they measure. A label that agrees with its name is not the mistake.
_NAMED = {
    "a time": re.compile(r"tau|^(del|delay|dur|onset)$", re.IGNORECASE),
    "a voltage": re.compile(r"^[vek]|half|shift|slope", re.IGNORECASE),
    "a conductance": re.compile(r"^g", re.IGNORECASE),
    "a conductance density": re.compile(r"^g", re.IGNORECASE),
    "a concentration": re.compile(r"^(ca|na|k|cl|mg)(i|o|inf|rest|0)?$|^kd", re.IGNORECASE),
    "a length": re.compile(r"depth|diam|radius", re.IGNORECASE),
}
#: A file that lacks this many was written without regard to its labels.
_MANY_FACTORS = 5


def changes_results(flow: Flow, report: UnitReport, cause: Cause) -> bool:
    """False if a wrong label may explain the conflict, or if the term reaches no result."""
    if not _reaches_results(flow, cause):
        return False
    if cause.factor is None:
        return cause.term in report.solution.incomplete or _is_in_the_formula(flow, report, cause)
    return not is_arithmetic_right(flow, report, cause)


def is_arithmetic_right(flow: Flow, report: UnitReport, cause: Cause) -> bool:
    """Whether the file speaks against a missing factor, though no ordinary label explains it."""
    factor = cause.factor
    return factor is not None and (
        is_about_moles(factor)
        or fitted_number(report, cause) is not None
        or is_made_up_for(flow, report, cause)
        or bool(_next_in_line(report, cause))
        or any(_is_a_bare_number(flow, report.names.symbols.get(q)) for q in cause.term.powers)
    )


def is_uncertain(report: UnitReport, cause: Cause) -> bool:
    """Whether a wrong label is about as likely as a missing factor. Only the author can tell."""
    if sum(bool(each.factor) for each in report.causes) >= _MANY_FACTORS:
        return True
    other = report.by_labels
    if not all(map(other.holds, cause.equations)):
        return False
    labels = [e for e in report.differing(cause.equations, other) if e.role is Role.WRITTEN]
    readings = [
        (report.evidence.size(each), code_of(each.unit), code_of(other.values[each]))
        for each in labels
        # The size of a result cannot tell: a missing factor would make it odd too.
        if each in other.values and each not in cause.equations[0].place.powers
    ]
    if any(oddness(size, new) > oddness(size, own) + 1 for size, own, new in readings):
        return False  # it is absurd as it stands
    marked = fixes.marked_factor(report.solution, cause)
    if marked and same_scale(marked[2], 1):
        return True  # the author wrote the factor that is to go, on purpose
    return any(is_more_usual(size, new, own, by_decades=2) for size, own, new in readings)


def is_made_up_for(flow: Flow, report: UnitReport, cause: Cause) -> bool:
    """Whether another statement undoes the error of scale, or applies the factor."""
    factor = cause.factor
    return factor is not None and (
        any(same_scale(each * factor, 1) for each in _next_in_line(report, cause))
        or _is_applied_later(flow, cause, factor)
    )


def fitted_number(report: UnitReport, cause: Cause) -> UnitQuantity | None:
    """A number in the term that needs units. It may well have been fitted in other ones."""
    solution = report.solution
    numbers = (each for each in cause.term.powers if each.role is Role.NUMBER)
    return next((q for q in numbers if q in solution.texts and solution.values[q].dimension), None)


def is_about_moles(factor: float) -> bool:
    mole = everyday_unit("mole").scale
    return decades(factor * mole) is not None or decades(factor / mole) is not None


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


def _is_a_bare_number(flow: Flow, symbol: Symbol | None) -> bool:
    """`Area = 1` with `Area (cm2)`: the variable is there for its label, and holds no amount."""
    if symbol and symbol.value == 1 and symbol.name.lower() == "area":
        return True
    statements = [each.site.statement for each in flow.writes.get(symbol, ())] if symbol else []
    is_one = [isinstance(s, nodes.Assignment) and literal(s.value) == 1 for s in statements]
    return bool(symbol and symbol.units and symbol not in flow.advances and is_one and all(is_one))


def _next_in_line(report: UnitReport, cause: Cause) -> list[float]:
    """The other factors that are missing where the same name is set or used.

    An author who minded its label would hardly have left out both.
    """

    def feeds(first: Cause, second: Cause) -> bool:
        if first.equations[0].need in BETWEEN_EQUALS:
            return False  # nothing is set there
        names = (each for each in first.equations[0].place.powers if each.role is not Role.SUPPLIED)
        return any(each in second.equations[0].term.powers for each in names)

    return [
        other.factor
        for other in report.causes
        if other.factor and cause.factor and not same_scale(other.factor, cause.factor)
        if feeds(cause, other) or feeds(other, cause)
    ]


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
