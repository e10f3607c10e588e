"""The reactions of a KINETIC block, with their STATEs."""

from collections.abc import Iterable

from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.syntax import nodes

_NEVER = 1e-30  # the rate out of a state that has no way out


def states_in(mechanism: Mechanism, reactants: Iterable[nodes.Reactant]) -> list[Symbol]:
    """Other reactants are constants of the reaction."""
    symbols = (mechanism.bindings.get(each.variable.name) for each in reactants)
    return [symbol for symbol in symbols if symbol and symbol.kind is Kind.STATE]


def connected_states(mechanism: Mechanism, block: nodes.CodeBlock) -> list[list[Symbol]]:
    """The groups of STATEs that reactions join, each in order of first mention."""
    neighbours: dict[Symbol, list[Symbol]] = {}
    for reaction in block.find(nodes.Reaction):
        states = states_in(mechanism, (*reaction.left, *reaction.right))
        for state in states:
            neighbours.setdefault(state, []).extend(states)
    groups = []
    seen: set[Symbol] = set()
    for first in neighbours:
        if first in seen:
            continue
        seen.add(first)
        group = [first]
        for state in group:
            fresh = [each for each in dict.fromkeys(neighbours[state]) if each not in seen]
            seen.update(fresh)
            group.extend(fresh)
        groups.append(group)
    return groups


def resting_shares(flow: Flow, group: list[Symbol]) -> dict[Symbol, float]:
    """Each state's share at rest. Empty unless every reaction turns one state into one other."""
    rates: dict[Symbol, dict[Symbol, float]] = {state: {} for state in group}
    at_rest = Evaluation(flow)
    for step in flow.trace(flow.solving).steps:
        reaction = step.site.statement
        if not isinstance(reaction, nodes.Reaction):
            continue
        ends = states_in(flow.mechanism, (*reaction.left, *reaction.right))
        if not any(each in rates for each in ends):
            continue
        is_simple = len(ends) == 2 and len(reaction.left) == len(reaction.right) == 1
        if not (is_simple and reaction.backward) or any(each.size for each in ends):
            return {}
        for (source, target), rate in ((ends, reaction.forward), (ends[::-1], reaction.backward)):
            rates[source][target] = rates[source].get(target, 0.0) + at_rest.of(rate, step)
    return _stationary(rates)


def _stationary(rates: dict[Symbol, dict[Symbol, float]]) -> dict[Symbol, float]:
    """Take the states out one by one and send their inflow on, which needs no subtraction."""
    order = list(rates)
    outflows = {}
    for place in range(len(order) - 1, 0, -1):
        state, rest = order[place], set(order[:place])
        exits = {target: rate for target, rate in rates[state].items() if target in rest}
        outflows[state] = sum(exits.values()) or _NEVER
        for source in (each for each in order[:place] if state in rates[each]):
            for target, rate in exits.items():
                passed = rates[source][state] * rate / outflows[state]
                rates[source][target] = rates[source].get(target, 0.0) + passed
    weights = {order[0]: 1.0}
    for state in order[1:]:
        inflow = sum(weight * rates[source].get(state, 0.0) for source, weight in weights.items())
        weights[state] = inflow / outflows[state]
    total = sum(weights.values())
    return {state: weight / total for state, weight in weights.items()} if total > 0 else {}
