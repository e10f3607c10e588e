"""What can be wrong with one gate, most basic first. A gate has one fault at most."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from operator import truediv

from modlens_analyzer.behaviour import curves
from modlens_analyzer.behaviour.curves import ORDINARY, REST, VOLTAGES
from modlens_analyzer.behaviour.formula import (
    ASSIGNED,
    CHOICE,
    TABULATED_TAU,
    USE,
    Formula,
    factors,
)
from modlens_analyzer.behaviour.gates import Gate, Relaxation
from modlens_analyzer.behaviour.temperature import TEMPERATURE, q10_factor
from modlens_analyzer.findings import Severity
from modlens_analyzer.neuron.defaults import CELSIUS
from modlens_analyzer.rules.physiology import _gate_rules as rules
from modlens_analyzer.rules.physiology._corrections import ARITHMETIC, Search, find_correction
from modlens_analyzer.rules.physiology._faults import Fault, figure, millivolts, place_of
from modlens_analyzer.rules.physiology._gate_names import (
    TAU_NAME,
    are_named_as_rates,
    expected_direction,
    label,
    swaps_within,
)
from modlens_analyzer.rules.physiology._rows import Change
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

V = frozenset({"v"})
SIGNS = frozenset({Change.SIGN, Change.MINUS})
_BRACKETS = frozenset({Change.BRACKETS})


def fault_of(gate: Gate) -> Fault | None:
    """With its correction, if one edit makes the gate ordinary."""
    if fault_of not in gate.memo:
        gate.memo[fault_of] = _first_warning_or_hint(filter(None, _diagnosed(gate)))
    fault: Fault | None = gate.memo[fault_of]
    return fault


def _first_warning_or_hint(faults: Iterator[Fault]) -> Fault | None:
    first = next(faults, None)
    if first is None or first.is_warning:
        return first
    return next((each for each in faults if each.is_warning), first)


def _diagnosed(gate: Gate) -> Iterator[Fault | None]:
    for fault in _faults(gate, (*_MISTAKES, *_ODDITIES)):
        if fault.search is None:
            yield fault
        else:
            yield fault.corrected_by(find_correction(gate, fault.search, oddness_after(gate)))


def _faults(gate: Gate, tests: tuple[Callable[[Gate], Fault | None], ...]) -> Iterator[Fault]:
    if can_be_judged(gate):
        yield from filter(None, (test(gate) for test in tests))


def steady_holder(gate: Gate) -> Formula | None:
    return gate.holder_of(gate.sweeps[0].steady, gate.sweeps[0])


def _tau_holder(gate: Gate) -> Formula | None:
    return gate.holder_of(gate.sweeps[0].tau, gate.sweeps[0])


def can_be_judged(gate: Gate) -> bool:
    return not gate.partners and curves.is_known(gate.by_voltage.steady) and gate.is_linear


def oddness_after(before: Gate, tolerating: Rule | None = None) -> Callable[[Gate], float | None]:
    """How far from ordinary an edited gate is. None if it is no gate that a channel would have."""

    must_move = can_be_judged(before) and _same_direction(before) is not None

    def oddness(gate: Gate) -> float | None:
        if not (gate.sweeps and can_be_judged(gate)):
            return None
        found, old = gate.sweeps[0], before.sweeps[0]
        if not min(found.rate[found.ordinary]) > 0:
            return None
        is_comparable = not before.partners and found.points == old.points
        keeps_steady = not is_comparable or curves.distance(found.steady, old.steady) < 1e-6
        if not ((keeps_steady and not must_move) or any(map(_is_sigmoid, gate.sweeps))):
            return None
        left = _faults(gate, (*_MISTAKES, _same_direction))
        if any(each.is_warning and each.rule is not tolerating for each in left):
            return None
        taus = found.tau[found.ordinary]
        signs = (
            not keeps_steady and expected_direction(gate) == -curves.direction(found.steady),
            not keeps_steady and curves.span(found.steady) < 0.9,
            not keeps_steady and abs(abs(curves.ratio(found.rate, old.rate) or 0) - 1) > 1e-3,
            not gate.is_instant and max(taus) > 1e3 * min(taus),
            not gate.is_instant and not 0.02 < max(taus) < 1e4,
            _has_far_reference(gate),
        )
        return 0.5 * sum(signs)

    return oddness


def _has_far_reference(gate: Gate) -> bool:
    """Whether a Q10 counts from a temperature at which nobody records."""
    powers = (each for each in gate.derivative.parts(TEMPERATURE) if each.operator in ("^", "pow"))
    return any(abs(gate.conditions.number(each.operands[1])) > 3.5 for each in powers)


def _is_sigmoid(found: Relaxation) -> bool:
    steady = found.steady
    return (
        curves.is_known(steady)
        and min(steady) > -0.01
        and max(steady) < 1.02
        and curves.span(steady) > 0.3
        and min(curves.rise_and_fall(steady)) < 0.05
    )


def _at(found: Relaxation, point: float) -> str:
    return millivolts(point) if found.is_along_voltage else f"{figure(point)} mM"


def _where(found: Relaxation, points: list[float]) -> str:
    first, last = found.points[0], found.points[-1]
    if len(points) == len(found.points):
        return "at every voltage" if found.is_along_voltage else "at every concentration"
    if len(points) == 1:
        return f"near {_at(found, points[0])}"
    if points[0] == first and points[-1] != last:
        return f"up to {_at(found, points[-1])}"
    if points[-1] == last and points[0] != first:
        return f"from {_at(found, points[0])} up"
    return f"between {_at(found, points[0])} and {_at(found, points[-1])}"


def _everything(gate: Gate) -> Search:
    return Search(ARITHMETIC, (gate.derivative,), names=swaps_within(gate))


# Mistakes


def _runs_away(gate: Gate) -> Fault | None:
    for found in gate.sweeps:
        if min(found.rate if found.is_along_voltage else found.rate[found.ordinary]) < 0:
            break
    else:
        return None
    negative = [at for at, rate in enumerate(found.rate) if rate < 0]
    nearest = min(negative, key=lambda at: abs(at - REST))
    size = (
        f" ({figure(found.tau[nearest])} ms at {_at(found, found.points[nearest])}{_at_warm(gate)})"
    )
    holder = gate.holder_of(found.tau, found)
    return Fault(
        rules.RUNS_AWAY,
        f"`{gate.name}` runs away from its steady state: its time constant is negative "
        + _where(found, [found.points[at] for at in negative])
        + size * (TABULATED_TAU.name not in gate.derivative.inputs),
        place_of(holder or gate.derivative),
        replace(_everything(gate), inside=(holder or gate.derivative,)),
        None if min(found.rate[found.ordinary]) < 0 else Severity.HINT,
    )


def _held_at_floor(gate: Gate) -> Fault | None:
    """A floor under the time constant hides that its formula is negative everywhere."""
    free = gate.unclamped
    if free is None or not can_be_judged(free) or max(free.sweeps[0].rate) >= 0:
        return None
    holder = _tau_holder(free)
    return Fault(
        rules.RUNS_AWAY,
        f"The formula for the time constant of `{gate.name}` is negative everywhere, so the gate "
        f"always has the lower limit, {figure(gate.sweeps[0].tau[REST])} ms",
        place_of(holder or gate.derivative),
        Search(SIGNS, (holder or gate.derivative,)),
    )


def _at_warm(gate: Gate) -> str:
    return "" if gate.celsius is None else f" and {gate.celsius:g} degC"


def _steep(gate: Gate) -> Fault | None:
    for part in gate.derivative.parts(V):
        if part.operator == "exp" and (argument := part.operands[0]).bare.operator in ("+", "-"):
            low, high = gate.by_voltage.conditions.curve(argument)[REST : REST + 2]
            if abs(high - low) > 0.99 * 5 and _ends_in_quotient(argument.bare.node):
                return Fault(
                    rules.STEEP,
                    f"This exponential changes e-fold every {figure(5 / abs(high - low))} mV, "
                    "because the division applies to the last term alone",
                    argument.bare.node,
                    Search(_BRACKETS, (part,)),
                )
    return None


def _ends_in_quotient(node: nodes.Node | None) -> bool:
    right = node.right if isinstance(node, nodes.Binary) else None
    return isinstance(right, nodes.Binary) and right.operator == "/"


def _out_of_range(gate: Gate) -> Fault | None:
    for found in gate.sweeps:
        steady = found.steady[found.ordinary]
        if min(steady) < -0.05 or max(steady) > 1.15 or min(steady) > 1 + 1e-5 or max(steady) < 0:
            break
    else:
        return None
    worst = max(steady, key=lambda value: max(-value, value - 1))
    is_far = worst < -0.2 or worst > 1.5 or min(steady) > 1 or max(steady) < 0
    holder = gate.holder_of(found.steady, found)
    subject = f"The steady state of `{gate.name}`"
    if gate.is_instant or (holder and holder.name != gate.name):
        subject = f"`{holder.name}`" if holder else label(gate)
    at = _at(found, found.points[found.ordinary][steady.index(worst)])
    return Fault(
        rules.OUT_OF_RANGE,
        f"{subject} reaches {figure(worst, 4 if 1 < worst < 1.1 else 3)} at {at}, but a gate lies "
        "between 0 and 1",
        place_of(holder or gate.derivative),
        _everything(gate) if is_far else None,
        None if is_far else Severity.HINT,
    )


def _wrong_start(gate: Gate) -> Fault | None:
    drivers = {"v", *(gate.ligand.names if gate.ligand else ())}
    if gate.start.inputs.isdisjoint(drivers) or "dt" in gate.start.inputs:
        return None
    for found in gate.sweeps:
        start = found.conditions.curve(gate.start)
        if curves.is_known(start) and curves.distance(start, found.steady) > 0.05:
            break
    else:
        return None
    gaps = [abs(a - b) for a, b in zip(start, found.steady, strict=True)]
    at = REST if gaps[REST] > 0.02 else gaps.index(max(gaps))
    return Fault(
        rules.WRONG_START,
        f"`{gate.name}` does not start at its steady state: at {_at(found, found.points[at])}, "
        f"INITIAL gives it {figure(start[at])}, and its equation takes it to "
        f"{figure(found.steady[at])}",
        place_of(gate.start),
        Search(ARITHMETIC, names=swaps_within(gate)),
        severity_uncorrected=None if max(gaps[REST - 3 : REST + 4]) > 0.05 else Severity.HINT,
    )


def _inverted_tau(gate: Gate) -> Fault | None:
    if gate.is_instant or not any(map(TAU_NAME.search, gate.names_used)):
        return None
    changes = frozenset({Change.INVERSION, Change.RECIPROCAL})
    if gate.derivative.operator is ASSIGNED:
        right_side = gate.derivative.operands[0]
        used = [
            (each, power)
            for each, power in factors(right_side, through_names=False)
            if each.operator is USE
        ]
        powers = {power for each, power in used if TAU_NAME.search(each.name)}
        if powers == {1} and all(power > 0 for _, power in used):
            name = next(each.name for each, _ in used if TAU_NAME.search(each.name))
            message = f"The equation of `{gate.name}` multiplies by `{name}`, and does not divide"
            search = Search(changes, only=right_side.node)
            return Fault(rules.INVERTED_TAU, message, right_side.node, search)
    for part in gate.derivative.parts():
        if (
            part.operator is ASSIGNED
            and TAU_NAME.search(part.name)
            and _is_sum_of_rates(gate, part)
        ):
            found = gate.sweeps[0]
            return Fault(
                rules.INVERTED_TAU,
                f"`{part.name}` is the sum of the rates, and a time constant is 1 over that: at "
                f"{_at(found, found.points[REST])} it is "
                f"{figure(found.conditions.curve(part)[REST])} ms",
                place_of(part),
                Search(changes, (part,), only=part.operands[0].node),
            )
    return None


def _is_sum_of_rates(gate: Gate, tau: Formula) -> bool:
    """Whether it is a multiple of two terms that are named like rates, or that act as rates."""
    driven = [
        (each.bare, power)
        for each, power in factors(tau.operands[0], through_names=False)
        if not each.is_fixed
    ]
    driven = [each for each in driven if "celsius" not in each[0].inputs or each[0].operator == "+"]
    if len(driven) != 1 or driven[0][1] < 0 or driven[0][0].operator != "+":
        return False
    found, total = gate.sweeps[0], driven[0][0]
    if are_named_as_rates(*(each.name for each in total.operands)):
        return True
    whole = found.conditions.curve(total)
    shares = (tuple(map(truediv, found.conditions.curve(each), whole)) for each in total.operands)
    return 0 not in whole and any(curves.distance(each, found.steady) < 1e-3 for each in shares)


def _q10s(gate: Gate) -> list[list[float]]:
    """How much faster than 10 degrees below the gate is, and each of its two rates. In order."""
    if _q10s not in gate.memo:
        gate.memo[_q10s] = []
        if not gate.is_instant and gate.celsius is not None and q10_factor(gate.derivative):
            warm, cool = gate.by_voltage, gate.at_temperature(gate.celsius - 10)
            for a, b in zip(
                (warm.rate, *warm.opening_and_closing),
                (cool.rate, *cool.opening_and_closing),
                strict=True,
            ):
                rows = zip(a[ORDINARY], b[ORDINARY], warm.rate[ORDINARY], strict=True)
                found = sorted(x / y for x, y, total in rows if x > 1e-4 * total > 0 and y > 0)
                gate.memo[_q10s] += [found] * bool(found)
    q10s: list[list[float]] = gate.memo[_q10s]
    return q10s


def _slower_when_warm(gate: Gate) -> Fault | None:
    for which, q10s in enumerate(_q10s(gate)):
        if 0.01 < (q10 := q10s[len(q10s) // 4]) < 0.8:
            subject = ("", "The opening of ", "The closing of ")[which]
            return Fault(
                rules.SLOWER_WHEN_WARM,
                f"{subject}`{gate.name}` is {figure(1 / q10)} times slower for 10 degrees warmer, "
                "and not faster",
                place_of(q10_factor(gate.derivative)),
                Search(ARITHMETIC, (gate.derivative,), TEMPERATURE),
            )
    return None


def _same_direction(gate: Gate) -> Fault | None:
    """A steady state that is flat, or rises and falls, where one sign makes it a sigmoid."""
    found = gate.by_voltage
    if gate.ligand or gate.is_instant or curves.span(found.steady) < 1e-4:
        return None
    rise, fall = curves.rise_and_fall(found.steady)
    if min(rise, fall) < 0.1 and max(rise, fall) > 0.35:
        return None
    opening, closing = found.opening_and_closing
    way = curves.direction(opening)
    if not way or way != curves.direction(closing):
        return None
    holder, tau = steady_holder(gate), _tau_holder(gate)
    if (
        holder
        and tau
        and not any(each.operator == "exp" for each in {*holder.parts(V)} & {*tau.parts(V)})
    ):
        return None  # the two curves were fitted apart, so the rates are nothing that was meant
    return Fault(
        rules.UNUSUAL,
        f"Both the opening and the closing rate of `{gate.name}` {'rise' if way > 0 else 'fall'} "
        f"with the voltage, so {_shape(gate)}",
        place_of(holder or gate.derivative),
        Search(SIGNS, (gate.derivative,), V),
        Severity.WARNING,
        needs_correction=True,
    )


def _shape(gate: Gate) -> str:
    steady = gate.by_voltage.steady
    if min(curves.rise_and_fall(steady)) >= 0.1:
        return "its steady state both rises and falls"
    return f"it stays between {figure(min(steady))} and {figure(max(steady))}"


_MISTAKES = (
    *(_steep, _inverted_tau, _runs_away, _held_at_floor),
    *(_out_of_range, _wrong_start, _slower_when_warm),
)


# What is odd, and may be meant


def _q10_twice(gate: Gate) -> Fault | None:
    q10s = next(iter(_q10s(gate)), None)
    if not q10s or q10s[0] < 1.5:
        return None
    for part in gate.derivative.parts(TEMPERATURE):
        if part.operator in ("^", "pow") and part.operands[0].is_fixed:
            base = gate.conditions.number(part.operands[0])
            if abs(q10s[len(q10s) // 2] / base**2 - 1) < 0.01:
                written = (
                    each.operands[0]
                    for each in gate.derivative.parts(TEMPERATURE)
                    if each.operator in ("^", "pow")
                )
                if all(gate.conditions.number(each) == base for each in written):
                    return Fault(
                        rules.LARGE_Q10,
                        f"The factor for temperature is applied to `{gate.name}` twice, so its "
                        f"Q10 is {figure(base**2, 3)} and not {figure(base, 3)}",
                        place_of(_tau_holder(gate) or gate.derivative),
                    )
    return None


def _tau_jumps(gate: Gate) -> Fault | None:
    if gate.is_instant:
        return None
    conditions = gate.by_voltage.conditions
    for part in gate.derivative.parts(V):
        if (
            part.operator is not CHOICE
            or len(set(truths := conditions.curve(part.operands[0]))) < 2
        ):
            continue
        test = part.operands[0].bare
        if test.operator not in ("<", "<=", ">", ">="):
            continue
        margin = [a - b for a, b in zip(*map(conditions.curve, test.operands), strict=True)]
        edge = curves.crossing(VOLTAGES, margin, 0.0)
        if edge is None or not VOLTAGES[3] < edge < VOLTAGES[-4] or not curves.is_known(truths):
            continue
        sides = (edge - 1e-3, edge + 1e-3)
        below, above = gate.along(conditions.where("v", sides), sides).tau
        if min(below, above) > 0 and max(below, above) > 3 * min(below, above):
            return Fault(
                rules.TAU_JUMPS,
                f"The time constant of `{gate.name}` jumps from {figure(below)} to "
                f"{figure(above)} ms at {millivolts(edge)}{_at_warm(gate)}",
                part.node,
            )
    return None


def _tau_too_short(gate: Gate) -> Fault | None:
    if gate.is_instant or min(gate.by_voltage.rate) < 200 or not gate.follows_voltage:
        return None
    taus = gate.at_temperature(CELSIUS).tau
    if not (0 < min(taus) < max(taus) < 0.005):
        return None
    return Fault(
        rules.TAU_TOO_SHORT,
        f"The time constant of `{gate.name}` is at most {figure(max(taus))} ms. Is the formula "
        "in seconds?",
        place_of(_tau_holder(gate) or gate.derivative),
    )


def _hardly_moves(gate: Gate) -> Fault | None:
    found = gate.by_voltage
    if gate.ligand or not 1e-9 < curves.span(found.steady) < 0.2 or gate.is_instant:
        return None
    wide = tuple(v + 0.01371 for v in range(-200, 201, 20))
    if not curves.span(gate.along(gate.conditions.where("v", wide), wide).steady) > 0.8:
        return None
    return Fault(
        rules.UNUSUAL,
        f"`{gate.name}` hardly moves: from -100 to +50 mV {_shape(gate)}. Check the sign of its "
        "half point",
        place_of(steady_holder(gate) or gate.derivative),
    )


def _needs_much_calcium(gate: Gate) -> Fault | None:
    found = gate.by_concentration
    if not (found and gate.ligand and gate.ligand.ion == "ca" and gate.ligand.usual < 0.01):
        return None
    half = curves.crossing(found.points, found.steady, 0.5)
    if gate.follows_voltage or gate.is_instant or half is None or half < 0.2:
        return None
    return Fault(
        rules.UNUSUAL,
        f"`{gate.name}` needs {figure(half, 1)} mM of `{gate.ligand.names[0]}` to move half way, and a "
        "spike gives about 0.001 mM. Is a constant in uM?",
        place_of(steady_holder(gate) or gate.derivative),
    )


_ODDITIES = (
    *(_same_direction, _q10_twice, _tau_jumps),
    *(_tau_too_short, _hardly_moves, _needs_much_calcium),
)
