"""What can be wrong with one gate, most basic first. A gate has one fault at most."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from modlens_analyzer.behaviour import curves
from modlens_analyzer.behaviour.curves import ORDINARY, REST, VOLTAGES
from modlens_analyzer.behaviour.formula import ASSIGNED, CHOICE, Formula, factors
from modlens_analyzer.behaviour.gates import Gate
from modlens_analyzer.behaviour.inputs import WARM
from modlens_analyzer.findings import Severity
from modlens_analyzer.neuron.defaults import CELSIUS
from modlens_analyzer.rules.physiology import _gate_rules as rules
from modlens_analyzer.rules.physiology._corrections import ARITHMETIC, Search, find_correction
from modlens_analyzer.rules.physiology._faults import Fault, figure, millivolts, place_of
from modlens_analyzer.rules.physiology._gate_names import (
    TAU_NAME,
    expected_direction,
    label,
    swaps_within,
)
from modlens_analyzer.rules.physiology._rows import Change
from modlens_analyzer.syntax import nodes

V, TEMPERATURE = frozenset({"v"}), frozenset({"celsius"})
SIGNS = frozenset({Change.SIGN, Change.MINUS})
_BRACKETS = frozenset({Change.BRACKETS})


def fault_of(gate: Gate) -> Fault | None:
    """With its correction, if one edit makes the gate ordinary."""
    if fault_of not in gate.memo:
        gate.memo[fault_of] = next(filter(None, _diagnosed(gate)), None)
    fault: Fault | None = gate.memo[fault_of]
    return fault


def _diagnosed(gate: Gate) -> Iterator[Fault | None]:
    for fault in _faults(gate, (*_MISTAKES, *_ODDITIES)):
        if fault.search is None:
            yield fault
        else:
            yield fault.corrected_by(find_correction(gate, fault.search, oddness_after(gate)))


def _faults(gate: Gate, tests: tuple[Callable[[Gate], Fault | None], ...]) -> Iterator[Fault]:
    if can_be_judged(gate):
        yield from filter(None, (test(gate) for test in tests))


def can_be_judged(gate: Gate) -> bool:
    return not gate.partners and curves.is_known(gate.by_voltage.steady) and gate.is_linear


def oddness_after(before: Gate) -> Callable[[Gate], float | None]:
    """How far from ordinary an edited gate is. None if it is no gate that a channel would have."""

    def oddness(gate: Gate) -> float | None:
        if not can_be_judged(gate) or min(gate.by_voltage.rate[ORDINARY]) <= 0:
            return None
        steady = gate.by_voltage.steady
        is_kept = not before.partners and curves.distance(steady, before.by_voltage.steady) < 1e-6
        if not (is_kept or _is_sigmoid(gate)):
            return None
        if any(each.is_warning for each in _faults(gate, _MISTAKES)):
            return None
        taus = gate.by_voltage.tau[ORDINARY]
        signs = (
            not is_kept and expected_direction(gate) == -curves.direction(steady),
            not is_kept and curves.span(steady) < 0.9,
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


def _is_sigmoid(gate: Gate) -> bool:
    found = gate.by_concentration or gate.by_voltage
    steady = found.steady
    return (
        curves.is_known(steady)
        and min(steady) > -0.01
        and max(steady) < 1.02
        and curves.span(steady) > 0.3
        and min(curves.rise_and_fall(steady)) < 0.05
    )


def _where(points: list[float]) -> str:
    if len(points) == len(VOLTAGES):
        return "at every voltage"
    if len(points) == 1:
        return f"near {millivolts(points[0])}"
    if points[0] == VOLTAGES[0] and points[-1] != VOLTAGES[-1]:
        return f"up to {millivolts(points[-1])}"
    if points[-1] == VOLTAGES[-1] and points[0] != VOLTAGES[0]:
        return f"from {millivolts(points[0])} up"
    return f"between {millivolts(points[0])} and {millivolts(points[-1])}"


def _everything(gate: Gate) -> Search:
    return Search(ARITHMETIC, (gate.derivative,), names=swaps_within(gate))


# Mistakes


def _runs_away(gate: Gate) -> Fault | None:
    found = gate.by_voltage
    if min(found.rate) >= 0:
        return None
    negative = [v for v, rate in zip(VOLTAGES, found.rate, strict=True) if rate < 0]
    nearest = min(negative, key=lambda v: abs(v - VOLTAGES[REST]))
    tau = found.tau[VOLTAGES.index(nearest)]
    return Fault(
        rules.RUNS_AWAY,
        f"`{gate.name}` runs away from its steady state: its time constant is negative "
        f"{_where(negative)} ({figure(tau)} ms at {millivolts(nearest)}{_at_warm(gate)})",
        place_of(gate.holder_of(found.tau) or gate.derivative),
        _everything(gate),
        None if min(found.rate[ORDINARY]) < 0 else Severity.HINT,
    )


def _at_warm(gate: Gate) -> str:
    return f" and {WARM:g} degC" if "celsius" in gate.derivative.inputs else ""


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
    found = gate.by_voltage
    steady = found.steady[ORDINARY]
    if min(steady) > -0.05 and max(steady) < 1.05:
        return None
    worst = max(steady, key=lambda value: max(-value, value - 1))
    holder = gate.holder_of(found.steady)
    subject = f"The steady state of `{gate.name}`"
    if gate.is_instant or (holder and holder.name != gate.name):
        subject = f"`{holder.name}`" if holder else label(gate).capitalize()
    at = f" at {millivolts(VOLTAGES[ORDINARY][steady.index(worst)])}" * gate.follows_voltage
    return Fault(
        rules.OUT_OF_RANGE,
        f"{subject} reaches {figure(worst, 3)}{at}, but a gate lies between 0 and 1",
        place_of(holder or gate.derivative),
        _everything(gate),
        severity_uncorrected=None if worst < -0.2 or worst > 2 else Severity.HINT,
    )


def _wrong_start(gate: Gate) -> Fault | None:
    if gate.start.inputs.isdisjoint({"v", gate.ligand and gate.ligand.name}):
        return None
    for found in filter(None, (gate.by_voltage, gate.by_concentration)):
        start = found.conditions.curve(gate.start)
        if curves.is_known(start) and curves.distance(start, found.steady) > 0.05:
            break
    else:
        return None
    first, steady = gate.conditions.number(gate.start), gate.along(gate.conditions, (0,)).steady[0]
    at = f"at {millivolts(VOLTAGES[REST])}"
    if abs(first - steady) < 0.02:
        worst = max(range(len(start)), key=lambda at: abs(start[at] - found.steady[at]))
        point, first, steady = found.points[worst], start[worst], found.steady[worst]
        at = f"at {millivolts(point)}" if found is gate.by_voltage else f"at {figure(point)} mM"
    differs = any(abs(a - b) > 0.02 for a, b in zip(start[4:12], found.steady[4:12], strict=True))
    return Fault(
        rules.WRONG_START,
        f"`{gate.name}` does not start at its steady state: {at}, INITIAL gives it "
        f"{figure(first)}, and its equation takes it to {figure(steady)}",
        place_of(gate.start),
        Search(ARITHMETIC, names=swaps_within(gate)),
        severity_uncorrected=None if differs else Severity.HINT,
    )


def _inverted_tau(gate: Gate) -> Fault | None:
    if gate.is_instant:
        return None
    found = gate.by_voltage
    for part in gate.derivative.parts():
        if part.operator is not ASSIGNED or not TAU_NAME.search(part.name):
            continue
        if _is_multiplied(gate, part) or _is_sum_of_rates(gate, part):
            taus = found.conditions.curve(part)
            used = _is_multiplied(gate, part)
            return Fault(
                rules.INVERTED_TAU,
                f"`{gate.name}` is multiplied by `{part.name}` where it should be divided"
                if used
                else f"`{part.name}` is the sum of the rates, and a time constant is 1 over it: "
                f"at {millivolts(VOLTAGES[REST])} it is {figure(taus[REST])} ms",
                place_of(gate.derivative if used else part),
                Search(frozenset({Change.INVERSION}), (gate.derivative if used else part,)),
            )
    return None


def _is_multiplied(gate: Gate, tau: Formula) -> bool:
    return any(
        power > 0 and each.operands == (tau,) for each, power in factors_here(gate.derivative)
    )


def factors_here(formula: Formula) -> Iterator[tuple[Formula, int]]:
    """The factors of one statement's right side, without looking into its names."""
    pending = [(formula.operands[0] if formula.operator is ASSIGNED else formula, 1)]
    while pending:
        part, power = pending.pop()
        if part.operator in ("*", "/"):
            left, right = part.operands
            pending += ((left, power), (right, power if part.operator == "*" else -power))
        elif part.operator in ("negative", "()"):
            pending.append((part.operands[0], power))
        else:
            yield part, power


