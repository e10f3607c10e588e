"""A synapse that ignores its events, forgets them, or conducts the wrong way."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.behaviour import curves
from modlens_analyzer.behaviour.conditions import sample
from modlens_analyzer.behaviour.description import Behaviour
from modlens_analyzer.behaviour.equations import WEIGHT
from modlens_analyzer.behaviour.formula import ASSIGNED
from modlens_analyzer.behaviour.synapses import Kicked, Synapse
from modlens_analyzer.findings import Severity
from modlens_analyzer.rules._consequences import amount
from modlens_analyzer.rules.physiology import currents
from modlens_analyzer.rules.physiology._corrections import Correction, Search, find_correction
from modlens_analyzer.rules.physiology._examples import SYNAPSE, spoilt
from modlens_analyzer.rules.physiology._faults import Fault, place_of, reports
from modlens_analyzer.rules.physiology._gate_mistakes import multiplied_by_tau
from modlens_analyzer.rules.physiology._gate_rules import INVERTED_TAU
from modlens_analyzer.rules.physiology._rows import SIGNS, EditKind
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

RUNS_AWAY = Rule(
    "synapse-runs-away",
    Severity.WARNING,
    "A synapse's STATE grows after an event and never decays",
    """\
Decay is `g' = -g/tau`. Without the minus, the first event starts a growth without bound.""",
    *spoilt(SYNAPSE, "-d/fall", "d/fall"),
)
NEVER_CONDUCTS = Rule(
    "synapse-never-conducts",
    Severity.WARNING,
    "The two exponentials of a synapse cancel",
    """\
A conductance that is the difference of two decays is always 0 if both have the same time
constant. Give the rise a shorter one, or use an alpha function.""",
    *spoilt(SYNAPSE, "rise = 0.4", "rise = 6"),
)
WEIGHT_IGNORED = Rule(
    "weight-ignored",
    Severity.WARNING,
    "NET_RECEIVE never reads the weight",
    """\
The first argument of NET_RECEIVE is the NetCon's weight. If no statement reads it, every
connection has the same strength, whatever a script sets. If that is meant, name the argument
`dummy` or `unused`.""",
    *spoilt(SYNAPSE, "+ w", "+ 0.001 (uS)"),
)
NOT_ADDED = Rule(
    "weight-not-added",
    Severity.WARNING,
    "An event overwrites a synapse's STATE",
    """\
