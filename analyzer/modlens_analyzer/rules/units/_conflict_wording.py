"""Say what is wrong with a term, in the author's units."""

from modlens_analyzer.mechanism.model import Kind
from modlens_analyzer.rules.units._common import capitalised, listed, quoted
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.causes import Cause
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.dimensions import measures
from modlens_analyzer.units.terms import Equation, Need, Term
from modlens_analyzer.units.unit import Unit

_MOST_CANDIDATES = 3


def in_units(report: UnitReport, unit: Unit, *, briefly: bool = False) -> str:
    """`in mV`, or `a plain number`."""
    if unit.is_plain:
        return "a plain number"
    wording = report.wording
    if briefly and len(unit.words) > 1:
        return f"in {wording.familiar(unit) or wording.shown(unit)}"
    return f"in {wording.explained(unit)}"


def disagreement(report: UnitReport, cause: Cause, found: Unit | None = None) -> str:
    """Such as "`ik` is in mA/cm2, but this is in pS·mV/um2"."""
    equation = cause.equations[0]
    wanted = in_units(report, cause.wanted, briefly=True)
    actual = in_units(report, found or cause.found)
    if not _is_whole_of(cause.term, equation.term):
        is_volume = isinstance(equation.statement, nodes.Reaction | nodes.Conserve) and not (
            cause.term.node and equation.statement.span.contains(cause.term.node.span)
        )
        what = "this" if is_volume else "this term"
        return f"{capitalised(_beneficiary(equation))} needs {what} {wanted}, but it is {actual}"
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


def _beneficiary(equation: Equation) -> str:
    if equation.need is Need.ASSIGNMENT:
        return quoted(equation.place.node, "the assignment")
    if equation.need is Need.ARGUMENT:
        return f"`{equation.label}`"
    if equation.need is Need.PLAIN:
        return equation.label
    kind = "reaction" if isinstance(equation.statement, nodes.Reaction) else "statement"
    return f"the {kind} on line {equation.statement.span.line}"


def _demand(equation: Equation) -> str:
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


def what_is_missing(report: UnitReport, cause: Cause) -> tuple[str, list[str]]:
    """Such as "it lacks a resistance", and the names of the file that would supply it."""
    missing = cause.wanted.over(cause.found)
    options = []
    for unit, phrase in (
        (missing, "it lacks {}"),
        (missing.power(-1), "it lacks a division by {}"),
    ):
        if kind := measures(unit):
            options.append((phrase.format(kind), _candidates(report, cause, unit)))
    surplus = [
        name.name
        for each, power in cause.term.powers.items()
        if power == 1 and each.unit.dimension == -missing.dimension and len(cause.term.powers) > 1
        if (name := report.names.symbols.get(each))
    ]
    if surplus and not (options and options[0][1]) and (kind := measures(missing.power(-1))):
        return f"it has {kind} too many, {listed((f'`{name}`' for name in surplus), 'or')}", []
    return max(options, key=lambda option: bool(option[1]), default=("", []))


def _candidates(report: UnitReport, cause: Cause, unit: Unit) -> list[str]:
    used = cause.equations[0].powers
    symbols = [
        symbol
        for quantity, symbol in report.names.symbols.items()
        if quantity.unit.dimension == unit.dimension and quantity not in used
        if symbol.block is None and symbol.name not in ("t", "dt") and symbol.kind is not Kind.BLOCK
    ]
    return [f"`{symbol.name}`" for symbol in symbols[:_MOST_CANDIDATES]]
