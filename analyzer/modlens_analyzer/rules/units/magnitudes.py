"""Values whose size betrays that their declared units are wrong."""

from collections.abc import Iterator
from functools import cache
from math import inf

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Fix, Severity
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.units._common import example, relabelling
from modlens_analyzer.units import edits
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.everyday import everyday_unit
from modlens_analyzer.units.terms import decades
from modlens_analyzer.units.unit import Unit

IMPLAUSIBLE = Rule(
    "implausible-magnitude",
    Severity.WARNING,
    "A value that is far too large for its declared units",
    "The highest conductance densities, at nodes of Ranvier, are a few S/cm2, and no membrane "
    "potential reaches a volt. A value such as 120 S/cm2 was most likely published in mS/cm2.",
    wrong=example("PARAMETER { gbar = 120 (siemens/cm2) }", units=""),
    right=example("PARAMETER { gbar = 0.12 (siemens/cm2) }", units=""),
)
MISLABELLED = Rule(
    "constant-mislabelled",
    Severity.WARNING,
    "Faraday's constant or the gas constant has a value that does not fit its units",
    "The value is wrong by a power of ten for the declared units. modlunit trusts those units, so "
    "the factors that it asks for are wrong by the same power of ten. `F = (faraday) (coulomb)` "
    "and `R = (k-mole) (joule/degC)` avoid this mistake.",
    wrong=example("", units="F = 96.485 (coulomb)"),
    right=example("", units="F = 96.485 (kilocoulomb)"),
)
RULES = (IMPLAUSIBLE, MISLABELLED)

#: In S/cm2.
DENSEST = 30.0
# Each with the most that is believable, and the units that a larger value was probably meant in.
_CEILINGS = (("S/cm2", DENSEST, ("mS/cm2", "pS/um2")), ("volt", 5.0, ("mV",)))
_CONSTANTS = (("faraday", "Faraday's constant"), ("gasconstant", "the gas constant"))
_CONSTANT_TOLERANCE = 2e-3
_WITH_VALUES = (Kind.PARAMETER, Kind.CONSTANT, Kind.UNIT_CONSTANT)


def check(analysis: Analysis) -> Iterator[Finding]:
    report = analysis.units
    for symbol in analysis.mechanism.symbols.values():
        if symbol.value and symbol.units and symbol.kind in _WITH_VALUES and not symbol.ion:
            unit = report.table.meant(symbol.units.written)
            if unit and abs(symbol.value) * unit.scale > _least_in_doubt().get(unit.dimension, inf):
                if report.modlunit_refuses and symbol.units in report.relabelled:
                    continue  # the formulas take it in other units, and that has a finding
                yield from _too_large(report, symbol, unit, symbol.value)
                yield from _mislabelled(report, symbol, unit, abs(symbol.value))


@cache
def _least_in_doubt() -> dict[int, float]:
    """By dimension, in base units. Most declarations are passed by this alone."""
    limits = [(everyday_unit(text), ceiling) for text, ceiling, _ in _CEILINGS]
    limits += [(everyday_unit(text), 0) for text, _ in _CONSTANTS]
    return {unit.dimension: unit.scale * limit for unit, limit in limits}


def _too_large(report: UnitReport, symbol: Symbol, unit: Unit, written: float) -> Iterator[Finding]:
    assert symbol.units and symbol.declaration
    for text, ceiling, guesses in _CEILINGS:
        usual = everyday_unit(text)
        # A negative "conductance" is something else altogether.
        value = abs(written) if text == "volt" else written
        if unit.dimension != usual.dimension or value * unit.over(usual).scale <= ceiling:
            continue
        # A value that suits no usual unit, such as a slope of 1e12 mV, is meant to be huge.
        for guess in map(everyday_unit, guesses):
            if value * guess.over(usual).scale <= ceiling:
                message = f"{symbol.value:g} {symbol.units.text} is too large for any membrane"
                message += f": is it in {report.text(guess)}?"
                fix = _relabel(report, symbol, guess)
                yield IMPLAUSIBLE.finding(symbol.declaration.span, message, fixes=[fix])
                break


def _mislabelled(report: UnitReport, symbol: Symbol, unit: Unit, value: float) -> Iterator[Finding]:
    assert symbol.units and symbol.declaration
    for text, title in _CONSTANTS:
        constant = everyday_unit(text)
        if unit.dimension != constant.dimension:
            continue
        right_value = constant.over(unit).scale
        ratio = float(f"{right_value / value:.0e}")
        if decades(ratio) and abs(right_value / value / ratio - 1) < _CONSTANT_TOLERANCE:
            message = f"In {symbol.units.text} {title} is {right_value:.6g}, not {value:g}"
            fix = _relabel(report, symbol, unit.scaled(ratio))
            yield MISLABELLED.finding(symbol.declaration.span, message, fixes=[fix])


def _relabel(report: UnitReport, symbol: Symbol, unit: Unit) -> Fix:
    assert symbol.units
    text = report.text(unit)
    title, edit = f"Declare `{symbol.name}` in ({text})", edits.relabel(symbol.units, text)
    # It may be the value that is wrong, and the formulas agree with the old label.
    return relabelling(report, title, [text], edit, is_doubtful=True)
