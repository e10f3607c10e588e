"""A statement that stands above SOLVE and does not run just before it."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Fix, Related, Severity
from modlens_analyzer.mechanism.flow import Effects, Flow, StatementSite, outline
from modlens_analyzer.mechanism.flow.conditions import spelling
from modlens_analyzer.mechanism.flow.phases import Solved
from modlens_analyzer.mechanism.flow.trace import Step
from modlens_analyzer.mechanism.model import Symbol
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules._consequences import hint_unless
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX decay  RANGE change }}
ASSIGNED {{ old  change }}
STATE {{ x }}
INITIAL {{ x = 1  old = x }}
BREAKPOINT {{
    {above}SOLVE states METHOD cnexp
    change = x - old
}}
DERIVATIVE states {{ {inside}x' = -x/1 (ms) }}
"""

RULE = Rule(
    "statement-before-solve",
    Severity.WARNING,
    "A statement stands above SOLVE, but NEURON does not run the two in that order",
    """\
NEURON takes SOLVE out of BREAKPOINT, so its place there means nothing. If the mechanism writes no
current, SOLVE runs first and the other statements after it. If it does, they run before `v` and
`t` are advanced, and SOLVE afterwards. Either way the solved block gets an old value. Move the
statement into the solved block. Statements whose order makes no difference are not reported.

A lag of one step is as small as the other errors of a fixed step, so it is a hint. It is a warning
where the old value is compared with the new one, as in `t - stamp` or `x - old`.""",
    _EXAMPLE.format(above="old = x\n    ", inside=""),
    _EXAMPLE.format(above="", inside="old = x  "),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    for solved in flow.solved if flow.knows_step else ():
        sites = outline(solved.site.block).sites
        if next(iter(sites)) is solved.statement:
            continue
        for symbol, read in flow.effects[solved.block].inherited.items():
            if symbol in flow.breakpoint.writes and (step := _late_write(flow, solved, symbol)):
                yield RULE.finding(
                    _outermost(step).statement.span,
                    f"SOLVE does not run right after this, so `{solved.statement.target.id}` gets "
                    f"the `{symbol.name}` of the step before: move this into that block",
                    severity=hint_unless(_meets_its_source(flow, symbol)),
                    fixes=_move(flow, solved, _outermost(step), symbol),
                    related=[Related(read.node.span, f"`{symbol.name}` is used here")],
                )
                break
        else:
            yield from _reads_too_late(flow, solved)


def _meets_its_source(flow: Flow, symbol: Symbol) -> bool:
    """Whether a solved statement subtracts the late copy from what it was copied from."""
    value = flow.trace(flow.breakpoint).final.get(symbol)
    sources = [each for each in value.sources if flow.varies(each)] if value else []
    return len(sources) == 1 and _is_compared(flow, symbol, sources[0], flow.solving)


def _outermost(step: Step) -> StatementSite:
    return (*step.callers, step)[0].site


def _is_above(step: Step, solved: Solved) -> bool:
    site = _outermost(step)
    return site.block is solved.site.block and site.statement.start < solved.statement.start


def _late_write(flow: Flow, solved: Solved, symbol: Symbol) -> Step | None:
    if symbol.is_neurons or symbol in flow.currents or flow.solving.changes(symbol):
        return None
    for step, value in flow.trace(flow.breakpoint).assignments.get(symbol, ()):
        tests = [each for each, _ in step.conditions if spelling(each.expression) != "t==0"]
        inputs = value.influences.union(*(each.influences for each in tests))
        if flow.currents:
            is_late = any(each.name in ("v", "t") for each in inputs)
        else:
            is_late = any(map(flow.varies, inputs)) or symbol not in flow.initial.writes
        if is_late and _is_above(step, solved):
            return step
    return None


def _reads_too_late(flow: Flow, solved: Solved) -> Iterator[Finding]:
    """`old = x` above the SOLVE, for a difference taken below it."""
    changes = flow.effects[solved.block].changes
    for symbol, assignments in flow.trace(flow.breakpoint).assignments.items():
        step, value = assignments[0]
        states = [each for each in value.sources if changes(each)]
        is_saved = len(states) == 1 and _is_above(step, solved)
        if is_saved and _is_compared(flow, symbol, states[0], flow.breakpoint):
            yield RULE.finding(
                _outermost(step).statement.span,
                f"SOLVE does not run between this and the statements below it, so `{symbol.name}` "
                f"is not the `{states[0].name}` from before the step",
                related=[Related(solved.statement.span, "NEURON runs this apart from BREAKPOINT")],
            )
            return


def _is_compared(flow: Flow, copy: Symbol, original: Symbol, run: Effects) -> bool:
    pair = {copy.name, original.name}
    return any(
        isinstance(node, nodes.Binary)
        and node.operator != "*"
        and {node.left.text, node.right.text} == pair
        for read in flow.reads.get(copy, ())
        if read.site.block in run.blocks
        for node in read.site.statement.walk()
    )


def _move(flow: Flow, solved: Solved, site: StatementSite, symbol: Symbol) -> list[Fix]:
    """Only a statement that stands alone and that the rest of BREAKPOINT does not need."""
    sites = outline(site.block).sites
    needs_it = any(read.site.block in flow.breakpoint.roots for read in flow.reads[symbol])
    used = (flow.mechanism.bindings.get(each.name) for each in site.operands)
    if needs_it or next(iter(sites)) is not site.statement or any(s and s.is_local for s in used):
        return []
    edits = (
        _edits.remove(site.statement),
        _edits.insert_first(solved.block.body, site.statement.text),
    )
    return [_edits.changing(f"Move it into `{solved.statement.target.id}`", *edits)]
