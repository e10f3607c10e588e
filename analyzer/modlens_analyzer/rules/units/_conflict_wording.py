"""Say what is wrong with a term, in the author's units."""

from modlens_analyzer.mechanism.model import Symbol
from modlens_analyzer.rules.units._common import capitalised, quoted
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.causes import Cause
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.dimensions import measures
from modlens_analyzer.units.solving.evidence import is_unused
from modlens_analyzer.units.terms import Need, Term, UnitEquation
from modlens_analyzer.units.unit import Unit

_MOST_CANDIDATES = 2
# What a formula may well have lost. That one lacks "an inductance" helps nobody.
_SIMPLE_KINDS = frozenset({
    "a voltage", "a time", "a concentration", "a length", "an area", "a conductance",
    "a conductance density", "a resistance", "a current", "a capacitance", "a charge",
    "a temperature",
})  # fmt: skip


def in_units(report: UnitReport, unit: Unit, *, briefly: bool = False) -> str:
    """`in mV`, or `a plain number`."""
    if unit.is_plain:
        return "a plain number"
    familiar = briefly and len(unit.words) > 1 and report.wording.familiar(unit)
    return f"in {familiar or report.wording.shown(unit)}"


def disagreement(report: UnitReport, cause: Cause, found: Unit | None = None) -> str:
    """Such as "`ik` is in mA/cm2, but this is in pS·mV/um2"."""
    equation, found = cause.equations[0], found or cause.found
    wanted, actual = in_units(report, cause.wanted, briefly=True), in_units(report, found)
    if cause.factor and not found.is_plain:
        actual = f"in {report.wording.explained(found)}"
    if any(name == "rad" for name, _ in (*found.words, *cause.wanted.words)):
        actual += " (NEURON's rad is a dose of radiation)"
    if not _is_whole_of(cause.term, equation.term):
        is_here = cause.term.node and equation.statement.span.contains(cause.term.node.span)
        what = "this term" if is_here else "this"
        to_be = "to be " if cause.wanted.is_plain else ""
        who = capitalised(_receiver_name(equation))
        return f"{who} needs {what} {to_be}{wanted}, but it is {actual}"
    if equation.need is Need.REACTANT:
        first, second = _amount(equation.place), _amount(equation.term)
        return f"{first} is {wanted}, but {second} is {actual}"
    return f"{_demand(equation)} {wanted}, but this is {actual}"


def _is_whole_of(part: Term, whole: Term) -> bool:
    return part is whole or part.node is whole.node


def _amount(term: Term) -> str:
    node = term.node
    name = quoted(node.variable if isinstance(node, nodes.Reactant) else node)
    return f"{name} times its COMPARTMENT" if term.parts[-1][0].node else name


def _receiver_name(equation: UnitEquation) -> str:
    if equation.need is Need.ASSIGNMENT:
        return quoted(equation.place.node, "the assignment")
    if equation.need is Need.ARGUMENT:
        return f"`{equation.label}`"
    if equation.need is Need.PLAIN:
        return equation.label
    kind = "reaction" if isinstance(equation.statement, nodes.Reaction) else "statement"
    return f"the {kind} on line {equation.statement.span.line}"


def _demand(equation: UnitEquation) -> str:
    place, label = equation.place.node, equation.label
    match equation.need:
        case Need.ARGUMENT:
            return f"This argument of `{label}` is"
        case Need.PLAIN:
            return f"{label} must be"
        case Need.RATE:
            return f"This reaction's {label} rate must be"
        case Need.FLUX:
            return "A flux into this state must be"
        case Need.TOTAL:
            return "The conserved sum is"
        case Need.DIFFUSION:
            return "Area times diffusion coefficient must be"
        case Need.SECTION:
            return "With LONGITUDINAL_DIFFUSION, a COMPARTMENT is a volume per length,"
        case Need.BRANCH:
            return f"On the other path `{label}` is"
    return f"{label or capitalised(quoted(place, 'the other term'))} is"


def what_is_missing(report: UnitReport, cause: Cause) -> tuple[str, list[Symbol]]:
    """Such as "it lacks a resistance", and the names in the file that would supply it."""
    equation = cause.equations[0]
    if equation.need is Need.REACTANT:
        has_volume = {bool(each.parts[-1][0].node) for each in (equation.term, equation.place)}
        return "only one of them has a COMPARTMENT" if len(has_volume) == 2 else "", []
    missing = cause.wanted.over(cause.found)
    surplus = missing.power(-1)
    if equation.need is Need.FLUX and measures(surplus) in ("an area", "a volume"):
        amount = equation.place.parts[0][0]
        if amount.parts[-1][0].node is None:
            return f"{_amount(amount)} has no COMPARTMENT", []
    alike = [
        each
        for each, power in cause.term.powers.items()
        if power == 1 and each.unit.dimension == surplus.dimension
    ]
    if len(alike) > 1 and measures(surplus) in _SIMPLE_KINDS:
        return f"it has {measures(surplus)} too many", []
    options = [
        (f"it lacks {phrase}{kind}", _candidates(report, cause, unit))
        for unit, phrase in ((missing, ""), (surplus, "a division by "))
        if (kind := measures(unit)) in _SIMPLE_KINDS
    ]
    return max(options, key=lambda option: bool(option[1]), default=("", []))


def _candidates(report: UnitReport, cause: Cause, unit: Unit) -> list[Symbol]:
    """None if there are too many to be a help."""
    statement = cause.equations[0].statement.span
    symbols = [
        symbol
        for quantity, symbol in report.names.symbols.items()
        if quantity.unit.dimension == unit.dimension and symbol.block is None
        if symbol.name not in ("t", "dt")
        and not any(statement.contains(mention.span) for mention in symbol.mentions)
    ]
    if len(symbols) > _MOST_CANDIDATES:
        symbols = list(filter(is_unused, symbols))
    return symbols if len(symbols) <= _MOST_CANDIDATES else []
