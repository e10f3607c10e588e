"""A rate whose denominator is 0 at one voltage."""

import math
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Fix, Severity
from modlens_analyzer.rules._consequences import hint_unless, stands_alone
from modlens_analyzer.rules._edits import changing
from modlens_analyzer.rules.physiology._gate_faults import fault_of
from modlens_analyzer.rules.physiology._quotients import (
    Singularity,
    has_unguarded_difference,
    is_pole,
    replacement,
    singularities,
)
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX gate  RANGE alpha }}
UNITS {{ (mV) = (millivolt) }}
ASSIGNED {{ v (mV)  alpha }}
BREAKPOINT {{
    LOCAL x
    x = (v + 40 (mV))/10 (mV)
    {rate}
}}
"""

RULE = Rule(
    "rate-zero-over-zero",
    Severity.WARNING,
    "A rate is 0/0, or divides by 0, at one voltage",
    """\
`x/(1 - exp(-x))` is smooth on paper and NaN in a computer when `x` is exactly 0. A run that starts
at that voltage hits it, and NaN then spreads through the cell. If a TABLE has a point there, every
voltage between the points on either side gives NaN. Give the limit in a branch of its own.

If the numerator is 0 at another voltage, or never, there is no limit: the rate grows without bound
on one side and is negative on the other. Most often two numbers that should be equal differ.

The voltage is worked out through variables and calls, from the file's defaults, and any guard is
tried at it. A 0/0 is a warning on a point of a TABLE, and at the voltages where runs often start:
every 10 mV from -100 to -60, and -85, -75 and -65. At -50 and -40 it is a warning in a file that
stands alone, and information in a model with other files, which seldom starts from there. A rate
with no limit is a warning from -100 to 60 mV. The rest are hints.""",
    _EXAMPLE.format(rate="alpha = x/(1 - exp(-x))"),
    _EXAMPLE.format(rate="if (fabs(x) < 1e-6) { alpha = 1 } else { alpha = x/(1 - exp(-x)) }"),
)
RULES = (RULE,)

_HIGHEST_REST = -60  # mV
_CLOSE = 1e-3  # mV


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    suspects = {block for block in flow.effects if has_unguarded_difference(block)}
    found: dict[nodes.Binary, Finding] = {}
    for each in singularities(flow, suspects):
        known = found.get(each.division)
        if known and known.severity is Severity.WARNING:
            continue
        if each.sweep.at(each.voltage).reaches(each.step) is False or replacement(flow, each):
            continue
        if is_pole(each) and _spoils_a_gate(analysis, each.division):
            continue
        finding = _pole(each) if is_pole(each) else _zero_over_zero(each)
        if not known or finding.severity is Severity.WARNING:
            found[each.division] = finding
    yield from found.values()


def _spoils_a_gate(analysis: Analysis, division: nodes.Binary) -> bool:
    """Whether the rules for gates report it, with the edit that corrects it."""
    faults = (fault_of(each) for each in analysis.behaviour.channel_gates if division in each.nodes)
    places = (each.correction.node for each in faults if each and each.correction)
    return any(division.span.contains(each.span) for each in places)


def _zero_over_zero(singularity: Singularity) -> Finding:
    voltage = singularity.voltage
    effect = "so a run that starts exactly there gives NaN"
    severity = hint_unless(singularity.is_start_voltage)
    is_far_from_rest = singularity.is_start_voltage and voltage > _HIGHEST_REST
    if is_far_from_rest and not stands_alone(singularity.division.source.path):
        severity = Severity.INFORMATION
    spacing = singularity.sweep.table_spacing(voltage)
    if spacing:
        band = f"{voltage - spacing:g} to {voltage + spacing:g}"
        effect, severity = f"a point of the TABLE, so all from {band} is NaN", None
    elif spacing == 0:
        effect = "which matters only if the TABLE is switched off or changed"
        severity = Severity.HINT
    return RULE.finding(
        singularity.division.span,
        f"This is 0/0 {singularity.place}, {effect}: give the limit in a branch of its own",
        severity=severity,
        fixes=_guard(singularity),
    )


def _pole(singularity: Singularity) -> Finding:
    division, step, sweep, voltage, is_known = singularity
    cause, gap = "its numerator is not", math.inf
    root = sweep.root(division.left, step, guessing=False)
    if is_known and abs(root) <= 150 and abs(sweep.at(root).of(division.left, step)) < 1e-6:
        cause, gap = f"its numerator at {root:.6g}: should the two be equal?", root - voltage
    return RULE.finding(
        division.span,
        f"This has no limit {singularity.place}, and grows without bound. Its denominator is 0 "
        f"there, but {cause}",
        severity=hint_unless(-100 <= voltage <= 60 and abs(gap) > _CLOSE),
    )


def _guard(singularity: Singularity) -> list[Fix]:
    """Only where the limit is a plain number: the statement uses nothing but the voltage."""
    _, step, sweep, voltage, _ = singularity
    statement = step.site.statement
    variables = {each.name.id: value for each, value in step.operands.items()}
    if (
        not isinstance(statement, nodes.Assignment)
        or statement.target.primes
        or len(variables) != 1
    ):
        return []
    ((name, value),) = variables.items()
    below, above = (sweep.at(voltage + gap).of(statement.value, step) for gap in (-1e-4, 1e-4))
    is_bare = value.influences == {sweep.variable} and sweep.at(voltage).number(value) == voltage
    if not (is_bare and math.isclose(below, above, rel_tol=1e-2)):
        return []
    limit = f"{statement.target.text} = {(below + above) / 2:.7g}"
    test = f"{name} > {voltage - 1e-6:.12g} && {name} < {voltage + 1e-6:.12g}"
    edits = (
        Edit(statement.span.before, f"if ({test}) {{ {limit} }} else {{ "),
        Edit(statement.span.after, " }"),
    )
    return [changing(f"Use the limit `{limit}` there", *edits)]
