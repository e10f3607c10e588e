"""A branch that avoids 0/0, and gives another value than the formula has on either side."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Related, Severity
from modlens_analyzer.mechanism.flow import Flow, outline
from modlens_analyzer.mechanism.flow.outline import target_of
from modlens_analyzer.mechanism.flow.trace import Computed, Step, Value
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules._consequences import hint_unless
from modlens_analyzer.rules.physiology import _quotients
from modlens_analyzer.rules.physiology._quotients import WIDEST_GUARD, Singularity
from modlens_analyzer.rules.physiology._zeros import Scan
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import remembered

_EXAMPLE = """\
NEURON {{ SUFFIX gate  RANGE alpha }}
UNITS {{ (mV) = (millivolt) }}
ASSIGNED {{ v (mV)  alpha }}
BREAKPOINT {{
    LOCAL x
    x = (v + 40 (mV))/10 (mV)
    if (fabs(x) < 1e-6) {{ alpha = {limit} }} else {{ alpha = 3*x/(1 - exp(-x)) }}
}}
"""

RULE = Rule(
    "guard-not-limit",
    Severity.WARNING,
    "The branch that avoids 0/0 gives a value that does not fit the formula",
    """\
`a*x/(1 - exp(-x/k))` tends to `a*k` as `x` goes to 0, and the branch for that point must give the
same value. With a factor or a sign left out, the rate jumps at one voltage. A run that starts there
starts from the wrong state.

