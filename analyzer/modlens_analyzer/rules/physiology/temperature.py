"""A factor for temperature that is absurd, slows a scheme, or reaches nothing."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.behaviour.conditions import USUAL
from modlens_analyzer.behaviour.formula import Formula
from modlens_analyzer.behaviour.schemes import MarkovScheme
from modlens_analyzer.behaviour.temperature import (
    TEMPERATURE,
    has_far_reference,
    q10_factor,
    q10_factors,
    q10_of,
)
from modlens_analyzer.findings import Severity
from modlens_analyzer.mechanism.flow import Access, Flow
from modlens_analyzer.mechanism.flow.arithmetic import unwrapped
from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.rules._consequences import amount, stands_alone
from modlens_analyzer.rules.physiology import _gate_rules
from modlens_analyzer.rules.physiology._corrections import Lone, Search, find_correction
from modlens_analyzer.rules.physiology._examples import CHANNEL, spoilt
from modlens_analyzer.rules.physiology._faults import Fault, reports
from modlens_analyzer.rules.physiology._rows import EditKind
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

NEVER_APPLIED = Rule(
    "q10-never-applied",
    Severity.WARNING,
    "A factor for temperature is computed and never used",
    """\
The file computes `q10^((celsius - T)/10)`, and no rate and no conductance is multiplied by it.
The mechanism runs at the speed of the recordings whatever `celsius` is. Apply the factor, or
remove it so that the file says what it does. It is a hint if the mechanism applies another such
factor. In a model with other files it is information if T is 34 or 35, where many models run.""",
    *spoilt(CHANNEL, "/phi", ""),
)
RULES = (NEVER_APPLIED, _gate_rules.LARGE_Q10, _gate_rules.SLOWER_WHEN_WARM)

_USUAL_CELSIUS = (34, 35)


@reports
def check(analysis: Analysis) -> Iterator[Fault | None]:
    flow = analysis.flow
    celsius = analysis.mechanism.symbols.get("celsius")
    if celsius not in flow.reads:
        return
    behaviour = analysis.behaviour
    equations = behaviour.equations
    currents = [each.formula for each in behaviour.currents]
    used = [*equations.derivatives.values(), *equations.reactions.values(), *currents]
    yield from map(_absurd, used)
    yield from (_slower_when_warm(each) for each in behaviour.schemes if len(each.states) > 2)
    if not (flow.is_complete and flow.knows_declarations):
        return
    for read in flow.reads[celsius]:
        statement = read.site.statement
        if isinstance(statement, nodes.Assignment) and _is_unused_factor(flow, read, statement):
            yield _never_applied(flow.mechanism, statement, used)


def _never_applied(mechanism: Mechanism, factor: nodes.Assignment, used: list[Formula]) -> Fault:
    message = f"`{factor.target.name.id}` is computed from `celsius` and never used"
    if any("?" in each.inputs or q10_factor(each) for each in used):
        return Fault(NEVER_APPLIED, message, factor, severity=Severity.HINT)
    message += ", so no rate is corrected for the temperature"
    numbers = (each.value for each in factor.value.walk() if isinstance(each, nodes.Number))
    reference = next((each for each in numbers if each in _USUAL_CELSIUS), None)
    if reference is None or stands_alone(mechanism.source.path):
        return Fault(NEVER_APPLIED, message, factor)
    message += f". That changes little in a model that runs near {reference:g} degC"
    return Fault(NEVER_APPLIED, message, factor, severity=Severity.INFORMATION)


def _absurd(formula: Formula) -> Fault | None:
    """`q10^(celsius - 20)/10` is a factor of q10 for each degree."""
    for each in q10_factors(formula):
        if not _is_ordinary(each):
            return _absurd_fault(formula, each)
    return None


def _is_ordinary(factor: Formula) -> bool:
    return factor.operator == "exp" or (
        0.1 < q10_of(factor) < 10 and abs(USUAL.number(factor.operands[1])) < 5
    )


def _absurd_fault(formula: Formula, factor: Formula) -> Fault | None:
    def oddness(edited: Lone) -> float | None:
        found = q10_factors(edited.formula)
        return 0.0 if found and all(map(_is_ordinary, found)) else None

    q10 = q10_of(factor)
    message = f"This factor changes {amount(max(q10, 1 / q10))} times for 10 degrees"
    if 0.1 < q10 < 10:
        message = f"This factor for temperature is {amount(USUAL.number(factor))} in a living cell"
    search = Search(frozenset({EditKind.BRACKETS}), depending_on=TEMPERATURE)
    fault = Fault(_gate_rules.LARGE_Q10, message, factor.node, severity=Severity.WARNING)
    correction = find_correction(Lone(formula), search, oddness)
    return fault.corrected_by(correction) if correction or not 0.01 < q10 < 100 else None


def _slower_when_warm(scheme: MarkovScheme) -> Fault | None:
    if "celsius" not in scheme.inputs:
        return None
    for _, source, target, forward, backward in scheme.transitions:
        for start, end, rate in ((source, target, forward), (target, source, backward)):
            if q10_of(rate) < 0.8 and (factor := q10_factor(rate)):
                message = (
                    f"The step from `{start}` to `{end}` is {amount(1 / q10_of(rate))} times "
                    "slower for 10 degrees warmer, and not faster"
                )
                search = Search(depending_on=TEMPERATURE)
                return Fault(_gate_rules.SLOWER_WHEN_WARM, message, factor.node).corrected_by(
                    find_correction(Lone(rate), search, _oddness_of_rate)
                )
    return None


def _oddness_of_rate(rate: Lone) -> float | None:
    is_ordinary = 1.1 < q10_of(rate.formula) < 10 and not has_far_reference(rate.formula)
    return 0.0 if is_ordinary else None


def _is_unused_factor(flow: Flow, read: Access, statement: nodes.Assignment) -> bool:
    symbol = flow.mechanism.bindings.get(statement.target.name)
    if symbol is None or symbol in flow.reads or symbol.name in flow.unread_names:
        return False
    value = unwrapped(statement.value)
    is_power = isinstance(value, nodes.Binary) and value.operator == "^"
    is_run = any(read.site.block in run.blocks for run in flow.runs)
    is_result = symbol.block is not None and symbol.block.name is symbol.definition
    return is_power and is_run and not is_result and not statement.target.primes
