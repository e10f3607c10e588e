"""Labels that are wrong where the arithmetic is right."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Fix, Related, Severity
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.units import _conflict_fixes as fixes
from modlens_analyzer.rules.units._common import capitalised, example
from modlens_analyzer.rules.units._conflict_wording import in_units
from modlens_analyzer.rules.units.parentheses import BARE_FACTOR
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.solving import clues
from modlens_analyzer.units.solving.codes import code_of
from modlens_analyzer.units.solving.prices.factors import is_factor
from modlens_analyzer.units.terms import Role, UnitQuantity
from modlens_analyzer.units.unit import Unit
from modlens_analyzer.units.wording import number_text

_SLOPE = (
    "PARAMETER {{ k = 5 ({}) }}\nASSIGNED {{ v (mV)  a  b }}\n"
    "INITIAL {{ a = exp(v/k)  b = exp(-v/k) }}"
)
WRONG_DECLARATION = Rule(
    "unit-wrong-declaration",
    Severity.INFORMATION,
    "A name is declared in one unit and used in another",
    "The formulas agree once this label is corrected, and its name, its value and its other uses "
    "do not speak against that. The results are likely right, but anyone who sets or reads the "
    "value in its declared units gets it wrong. `--relabel` corrects it.",
    wrong=example(_SLOPE.format("ms")),
    right=example(_SLOPE.format("mV")),
)
RULES = (WRONG_DECLARATION,)

_MOST_RELATED = 5
_FAR_FROM_ORDINARY = 2


def check(analysis: Analysis) -> Iterator[Finding]:
    report = analysis.units
    if not report.modlunit_refuses:
        return
    for quantity, unit in report.solution.values.items():
        if quantity not in report.solution.texts:
            continue
        if fixes.holds_a_factor(quantity, unit):
            yield _holder(report, quantity, unit)
        elif quantity.role is Role.WRITTEN:
            yield _wrong_label(analysis, quantity, unit)


def _offered(report: UnitReport, quantity: UnitQuantity, unit: Unit) -> list[Fix]:
    """The label's correction, and for a wrong scale the factors that would keep the label."""
    found = [fixes.declare(report, report.solution, [quantity], quantity in report.doubtful)]
    if unit.dimension == quantity.unit.dimension:
        uses = [each for each in report.equations if quantity in each.powers]
        changed = {quantity, *report.differing(uses, report.by_factors)}
        for cause in report.causes_by_factors:
            if cause.factor and any(not changed.isdisjoint(e.powers) for e in cause.equations):
                found += fixes.convert(report, report.by_factors, cause)[:1]
    return found


def _holder(report: UnitReport, quantity: UnitQuantity, unit: Unit) -> Finding:
    name, text = capitalised(fixes.name_of(report, quantity)), report.solution.texts[quantity]
    factor = f"the conversion factor ({number_text(1 / unit.scale)})"
    verb = "is" if is_factor(quantity, code_of(unit)) else "seems to hold"
    message = f"{name} {verb} {factor}, so its units are ({text})"
    return BARE_FACTOR.finding(
        fixes.place_of(report, quantity), message, fixes=_offered(report, quantity, unit)
    )


def _wrong_label(analysis: Analysis, label: UnitQuantity, unit: Unit) -> Finding:
    report = analysis.units
    name, text = fixes.name_of(report, label), report.solution.texts[label]
    facts = report.evidence.facts(label)
    if noun := _what_it_is(analysis, label, unit):
        right = "has no units" if unit.is_plain else f"is in ({text})"
        message = f"{name} is {noun}, so it {right}, not ({facts.label})"
    else:
        declared = "declared as" if label.unit.is_plain else "declared"
        used = "a plain number" if unit.is_plain else f"({text})"
        verb = "seems to be" if label in report.doubtful else "is"
        message = f"{name} is {declared} {in_units(report, label.unit)}, but {verb} used as {used}"
    if facts.label.lower() == text.lower():
        message += ". Capital letters matter in units"
    elif any(word.startswith("mole") for word, _ in label.unit.words):
        message += ". To NEURON a mole is the number 6.02e23"
    elif not unit.over(label.unit).dimension and _is_odd(label):
        message += f". {label.value:g} ({facts.label}) is far from any ordinary value"
    uses = [each for each in report.equations if label in each.powers and not each.is_soft]
    statements = dict.fromkeys(each.statement for each in sorted(uses, key=lambda e: e.holds))
    return WRONG_DECLARATION.finding(
        fixes.place_of(report, label),
        message,
        fixes=_offered(report, label, unit),
        related=[Related(each.span, f"Used as ({text})") for each in statements][:_MOST_RELATED],
    )


def _is_odd(label: UnitQuantity) -> bool:
    return clues.oddness(label.value, code_of(label.unit)) > _FAR_FROM_ORDINARY


def _what_it_is(analysis: Analysis, label: UnitQuantity, unit: Unit) -> str | None:
    """Such as "a steady state", if that alone rules out its label."""
    report = analysis.units
    meaning, symbol = report.evidence.facts(label).meaning, report.names.symbols.get(label)
    if meaning and meaning.is_sure and meaning.suits(code_of(unit)):
        return None if meaning.suits(code_of(label.unit)) else meaning.noun
    if symbol is None or symbol.value is not None or unit.dimension == label.unit.dimension:
        return None
    for gate in analysis.behaviour.gates.values():
        if symbol.name in gate.names_used and gate.is_plain:
            found = gate.by_voltage
            curve, noun = (
                (found.steady, "steady state") if unit.is_plain else (found.tau, "time constant")
            )
            holder = gate.holder_of(curve, found)
            if holder and holder.name == symbol.name:
                return f"the {noun} of `{gate.name}`"
    return None
