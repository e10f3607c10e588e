"""A CONSERVE whose sum the reactions do not keep."""

from collections.abc import Iterable, Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Related, Severity
from modlens_analyzer.mechanism.model import Kind, Mechanism
from modlens_analyzer.rules._edits import changing
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX markov }}
PARAMETER {{ k = 1 (/ms) }}
STATE {{ C O I }}
INITIAL {{ C = 1 }}
BREAKPOINT {{ SOLVE scheme METHOD sparse }}
KINETIC scheme {{
    ~ C <-> O (k, k)
    ~ O <-> I (k, k)
    CONSERVE {total} = 1
}}
"""

RULE = Rule(
    "conserve-omits-state",
    Severity.WARNING,
    "The sum after CONSERVE leaves out a state of the scheme",
    """\
CONSERVE replaces one state's equation with the sum it gives. If a reaction moves material out of
that sum, NEURON refills it at every step, and the scheme ends with more than it began with: 1.5
in the example. List every state that holds the conserved thing, once for each molecule of it.""",
    _EXAMPLE.format(total="C + O"),
    _EXAMPLE.format(total="C + O + I"),
)
RULES = (RULE,)

_Amounts = dict[str, int]


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism, flow = analysis.mechanism, analysis.flow
    for block in mechanism.blocks("KINETIC"):
        sums = block.find(nodes.Conserve)
        if not (sums and flow.effects[block].is_known and flow.knows_declarations):
            continue
        exchanges = {
            reaction: (_amounts(mechanism, reaction.left), _amounts(mechanism, reaction.right))
            for reaction in block.find(nodes.Reaction)
            if reaction.arrow == "<->"
        }
        if any("?" in state for sides in exchanges.values() for side in sides for state in side):
            continue
        for conserve in sums:
            yield from _check_sum(mechanism, conserve, exchanges)


def _amounts(mechanism: Mechanism, reactants: Iterable[nodes.Reactant]) -> _Amounts:
    """How many of each STATE. An index that is not a constant is spelt `?`."""
    amounts: _Amounts = {}
    for reactant in reactants:
        variable = reactant.variable
        symbol = mechanism.bindings.get(variable.name)
        if symbol and symbol.kind is Kind.STATE:
            state = symbol.name
            if variable.index:
                index = mechanism.constant(variable.index)
                state += "[?]" if index is None else f"[{index:g}]"
            count = mechanism.constant(reactant.coefficient) if reactant.coefficient else 1
            amounts[state] = amounts.get(state, 0) + int(count or 1)
    return amounts


def _check_sum(
    mechanism: Mechanism,
    conserve: nodes.Conserve,
    exchanges: dict[nodes.Reaction, tuple[_Amounts, _Amounts]],
) -> Iterator[Finding]:
    weights = _amounts(mechanism, conserve.terms)
    leaks = [reaction for reaction, sides in exchanges.items() if _change(weights, *sides)]
    if not leaks or any("?" in state for state in weights):
        return
    completed = _completed(weights, list(exchanges.values()))
    omitted = [state for state in completed if state not in weights]
    related = [Related(leaks[0].span, "this reaction changes the sum")]
    effect = "so NEURON makes up the difference at every step and the total drifts"
    if omitted and not any(_change(completed, *sides) for sides in exchanges.values()):
        addition = "".join(f" + {state}" for state in omitted)
        yield RULE.finding(
            conserve.span,
            f"CONSERVE leaves out {', '.join(f'`{state}`' for state in omitted)}, {effect}",
            fixes=[
                changing(f"Add `{addition[1:]}`", Edit(conserve.terms[-1].span.after, addition))
            ],
            related=related,
        )
    else:
        message = f"The reactions do not keep this sum, {effect}"
        yield RULE.finding(conserve.span, message, related=related)


def _change(weights: _Amounts, left: _Amounts, right: _Amounts) -> int:
    """By how much one reaction changes the sum."""
    change = 0
    for sign, side in ((-1, left), (1, right)):
        for state, count in side.items():
            change += sign * count * weights.get(state, 0)
    return change


def _completed(weights: _Amounts, exchanges: list[tuple[_Amounts, _Amounts]]) -> _Amounts:
    """The sum with each state added that is the one product of a leaking reaction."""
    completed = weights.copy()
    while True:
        size = len(completed)
        for left, right in exchanges:
            change = _change(completed, left, right)
            short = right if change < 0 else left
            if abs(change) == 1 and len(short) == 1 and completed.keys().isdisjoint(short):
                completed.update(dict.fromkeys(short, 1))
        if len(completed) == size:
            return completed