With `g = w` in place of `g = g + w`, each event wipes out what is left of the earlier ones, so
events do not sum. That holds for all the connections that share the synapse.""",
    *spoilt(SYNAPSE, "r = r + w  d = d + w", "r = w  d = w"),
)
RULES = (RUNS_AWAY, NEVER_CONDUCTS, WEIGHT_IGNORED, NOT_ADDED, currents.NEGATIVE, INVERTED_TAU)

_UNUSED = re.compile(r"dummy|unused|ignore|not? use", re.IGNORECASE)


@reports
def check(analysis: Analysis) -> Iterator[Fault | None]:
    behaviour = analysis.behaviour
    synapse = behaviour.synapse
    if synapse is None:
        return
    yield _weight_ignored(behaviour, synapse)
    yield _not_added(behaviour, synapse)
    inverted = (multiplied_by_tau(name, each, each.parts()) for name, _, each in synapse.states)
    fault = next(filter(None, inverted), None) or _fault(behaviour, synapse)
    if fault and fault.search:
        oddness = partial(_oddness, behaviour, synapse)
        fault = fault.corrected_by(find_correction(synapse, fault.search, oddness))
    yield fault


def _oddness(behaviour: Behaviour, before: Synapse, synapse: Synapse) -> float | None:
    """A current that is changed at all must be the old one with the other sign."""
    for old, new in zip(before.currents, synapse.currents, strict=True):
        if not math.isclose(abs(sample(old.formula)), abs(sample(new.formula))):
            return None
    return None if _fault(behaviour, synapse) else 0.0


def _fault(behaviour: Behaviour, synapse: Synapse) -> Fault | None:
    for state in synapse.states:
        if (rate := synapse.decay_rate(state)) < 0:
            return Fault(
                RUNS_AWAY,
                f"`{state.name}` grows e-fold every {amount(-1 / rate)} ms after an event, and "
                "never decays",
                place_of(state.derivative),
                Search(SIGNS, (state.derivative,), frozenset({state.name})),
            )
    changing = frozenset({*behaviour.equations.derivatives, *behaviour.equations.species})
    for current in synapse.currents:
        course = synapse.conductance(current, changing)
        if (
            not course
            or not curves.is_known(course)
            or current.is_derived
            or currents.fault_of(current)
        ):
            continue
        place = place_of(current.formula)
        if min(course) < 0 and max(course) <= 1e-9 * -min(course):
            message = f"The conductance of `{current.name}` is negative after every event"
            differences = (each for each in current.formula.parts() if each.operator == "-")
            is_v_second = any(each.operands[1].bare.name == "v" for each in differences)
            inputs = frozenset({"v"}) if is_v_second else changing
            search = Search(frozenset({EditKind.SIGN}), (current.formula,), inputs)
            return Fault(currents.NEGATIVE, message, place, search)
        used = [each for name, each in synapse.courses.items() if name in current.formula.inputs]
        if not any(course) and len(used) == 2 and used[0] == used[1] and any(used[0]):
            first, second = (each for each in synapse.states if each.name in current.formula.inputs)
            tau = amount(1 / synapse.decay_rate(first), 3)
            message = (
                f"`{first.name}` and `{second.name}` both decay with {tau} ms and cancel, so "
                f"`{current.name}` is always 0"
            )
            return Fault(NEVER_CONDUCTS, message, place_of(first.derivative))
    return None


def _weight_ignored(behaviour: Behaviour, synapse: Synapse) -> Fault | None:
    flow = behaviour.equations.flow
    block = flow.events.roots[0]
    weight = flow.mechanism.bindings.get(block.arguments[0].name) if block.arguments else None
    if weight is None or weight in flow.reads or not flow.events.is_known:
        return None
    others = (flow.mechanism.bindings.get(each.name) for each in block.arguments[1:])
    if any(each in flow.reads and each not in flow.writes for each in others):
        return None  # a later element of the weight vector is the strength
    if any(block.find(nodes.Watch)):
        return None  # a cell, which has NET_RECEIVE for its threshold
    heading = block.source.line_span(block.span.line - 1).text
    if weight.name in flow.unread_names or _UNUSED.search(heading):
        return None
    return Fault(
        WEIGHT_IGNORED,
        f"The weight `{weight.name}` is never read, so every connection has the same strength",
        weight.definition,
    )


def _not_added(behaviour: Behaviour, synapse: Synapse) -> Fault | None:
    lost = [each for each in synapse.states if _is_overwritten(behaviour, synapse, each)]
    if not lost:
        return None
    places = [_assignment(each) for each in lost]
    corrections = [each for each in map(_added, places) if each]
    listed = " and ".join(f"`{each.name}`" for each in lost)
    fault = Fault(NOT_ADDED, f"Each event overwrites {listed}, so events do not sum", places[0])
    if len(corrections) < len(lost):
        return fault
    return replace(fault, correction=corrections[0], further=tuple(corrections[1:]))


def _added(statement: nodes.Node | None) -> Correction | None:
    if isinstance(statement, nodes.Assignment):
        return Correction(statement.value, f"{statement.target.text} + {statement.value.text}")
    if isinstance(statement, nodes.Call):  # state_discontinuity
        state, value = statement.arguments
        return Correction(value, f"{state.text} + {value.text}")
    return None


def _assignment(state: Kicked) -> nodes.Node | None:
    parts = state.after_event.parts()
    return next(
        each.node for each in parts if each.operator is ASSIGNED and each.name == state.name
    )


def _is_overwritten(behaviour: Behaviour, synapse: Synapse, state: Kicked) -> bool:
    return (
        WEIGHT.name in state.after_event.inputs
        and synapse.forgets(state)
        and state.name in behaviour.reaching_currents
        and synapse.decay_rate(state) > 0
    )