def _is_sum_of_rates(gate: Gate, tau: Formula) -> bool:
    """Whether it is a multiple of the steady state's denominator, and the gate's time constant."""
    found = gate.by_voltage
    sums = [each for each, power in factors(tau) if power > 0 and each.bare.operator == "+"]
    if len(sums) != 1 or sums[0].is_fixed or any(each.is_fixed for each in sums[0].bare.operands):
        return False
    total = found.conditions.curve(sums[0])
    rates = [found.conditions.curve(each) for each in sums[0].bare.operands]
    shares = ([a / b for a, b in zip(each, total, strict=True) if b] for each in rates)
    return bool(curves.ratio(found.tau, total)) and any(
        len(share) == len(total) and curves.distance(share, found.steady) < 1e-3 for share in shares
    )


def _q10s(gate: Gate) -> list[float]:
    """How much faster the gate is at WARM than 10 degrees below, at each ordinary voltage."""
    if gate.is_instant or "celsius" not in gate.derivative.inputs:
        return []
    warm, cool = gate.by_voltage.rate[ORDINARY], gate.at_temperature(WARM - 10).rate[ORDINARY]
    return sorted(a / b for a, b in zip(warm, cool, strict=True) if a > 0 and b > 0)


def _temperature_factor(gate: Gate) -> Formula | None:
    parts = gate.derivative.parts(TEMPERATURE)
    return next((each for each in parts if "v" not in each.inputs and each.operands), None)


