"""A Markov scheme with a negative rate, a loop that gives energy, or nothing that opens it."""

import math
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.behaviour.conditions import USUAL, guesses
from modlens_analyzer.behaviour.curves import is_known
from modlens_analyzer.behaviour.description import Behaviour
from modlens_analyzer.behaviour.formula import BRACKETS, Formula, wrap
from modlens_analyzer.behaviour.schemes import LEVELS, MarkovScheme
from modlens_analyzer.findings import Severity
from modlens_analyzer.rules._consequences import amount
from modlens_analyzer.rules.physiology import opening
from modlens_analyzer.rules.physiology._corrections import Lone, Search, find_correction
from modlens_analyzer.rules.physiology._examples import SCHEME, spoilt
from modlens_analyzer.rules.physiology._faults import Fault, millivolts, place_of, reports
from modlens_analyzer.rules.physiology._rows import EditKind
from modlens_analyzer.rules.rule import Rule

NEGATIVE_RATE = Rule(
    "negative-rate",
    Severity.WARNING,
    "A reaction has a negative rate",
    """\
Both rates of `~ c <-> o (a, b)` are positive: the arrows give the directions. With a negative
rate the states leave 0..1.""",
    *spoilt(SCHEME, "b = 0.1", "b = -0.1"),
)
LOOP = Rule(
    "loop-not-reversible",
    Severity.HINT,
    "The rates round a loop of a scheme differ in the two directions",
    """\
A channel uses no energy, so the product of the rates round a loop is the same both ways
(microscopic reversibility). A fitted scheme may ignore that. In a scheme that was built to keep
it, a difference shows a mistyped rate.""",
    *spoilt(SCHEME, "b*koff/kon", "b"),
)
RULES = (NEGATIVE_RATE, LOOP, opening.NEVER_OPENS)

# Solving a scheme takes time in the cube of this.
_MOST_STATES = 40


@reports
def check(analysis: Analysis) -> Iterator[Fault | None]:
    behaviour = analysis.behaviour
    negative = [each for each in _negative_rates(behaviour) if each]
    yield from negative
    for scheme in behaviour.schemes if behaviour.equations.flow.currents and not negative else ():
        if 2 < len(scheme.states) <= _MOST_STATES:  # two states are judged as a gate
            yield _never_opens(behaviour, scheme) or _loop(scheme)


def _negative_rates(behaviour: Behaviour) -> Iterator[Fault | None]:
    equations = behaviour.equations
    for key, reaction in equations.reactions.items():
        if key.node.arrow != "<->" or any(
            name in behaviour.gates for name, _ in key.left + key.right
        ):
            continue
        for side, formula in zip((key.left, key.right), reaction.operands, strict=False):
            if formula not in reaction.known:
                reaction.known[formula] = _negative_rate(side[0][0], formula)
            yield reaction.known[formula]


def _negative_rate(source: str, formula: Formula) -> Fault | None:
    leaves = (each for each in formula.parts() if not (each.operands or each.is_fixed))
    varying = frozenset(each.name for each in leaves) - {"v", "celsius", "diam"}
    if varying and any(
        each.operator == "-" and each.inputs & varying for each in formula.parts(varying)
    ):
        return None  # a balance of concentrations, which may have either sign
    everywhere = guesses(formula, USUAL.where("v", LEVELS))
    found = [each.curve(formula) for each in everywhere]
    if not all(is_known(each) and min(each) < 0 for each in found):
        return None
    value, voltage = min(zip(found[0], LEVELS, strict=True))
    size = "" if math.isnan(USUAL.number(formula)) else f": {amount(value)}"
    size += f" at {millivolts(voltage)}" if "v" in formula.inputs else ""
    fault = Fault(
        NEGATIVE_RATE, f"The rate out of `{source}` is negative{size}", place_of(formula.bare)
    )
    search = Search(frozenset({EditKind.SIGN}), (wrap(BRACKETS, formula, None),))

    def oddness(rate: Lone) -> float | None:
        return 0.0 if all(each >= 0 for each in everywhere[0].curve(rate.formula)) else None

    return fault.corrected_by(find_correction(Lone(formula), search, oddness))


def _never_opens(behaviour: Behaviour, scheme: MarkovScheme) -> Fault | None:
    current = next((each for each in behaviour.currents if each.ion in ("na", "ca", "k")), None)
    conducting = current.formula.inputs.intersection(scheme.states) if current else None
    if not (current and conducting and "v" in scheme.inputs):
        return None
    equations = behaviour.equations
    if current.formula.inputs & {*equations.species, *equations.derivatives} != conducting:
        return None  # the scheme is one subunit, and another may open the channel
    below = scheme.steady_state(0)
    if below is None or (first := sum(below[name] for name in conducting)) < 0.5:
        return None
    above = scheme.steady_state(-1)
    if above is None or (last := sum(above[name] for name in conducting)) > first / 2:
        return None
    if opening.is_named_inward_rectifier(behaviour.equations.mechanism):
        return None
    return Fault(
        opening.NEVER_OPENS,
        f"Depolarisation closes `{current.name}`: {first:.0%} of the channels conduct at "
        f"{millivolts(LEVELS[0])}, and {last:.0%} at {millivolts(LEVELS[-1])}",
        next(each.node for each in scheme.transitions if conducting & {each.source, each.target}),
    )


def _loop(scheme: MarkovScheme) -> Fault | None:
    for loop in scheme.loops():
        excess = 1.0
        for step, is_forward in loop:
            forward, backward = (scheme.conditions.curve(each)[2] for each in step[3:])
            there, back = (forward, backward) if is_forward else (backward, forward)
            excess *= there / back if there > 0 and back > 0 else math.nan
        if len(loop) > 2 and excess > 0 and max(excess, 1 / excess) > 2:
            path = ", ".join(f"`{step.source if way else step.target}`" for step, way in loop)
            return Fault(
                LOOP,
                f"The rates round {path} multiply to {amount(max(excess, 1 / excess))} times more "
                f"one way than the other, at {millivolts(LEVELS[2])}",
                max((step.node for step, _ in loop), key=lambda node: node.start),
            )
    return None
