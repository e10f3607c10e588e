"""States that feed each other, stepped one at a time by cnexp."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Related, Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.flow.arithmetic import terms
from modlens_analyzer.mechanism.flow.conditions import spelling
from modlens_analyzer.mechanism.flow.phases import Solved
from modlens_analyzer.mechanism.model import Symbol
from modlens_analyzer.rules._edits import use_method
from modlens_analyzer.rules._wording import by_name, names
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.solving import _equations
from modlens_analyzer.rules.solving._equations import Rate
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX exchange }}
PARAMETER {{ k = 10 (/ms) }}
STATE {{ a b }}
INITIAL {{ a = 1  b = 0 }}
BREAKPOINT {{ SOLVE states METHOD {method} }}
DERIVATIVE states {{
    a' = k*(b - a)
    b' = k*(a - b)
}}
"""

RULE = Rule(
    "cnexp-coupled",
    Severity.WARNING,
    "States that exchange material are solved with METHOD cnexp",
    """\
cnexp steps one state after the other, each with the rest held still. What leaves one state is then
not what enters the next: in the example `a + b` falls by 12%. The error grows with rate times dt.
Use derivimplicit, or a KINETIC scheme with METHOD sparse.

A one-way chain in which every state decays, as in an alpha synapse, is not reported.""",
    _EXAMPLE.format(method="cnexp"),
    _EXAMPLE.format(method="derivimplicit"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    for solved in _equations.solved_by_cnexp(flow):
        if _may_be_coupled(flow, solved.block):
            yield from _coupled(flow, solved)


def _may_be_coupled(flow: Flow, block: nodes.CodeBlock) -> bool:
    return any(
        isinstance(statement := read.site.statement, nodes.Assignment)
        and read.site.block is block
        and statement.target.name.id != state.name
        for state in flow.effects[block].advances
        for read in flow.reads.get(state, ())
    ) or _equations.reads_states_indirectly(flow, block)


def _coupled(flow: Flow, solved: Solved) -> Iterator[Finding]:
    rates = list(_equations.rates(flow, solved.block))
    drivers: dict[Symbol, set[Symbol]] = {rate.state: set() for rate in rates}
    for rate in rates:
        sources = rate.step.value(rate.equation.value).sources
        drivers[rate.state] |= {each for each in sources if each in drivers} - {rate.state}
    in_loops = _in_loops(drivers)
    losses = {(rate.state, term) for rate in rates for term in _terms(rate, sign=-1)}
    for rate in rates:
        partners = drivers[rate.state] & in_loops if rate.state in in_loops else set()
        if not partners and _only_collects(flow, rate):
            gains = _terms(rate, sign=1)
            partners = {each for each in drivers[rate.state] for g in gains if (each, g) in losses}
        if partners:
            yield RULE.finding(
                rate.equation.span,
                f"`{rate.state.name}` is coupled to {names(by_name(partners))}, but cnexp steps "
                "them one at a time, so their balance drifts: use derivimplicit",
                fixes=[use_method(solved.statement, "derivimplicit")],
                related=[Related(solved.statement.span, "solved here")],
            )
            return


def _only_collects(flow: Flow, rate: Rate) -> bool:
    """Whether the state has no loss of its own, so that a total ought to be kept."""
    derivation = _equations.derivations(flow.mechanism, rate.step.site.block)[rate.equation]
    return derivation is not None and derivation.slope is None


def _in_loops(drivers: dict[Symbol, set[Symbol]]) -> set[Symbol]:
    """What is left after peeling off each state that drives none, or that none drives."""
    left = set(drivers)
    while True:
        driving = {driver for state in left for driver in drivers[state]}
        kept = {state for state in left & driving if drivers[state] & left}
        if kept == left:
            return left
        left = kept


def _terms(rate: Rate, sign: int) -> set[str]:
    """The equation's gains or losses, spelt so that `-k*a` in one matches `a*k` in another."""
    found = set()
    for term_sign, term in terms(rate.equation.value):
        text = spelling(term)
        if text.startswith("-"):
            term_sign, text = -term_sign, text[1:]
        if term_sign == sign:
            found.add("*".join(sorted(text.split("*"))))
    return found