def _wrong_q10(gate: Gate) -> Fault | None:
    q10s = _q10s(gate)
    if not q10s:
        return None
    search = Search(ARITHMETIC, (gate.derivative,), TEMPERATURE)
    place = place_of(_temperature_factor(gate) or gate.derivative)
    middle = q10s[len(q10s) // 2]
    if q10s[len(q10s) // 4] < 0.9 and q10s[-1] < 1.02:
        slower = figure(1 / min(middle, q10s[len(q10s) // 4]))
        message = f"`{gate.name}` is {slower} times slower for 10 degrees warmer, and not faster"
        return Fault(rules.SLOWER_WHEN_WARM, message, place, search)
    if q10s[len(q10s) * 3 // 4] > 100:
        message = f"`{gate.name}` is {figure(q10s[-1])} times faster for 10 degrees warmer"
        return Fault(rules.LARGE_Q10, message, place, search, Severity.WARNING)
    return None


def _same_direction(gate: Gate) -> Fault | None:
    """A steady state that is flat, or rises and falls, where one sign makes it a sigmoid."""
    found = gate.by_voltage
    if gate.ligand or gate.is_instant or curves.span(found.steady) < 1e-9:
        return None
    rise, fall = curves.rise_and_fall(found.steady)
    if min(rise, fall) < 0.1 and max(rise, fall) > 0.35:
        return None
    opening = [a * b for a, b in zip(found.steady, found.rate, strict=True)]
    closing = [b - a for a, b in zip(opening, found.rate, strict=True)]
    way = curves.direction(opening)
    if not way or way != curves.direction(closing):
        return None
    holder = gate.holder_of(found.steady)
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


_MISTAKES = (_steep, _runs_away, _out_of_range, _wrong_start, _inverted_tau, _wrong_q10)


# What is odd, and may be meant


def _q10_twice(gate: Gate) -> Fault | None:
    q10s = _q10s(gate)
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
                        place_of(gate.holder_of(gate.by_voltage.tau) or gate.derivative),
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
        place_of(gate.holder_of(gate.by_voltage.tau) or gate.derivative),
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
        place_of(gate.holder_of(found.steady) or gate.derivative),
    )


def _needs_much_calcium(gate: Gate) -> Fault | None:
    found = gate.by_concentration
    if not (found and gate.ligand and gate.ligand.ion == "ca" and gate.ligand.usual < 0.01):
        return None
    half = curves.crossing(found.points, found.steady, 0.5)
    if gate.follows_voltage or half is None or half < 0.2:
        return None
    return Fault(
        rules.UNUSUAL,
        f"`{gate.name}` needs {figure(half, 1)} mM of `{gate.ligand.name}` to move half way, and a "
        "spike gives about 0.001 mM. Is a constant in uM?",
        place_of(gate.holder_of(gate.by_voltage.steady) or gate.derivative),
    )


_ODDITIES = (
    *(_same_direction, _q10_twice, _tau_jumps),
    *(_tau_too_short, _hardly_moves, _needs_much_calcium),
)
