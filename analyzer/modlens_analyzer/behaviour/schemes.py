"""Markov schemes: reactions that each move a channel from one state to another."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from modlens_analyzer.behaviour.conditions import USUAL, Conditions, Numbers
from modlens_analyzer.behaviour.curves import Curve
from modlens_analyzer.behaviour.equations import Equations
from modlens_analyzer.behaviour.formula import Formula
from modlens_analyzer.syntax import nodes

#: In mV. A scheme is costly to solve, so it is looked at in few places.
LEVELS: Curve = (-90.01371, -65.01371, -30.01371, 20.01371)
#: The index in LEVELS of -65 mV.
AT_REST = 1
_NEVER = 1e-30  # the rate out of a state that has no way out


class Transition(NamedTuple):
    node: nodes.Reaction
    source: str
    target: str
    forward: Formula
    backward: Formula


@dataclass(frozen=True)
class MarkovScheme:
    transitions: tuple[Transition, ...]
    #: The variables in the rates at rest, along LEVELS.
    conditions: Conditions

    @cached_property
    def inputs(self) -> frozenset[str]:
        rates = (rate for each in self.transitions for rate in (each.forward, each.backward))
        return frozenset[str]().union(*(each.inputs for each in rates))

    @cached_property
    def states(self) -> list[str]:
        ends = (name for each in self.transitions for name in (each.source, each.target))
        return list(dict.fromkeys(ends))

    def steady_state(self, level: int) -> dict[str, float] | None:
        """The share of each state at one of LEVELS. None if a rate is unknown or negative."""
        rates: dict[str, dict[str, float]] = {name: {} for name in self.states}
        for _, source, target, forward, backward in self.transitions:
            for start, end, rate in ((source, target, forward), (target, source, backward)):
                value = self.conditions.curve(rate)[level]
                if not 0 <= value < math.inf:
                    return None
                rates[start][end] = rates[start].get(end, 0.0) + value
        # Fold one state after another into its neighbours. Nothing is subtracted, so rates that
        # differ by many orders lose no precision.
        folded = []
        for name in reversed(self.states[1:]):
            leaving = rates.pop(name)
            total = sum(leaving.values()) or _NEVER
            arriving = {other: rates[other].pop(name) / total for other in leaving}
            for start, share in arriving.items():
                for end, onward in leaving.items():
                    if start != end:
                        rates[start][end] = rates[start].get(end, 0.0) + share * onward
            folded.append((name, arriving))
        shares = {self.states[0]: 1.0}
        for name, arriving in reversed(folded):
            shares[name] = sum(shares[other] * share for other, share in arriving.items())
        total = sum(shares.values())
        return {name: share / total for name, share in shares.items()}

    def loops(self) -> Iterator[list[tuple[Transition, bool]]]:
        """Independent closed paths: each step with whether it runs forward."""
        paths: dict[str, list[tuple[Transition, bool]]] = {self.states[0]: []}
        used: set[Transition] = set()
        reached = [self.states[0]]
        for name in reached:
            for each in self.transitions:
                if each in used or name not in (each.source, each.target):
                    continue
                used.add(each)
                is_forward = name == each.source
                other = each.target if is_forward else each.source
                path = [*paths[name], (each, is_forward)]
                if other not in paths:
                    paths[other] = path
                    reached.append(other)
                    continue
                out = [step for step in path if step not in paths[other]]
                back = [(step, not way) for step, way in paths[other] if (step, way) not in path]
                yield [*out, *reversed(back)]


def find_schemes(equations: Equations) -> Iterator[MarkovScheme]:
    """Each connected set of reactions, if all in it are between two single states."""
    groups: list[tuple[set[str], list[Transition | None]]] = []
    for key, reaction in equations.reactions.items():
        names = {name for name, _ in (*key.left, *key.right)}
        transition = None
        if len(names) == 2 and [count for _, count in (*key.left, *key.right)] == [1, 1]:
            forward, backward, _ = reaction.operands
            is_constant = (forward.inputs | backward.inputs).isdisjoint(equations.species)
            if key.right and is_constant:
                transition = Transition(
                    key.node, key.left[0][0], key.right[0][0], forward, backward
                )
        joined = [group for group in groups if group[0] & names]
        groups = [group for group in groups if not group[0] & names]
        members = [each for group in joined for each in group[1]]
        groups.append((names.union(*(group[0] for group in joined)), [*members, transition]))
    for _, members in groups:
        transitions = tuple(each for each in members if each)
        if len(transitions) == len(members):
            rest: dict[str, Numbers] = {}
            for each in transitions:
                rest |= equations.at_rest(each.forward) | equations.at_rest(each.backward)
            yield MarkovScheme(transitions, USUAL.given(rest).where("v", LEVELS))
