"""Random numbers that are drawn twice a step, or once a step with no regard to dt."""

from collections.abc import Iterator
from typing import NamedTuple

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.mechanism.flow import Effects, Flow, outline
from modlens_analyzer.mechanism.flow.c_code import names_in
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.flow.outline import target_of
from modlens_analyzer.mechanism.flow.trace import Computed, Step
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules._consequences import (
    decided_by,
    hint_unless,
    in_results,
    is_switched_off,
    never_runs,
)
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import per_block

_EXAMPLE = """\
NEURON {{ POINT_PROCESS Hiss  ELECTRODE_CURRENT i  RANGE sd }}
UNITS {{ (nA) = (nanoamp) }}
PARAMETER {{ sd = 0.05 (nA) }}
ASSIGNED {{ i (nA)  noise (nA)  dt (ms) }}
INITIAL {{ noise = 0 }}
{blocks}
"""
_ONCE = "BEFORE BREAKPOINT {{ noise = sd*normrand(0, 1){scale} }}\nBREAKPOINT {{ i = noise }}"
_RIGHT = _EXAMPLE.format(blocks=_ONCE.format(scale="*sqrt(1 (ms)/dt)"))

TWICE = Rule(
    "noise-in-breakpoint",
    Severity.WARNING,
    "A current uses a random number that is drawn in BREAKPOINT",
    """\
NEURON runs BREAKPOINT twice a step, at `v + 0.001` and at `v`, and takes the difference of the two
currents for the conductance. With a new random number in each run, that conductance is a thousand
times the noise, of either sign: `v` hardly moves in most steps, and jumps by tens of mV in a few.
Draw once a step, in BEFORE BREAKPOINT or in a PROCEDURE that is SOLVEd, and keep the number in an
ASSIGNED variable.

A draw that only happens once for each `t` is not reported. One that a PARAMETER's default switches
off is a hint.""",
    _EXAMPLE.format(blocks="BREAKPOINT { noise = sd*normrand(0, 1)  i = noise }"),
    _RIGHT,
)
UNSCALED = Rule(
    "noise-depends-on-dt",
    Severity.WARNING,
    "Noise is drawn at every step and not scaled by dt",
    """\
A number that is drawn afresh at every step averages out more, the shorter the steps are. With a
quarter of the dt, its effect on `v` is half as large, so the results never converge. Divide white
noise in a current or in a rate of change by `sqrt(dt)`; multiply what is added to a state at each
step by `sqrt(dt)`. This is a hint if a PARAMETER's default switches the draw off.""",
    _EXAMPLE.format(blocks=_ONCE.format(scale="")),
    _RIGHT,
)
RULES = (TWICE, UNSCALED)

_DRAWS = frozenset({
    "scop_random", "normrand", "exprand", "poisrand", "drand48", "rand", "random",
    "random_uniform", "random_negexp", "random_normal", "random_ipick", "random_dpick",
})  # fmt: skip
_DRAWS_IN_C = _DRAWS | {
    "nrn_random_pick", "nrnran123_dblpick", "nrnran123_normal", "nrnran123_negexp", "mcell_ran4",
}  # fmt: skip


class _Draw(NamedTuple):
    call: nodes.Call
    #: Whether it has an effect with the file's defaults.
    is_on: bool


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    if not (flow.is_complete and any(map(_has_draw, flow.effects))):
        return
    for run in (each for each in flow.passes if each is not flow.events):
        noisy = _noisy(flow, run)
        if run is flow.breakpoint and flow.currents:
            for draw in dict.fromkeys(noisy[each] for each in flow.currents if each in noisy):
                yield TWICE.finding(
                    draw.call.span,
                    "BREAKPOINT runs twice a step, and two different random numbers make NEURON "
                    "get the conductance wrong: draw once, in BEFORE BREAKPOINT",
                    severity=hint_unless(draw.is_on),
                )
        else:
            yield from _unscaled(flow, noisy)


def _unscaled(flow: Flow, noisy: dict[Symbol, _Draw]) -> Iterator[Finding]:
    """One finding for each draw that no `dt` meets on its way to a current or a state."""
    time_step = flow.mechanism.symbols.get("dt")
    if "dt" in flow.unread_names:
        return
    final = flow.trace(flow.breakpoint).final
    ends: dict[_Draw, set[Symbol]] = {}
    for symbol, draw in noisy.items():
        users = {each for each in flow.currents if each in final and symbol in final[each].sources}
        if symbol in flow.currents or (symbol.kind is Kind.STATE and symbol in in_results(flow)):
            users.add(symbol)
        ends.setdefault(draw, set()).update(users)
    for draw, users in ends.items():
        if users and time_step not in decided_by(flow, users):
            is_one_sided = draw.call.name.id in ("exprand", "poisrand", "random_negexp")
            size = "" if is_one_sided else ", by a factor of 2 for a quarter of the step"
            yield UNSCALED.finding(
                draw.call.span,
                "This is drawn at every step and not scaled by dt, so the effect of the noise "
                f"changes with dt{size}",
                severity=hint_unless(draw.is_on),
            )


def _has_spread(flow: Flow, call: nodes.Call, step: Step) -> bool:
    spreads = call.arguments[1:] if call.name.id == "normrand" else ()
    return not any(Evaluation(flow).of(each, step) == 0 for each in spreads)


@per_block
def _has_draw(block: nodes.CodeBlock) -> bool:
    return any(call.name.id in _DRAWS for call in outline(block).calls) or _draws_in_c(block)


def _draws_in_c(block: nodes.CodeBlock) -> bool:
    return any(_DRAWS_IN_C & names_in(each.code) for each in outline(block).c_code)


def _noisy(flow: Flow, run: Effects) -> dict[Symbol, _Draw]:
    """The variables that a number drawn in every pass of the run enters by arithmetic."""
    bindings = flow.mechanism.bindings
    noisy: dict[Symbol, _Draw] = {}
    for step in flow.trace(run).steps if any(map(_has_draw, run.blocks)) else ():
        target = target_of(step.site.statement)
        symbol = bindings.get(target.name) if target else None
        if symbol is None or never_runs(flow, step):
            continue
        if symbol.kind is Kind.RESULT and step.site.block.name:
            symbol = bindings[step.site.block.name]
        if draw := _draw_in(flow, step, noisy):
            if not is_switched_off(flow, step):
                noisy[symbol] = draw
            else:
                noisy.setdefault(symbol, draw._replace(is_on=False))
        elif not step.conditions:
            noisy.pop(symbol, None)
    return noisy


def _is_now_and_then(flow: Flow, test: Computed) -> bool:
    """`t > next`, where the run moves `next`, or `t == 0`. A window in time is not."""
    is_instant = "==" in test.expression.text and any(each.name == "t" for each in test.sources)
    return is_instant or any(map(flow.changes_while_running, test.influences))


def _draw_in(flow: Flow, step: Step, noisy: dict[Symbol, _Draw]) -> _Draw | None:
    if any(_is_now_and_then(flow, test) for test, _ in step.conditions):
        return None
    for operand in step.site.operands:
        symbol = flow.mechanism.bindings.get(operand.name)
        if isinstance(operand, nodes.Call):
            callee = symbol.block if symbol else None
            if (_draws_in_c(callee) or symbol in noisy) if callee else operand.name.id in _DRAWS:
                return _Draw(operand, _has_spread(flow, operand, step))
        elif symbol and symbol in noisy:
            return noisy[symbol]
    return None
