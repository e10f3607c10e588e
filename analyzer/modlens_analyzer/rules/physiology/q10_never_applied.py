"""A factor for temperature that is computed and reaches nothing."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Severity
from modlens_analyzer.mechanism.flow import Access, Flow
from modlens_analyzer.mechanism.flow.arithmetic import unwrapped
from modlens_analyzer.rules.physiology._examples import CHANNEL, spoilt
from modlens_analyzer.rules.physiology._faults import Fault, reports
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

RULE = Rule(
    "q10-never-applied",
    Severity.WARNING,
    "A factor for temperature is computed and never used",
    """\
The file computes `q10^((celsius - T)/10)`, and no rate and no conductance is multiplied by it. The
mechanism runs at the speed of the recordings whatever `celsius` is. Apply the factor, or remove it so
that the file says what it does. It is a hint if the mechanism depends on the temperature in another
way.""",
    *spoilt(CHANNEL, "/phi", ""),
)
RULES = (RULE,)


@reports
def check(analysis: Analysis) -> Iterator[Fault]:
    flow = analysis.flow
    celsius = analysis.mechanism.symbols.get("celsius")
    if celsius is None or not (flow.is_complete and flow.knows_declarations):
        return
    for read in flow.reads.get(celsius, ()):
        statement = read.site.statement
        if isinstance(statement, nodes.Assignment) and _is_unused_factor(flow, read, statement):
            equations = analysis.behaviour.equations
            currents = [each.formula for each in analysis.behaviour.currents]
            used = (*equations.derivatives.values(), *equations.reactions.values(), *currents)
            is_felt = any(not each.inputs.isdisjoint(("celsius", "?")) for each in used)
            effect = "" if is_felt else ", so the mechanism is the same at every temperature"
            yield Fault(
                RULE,
                f"`{statement.target.name.id}` is computed from `celsius` and never used{effect}",
                statement,
                severity=Severity.HINT if is_felt else None,
            )


def _is_unused_factor(flow: Flow, read: Access, statement: nodes.Assignment) -> bool:
    symbol = flow.mechanism.bindings.get(statement.target.name)
    if symbol is None or symbol in flow.reads or symbol.name in flow.unread_names:
        return False
    value = unwrapped(statement.value)
    is_power = isinstance(value, nodes.Binary) and value.operator == "^"
    is_run = any(read.site.block in run.blocks for run in flow.runs)
    is_result = symbol.block is not None and symbol.block.name is symbol.definition
    return is_power and is_run and not is_result and not statement.target.primes
