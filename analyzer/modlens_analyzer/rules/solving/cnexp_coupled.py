"""States that feed each other, stepped one at a time by cnexp."""

import math
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Related, Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.flow.arithmetic import terms
from modlens_analyzer.mechanism.flow.conditions import spelling
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.flow.phases import Solved
from modlens_analyzer.mechanism.model import Symbol
from modlens_analyzer.neuron.defaults import DT, V_INIT
from modlens_analyzer.rules import _equations
from modlens_analyzer.rules._consequences import hint_unless
from modlens_analyzer.rules._edits import use_method
from modlens_analyzer.rules._equations import Rate
from modlens_analyzer.rules._wording import by_name, names
from modlens_analyzer.rules.rule import Rule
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
    "METHOD cnexp does not keep the total of states that flow into each other",
    """\
cnexp steps one state after the other, each with the rest held still. What leaves one state is then
not what enters the next: in the example `a + b` falls by 12%. The error grows with rate times dt.
Use derivimplicit, or a KINETIC scheme with METHOD sparse. This is a hint unless, with the defaults,
a tenth of a state can move in one step of 0.025 ms.

A one-way chain in which every state decays, as in an alpha synapse, is not reported.""",
    _EXAMPLE.format(method="cnexp"),
    _EXAMPLE.format(method="derivimplicit"),
)
RULES = (RULE,)

_LARGE_SHARE = 0.1
_MOST_TRIED = 4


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
    coupled: list[tuple[Rate, set[Symbol]]] = []
    for rate in rates:
        partners = drivers[rate.state] & in_loops if rate.state in in_loops else set()
        if not partners and _only_collects(flow, rate):
            gains = _terms(rate, sign=1)
            partners = {each for each in drivers[rate.state] for g in gains if (each, g) in losses}
        if partners:
            coupled.append((rate, partners))
    if not coupled:
        return
    rate, partners = coupled[0]
    moved = DT * _fastest_exchange(flow, coupled[:_MOST_TRIED])
    size = f". Up to {min(moved, 1):.0%} moves in one default step" if moved >= _LARGE_SHARE else ""
    yield RULE.finding(
        rate.equation.span,
        f"`{rate.state.name}` is coupled to {names(by_name(partners))}, but cnexp steps them one "
        f"at a time, so their balance drifts{size}: use derivimplicit",
        severity=hint_unless(size),
        fixes=[use_method(solved.statement, "derivimplicit")],
        related=[Related(solved.statement.span, "solved here")],
    )


def _fastest_exchange(flow: Flow, coupled: list[tuple[Rate, set[Symbol]]]) -> float:
    """In /ms. Both ways are multiplied, so that the units of the states cancel."""
    by_state = {rate.state: rate for rate in _equations.rates(flow)}
    fastest = 0.0
    for voltage in (V_INIT, 20.0):
        there = Evaluation(flow, voltage, guess=1.0)
        for rate, partners in coupled:
            for partner in by_name(partners)[:_MOST_TRIED]:
                forth = _pull(rate, partner, there)
                back = _pull(by_state[partner], rate.state, there)
                own = _pull(by_state[partner], partner, there)
                fastest = max(fastest, math.sqrt(forth * back) if back else min(forth, own))
    return fastest


def _pull(rate: Rate, other: Symbol, there: Evaluation) -> float:
    """How strongly the equation depends on a state."""
    level = there.at_start(other)
    return abs(_equations.speed(rate._replace(state=other), there, level))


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