This is a warning on a point of a TABLE, at the voltages where runs often start (as for
rate-zero-over-zero), and if the branch covers over 0.1 mV. Elsewhere it is a hint.""",
    _EXAMPLE.format(limit="1"),
    _EXAMPLE.format(limit="3"),
)
RULES = (RULE,)

_CLOSE = 1e-3  # mV: where the formula stands in for its limit
_WIDE = 0.05  # mV on each side
_SMALLEST_JUMP = 0.05


class _Jump(NamedTuple):
    symbol: Symbol
    guard: Step
    given: float
    limit: float


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    branching = set(analysis.mechanism.blocks_with(nodes.If))
    suspects = {block for block in branching if _may_jump(flow, block)}
    suspects.update(
        block
        for block, effects in flow.effects.items()
        if block not in branching
        and _quotients.has_unguarded_difference(block)
        and _is_called_in_a_branch(flow, block)
    )
    found: dict[nodes.Statement, Finding] = {}
    for singularity in _quotients.singularities(flow, suspects):
        for jump in filter(_is_large, _jumps(flow, singularity) if singularity.is_known else ()):
            finding, statement = _finding(singularity, jump), jump.guard.site.statement
            if statement not in found or found[statement].severity is Severity.HINT:
                found[statement] = finding
            break
    yield from found.values()


def _is_called_in_a_branch(flow: Flow, block: nodes.CodeBlock) -> bool:
    symbol = flow.mechanism.bindings.get(block.name) if block.name else None
    return bool(symbol and any(call.site.guards for call in flow.calls.get(symbol, ())))


def _may_jump(flow: Flow, block: nodes.CodeBlock) -> bool:
    """Most guards stand in a small FUNCTION, which is tried once and not at every key press."""
    if not (_quotients.has_guarded_difference(block) or _quotients.has_unguarded_difference(block)):
        return False
    effects = flow.effects[block]
    if effects.reads or len(effects.blocks) > 1 or not effects.is_known:
        return True
    return remembered(block, lambda block: not _fits_for_any_arguments(flow, block), None)


def _fits_for_any_arguments(flow: Flow, block: nodes.CodeBlock) -> bool:
    arguments = [s for s in flow.mechanism.block_symbols[block] if s.kind is Kind.ARGUMENT]
    given = {symbol: 7.3 + 2.9 * place for place, symbol in enumerate(arguments)}
    sweeps = (Scan(flow, flow.effects[block], each, given) for each in arguments)
    jumps = [j for sweep in sweeps for s in _quotients.along(flow, sweep) for j in _jumps(flow, s)]
    return bool(jumps) and all(math.isclose(j.given, j.limit, rel_tol=1e-4) for j in jumps)


def _is_large(jump: _Jump) -> bool:
    return abs(jump.given - jump.limit) > _SMALLEST_JUMP * max(abs(jump.given), abs(jump.limit))


def _jumps(flow: Flow, singularity: Singularity) -> Iterator[_Jump]:
    """Each variable that gets the formula beside the voltage, and something else at it."""
    _, step, sweep, voltage, _ = singularity
    there = sweep.at(voltage, guessing=False)
    for symbol, formula, guard, value in _alternatives(flow, singularity):
        if all(sweep.at(voltage + gap).reaches(step) for gap in (-WIDEST_GUARD, WIDEST_GUARD)):
            below, above = (
                sweep.at(voltage + gap, guessing=False).number(formula) for gap in (-_CLOSE, _CLOSE)
            )
            if math.isclose(below, above, rel_tol=1e-2):
                yield _Jump(symbol, guard, there.number(value), (below + above) / 2)


def _alternatives(
    flow: Flow, singularity: Singularity
) -> Iterator[tuple[Symbol, Value, Step, Value]]:
    """A variable, its formula, and the statement and value that replace it at the voltage."""
    _, step, sweep, voltage, _ = singularity
    there, trace = sweep.at(voltage), flow.trace(sweep.run)
    failed = (test for test, holds in step.conditions if there.number(test) == (not holds))
    test = next(failed, None)
    if test is None:
        statement, target = step.site.statement, target_of(step.site.statement)
        later = _quotients.replacement(flow, singularity)
        if later and target and isinstance(statement, nodes.Assignment):
            yield flow.mechanism.bindings[target.name], step.value(statement.value), *later
        return
    for symbol in _assigned_in(flow, test):
        assignments = trace.assignments.get(symbol, [])
        inside = [n for n, (each, _) in enumerate(assignments) if test in dict(each.conditions)]
        so_far = assignments[: inside[-1] + 1][::-1] if inside else []
        at, beside = (
            next((each for each in so_far if place.reaches(each[0])), None)
            for place in (there, sweep.at(voltage + WIDEST_GUARD))
        )
        # A value from another call does not count: only one branch uses the variable.
        if at and beside and at is not beside and at[0].callers == beside[0].callers:
            yield symbol, beside[1], *at


def _assigned_in(flow: Flow, test: Computed) -> list[Symbol]:
    """What the branches of an `if` assign and the statements after it can use."""
    sites = outline(test.step.site.block).sites.values()
    inside = {s for s in sites if any(guard.condition is test.expression for guard in s.guards)}
    targets = (target_of(site.statement) for site in sites if site in inside)
    symbols = (flow.mechanism.bindings.get(target.name) for target in targets if target)
    return [
        symbol
        for symbol in dict.fromkeys(filter(None, symbols))
        if symbol.kind is not Kind.LOCAL
        or any(read.site not in inside for read in flow.reads.get(symbol, ()))
    ]


def _finding(singularity: Singularity, jump: _Jump) -> Finding:
    division, step, sweep, voltage, _ = singularity
    spacing = sweep.table_spacing(voltage)
    beside = sweep.at(voltage + _WIDE)
    is_wide = not beside.reaches(step) or (
        len(jump.guard.conditions) > len(step.conditions) and beside.reaches(jump.guard)
    )
    band = f". The TABLE spreads this over {2 * spacing:g} mV" if spacing else ""
    return RULE.finding(
        jump.guard.site.statement.span,
        f"`{jump.symbol.name}` is {jump.given:.3g} {singularity.place}, but {jump.limit:.3g} just "
        f"beside it: this branch should give the limit of the formula{band}",
        severity=hint_unless(
            -100 <= voltage <= 60
            and (is_wide or spacing or (spacing is None and singularity.is_start_voltage))
        ),
        related=[Related(division.span, "the formula")],
    )
