"""The reactions of a KINETIC block, with their STATEs."""

from collections.abc import Iterable

from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.syntax import nodes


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
