"""What no gate does. Each test gives a fault or None, and the most basic comes first."""

from __future__ import annotations

import math
from dataclasses import replace
from operator import truediv

from modlens_analyzer.behaviour import curves
from modlens_analyzer.behaviour.curves import ORDINARY, REST, VOLTAGES
from modlens_analyzer.behaviour.formula import (
    ASSIGNED,
    BRACKETS,
    Formula,
    combine,
    factors,
    terms,
)
from modlens_analyzer.behaviour.gates import Gate
from modlens_analyzer.behaviour.temperature import TEMPERATURE, q10_factor
from modlens_analyzer.findings import Severity
from modlens_analyzer.rules._consequences import amount
from modlens_analyzer.rules.physiology import _gate_rules as rules
from modlens_analyzer.rules.physiology._corrections import (
    ARITHMETIC,
    Correction,
    Search,
)
from modlens_analyzer.rules.physiology._faults import Fault, place_of
from modlens_analyzer.rules.physiology._gate_names import (
    TAU_NAME,
    are_named_as_rates,
    label,
    swaps_within,
)
from modlens_analyzer.rules.physiology._gate_wording import (
    V,
    at_point,
    at_temperature,
    shape,
    steady_holder,
    tau_holder,
    where,
)
from modlens_analyzer.rules.physiology._rows import SIGNS, EditKind
from modlens_analyzer.syntax import nodes

_BRACKETS = frozenset({EditKind.BRACKETS})


def _everything(gate: Gate) -> Search:
    return Search(ARITHMETIC, (gate.derivative,), names=swaps_within(gate))


def _steep(gate: Gate) -> Fault | None:
    for part in gate.parts:
        call = _last_factor(part.operands[0]) if part.operator == "/" else part
        if (
            call.operator != "exp"
            or "v" not in call.inputs
            or not isinstance(call.node, nodes.Call)
        ):
            continue
        exponents = gate.by_voltage.conditions.curve(call.operands[0])
        rise = abs(exponents[REST + 1] - exponents[REST])
        scale = (VOLTAGES[1] - VOLTAGES[0]) / rise if rise else math.inf
        if not scale < 1.01:
            if part is call and (fault := _saturated(call, exponents)):
                return fault
            continue
        message = f"This exponential changes e-fold every {amount(scale)} mV"
        if part is not call:
            if correction := _divided_inside(gate, part):
                message += ", because the division stands outside it"
                return Fault(rules.STEEP, message, part.node, correction=correction)
        elif _ends_in_quotient(call.operands[0].bare):
            message += ", because the division applies to the last term alone"
            return Fault(rules.STEEP, message, call.node, Search(_BRACKETS, (call,)))
        elif scale < 0.6 and call.operands[0].operator == "*":
            search = Search(frozenset({EditKind.INVERSION}), (call,), only=call.operands[0].node)
            return Fault(rules.STEEP, message, call.node, search, needs_correction=True)
    return None


def _saturated(call: Formula, exponents: curves.Curve) -> Fault | None:
    """`exp(-40 - v/7)` is as good as 0 at every voltage."""
    total = call.operands[0]
    if total.operator not in ("+", "-") or not (min(exponents) > 4.5 or max(exponents) < -4.5):
        return None
    if not any(each.operator == "/" for each in total.operands):
        return None
    size = (
        f"above {amount(math.exp(min(*exponents, 700)))}"
        if exponents[0] > 0
        else f"below {amount(math.exp(max(exponents)))}"
    )
    message = f"This exponential is {size} at every voltage: the division applies to one term alone"
    search = Search(_BRACKETS, (call,), only=total.node)
    return Fault(rules.STEEP, message, call.node, search, needs_correction=True)


def _ends_in_quotient(argument: Formula) -> bool:
    return argument.operator in ("+", "-") and argument.operands[1].operator == "/"


def _last_factor(formula: Formula) -> Formula:
    return formula.operands[1] if formula.operator in ("*", "/") else formula


def _divided_inside(gate: Gate, quotient: Formula) -> Correction | None:
    """`exp((v + 63)/8)` for `exp(v + 63)/8`."""
    call, divisor = _last_factor(quotient.operands[0]), quotient.operands[1]
    is_slope = divisor.is_fixed and 2 <= abs(gate.conditions.number(divisor)) <= 200
    if not (is_slope and quotient.node and divisor.node and isinstance(call.node, nodes.Call)):
        return None
    argument = call.node.arguments[0].text
    if call.operands[0].operator in ("+", "-"):
        argument = f"({argument})"

    def moved(old: Formula) -> Formula:
        left, right = old.operands
        new = combine("exp", (combine("/", (_last_factor(left).operands[0], right)),))
        return new if left.operator == "exp" else combine(left.operator, (left.operands[0], new))

    before = quotient.node.text[: call.node.start - quotient.node.start]
    return Correction(quotient.node, f"{before}exp({argument}/{divisor.node.text})", apply=moved)


def _inverted_tau(gate: Gate) -> Fault | None:
    if gate.is_instant or not any(map(TAU_NAME.search, gate.names_used)):
        return None
    changes = frozenset({EditKind.INVERSION, EditKind.RECIPROCAL})
    if fault := multiplied_by_tau(gate.name, gate.derivative, gate.parts):
        return fault
    for part in gate.parts:
        if (
            part.operator is ASSIGNED
            and TAU_NAME.search(part.name)
            and _is_sum_of_rates(gate, part)
        ):
            found = gate.sweeps[0]
            return Fault(
                rules.INVERTED_TAU,
                f"`{part.name}` is the sum of the rates, and a time constant is 1 over that: at "
                f"{at_point(found, found.points[REST])} it is "
                f"{amount(found.conditions.curve(part)[REST])} ms",
                place_of(part),
                Search(changes, (part,), only=part.operands[0].node),
            )
    return None


def multiplied_by_tau(name: str, derivative: Formula, parts: list[Formula]) -> Fault | None:
    """`(minf - m)*tau`, `-g*tau` or `exp(-dt*tau)`."""
    for part in parts:
        if part.operator != "*":
            continue
        left, right = part.operands
        tau = right.operands[0] if right.operator is BRACKETS else right
        if not (TAU_NAME.search(tau.name) and tau.node and name not in tau.inputs):
            continue
        is_step = any(each.bare.name == "dt" for each, _ in factors(left))
        is_term = any(part is each.bare for each, _ in terms(derivative))
        others = [power for each, power in factors(left, through_names=False) if each.name]
        if (is_step or (is_term and name in left.inputs)) and -1 not in others:
            message = f"The change of `{name}` is multiplied by `{tau.name}`, and not divided by it"
            fault = Fault(rules.INVERTED_TAU, message, part.node)
            if part.node is None:
                return fault
            text = part.node.text
            star = text.rindex("*", 0, tau.node.start - part.node.start)
            divided = f"{text[:star]}/{text[star + 1 :]}"
            return fault.corrected_by(Correction(part.node, divided, apply=_divided))
    return None


def _divided(product: Formula) -> Formula:
    return combine("/", product.operands)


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


def _runs_away(gate: Gate) -> Fault | None:
    for found in gate.sweeps:
        if min(found.rate if found.is_along_voltage else found.rate[found.ordinary]) < 0:
            break
    else:
        return None
    negative = [at for at, rate in enumerate(found.rate) if rate < 0]
    nearest = min(negative, key=lambda at: abs(at - REST))
    place = at_point(found, found.points[nearest]) + at_temperature(gate)
    size = f" ({amount(found.tau[nearest])} ms at {place})"
    holder = gate.holder_of(found.tau, found)
    return Fault(
        rules.RUNS_AWAY,
        f"`{gate.name}` runs away from its steady state: its time constant is negative "
        + where(found, [found.points[at] for at in negative])
        + size * (not gate.has_tabulated_tau),
        place_of(holder or gate.derivative),
        replace(_everything(gate), inside=(holder or gate.derivative,)),
        None if min(found.rate[found.ordinary]) < 0 else Severity.HINT,
    )


def _held_at_floor(gate: Gate) -> Fault | None:
    """A floor under the time constant hides that its formula is negative everywhere."""
    free = gate.unclamped
    if free is None or not free.is_plain or max(free.sweeps[0].rate) >= 0:
        return None
    holder = tau_holder(free)
    return Fault(
        rules.RUNS_AWAY,
        f"The formula for the time constant of `{gate.name}` is negative everywhere, so the gate "
        f"always has the lower limit, {amount(gate.sweeps[0].tau[REST])} ms",
        place_of(holder or gate.derivative),
        Search(SIGNS, (holder or gate.derivative,)),
    )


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
    at = at_point(found, found.points[found.ordinary][steady.index(worst)])
    return Fault(
        rules.OUT_OF_RANGE,
        f"{subject} reaches {amount(worst, 4 if 1 < worst < 1.1 else 3)} at {at}, but a gate lies "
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
    # Text that both share cannot be why they differ.
    shared = frozenset(each.node for each in gate.start.parts()).intersection(
        each.node for each in gate.derivative.parts()
    )
    return Fault(
        rules.WRONG_START,
        f"`{gate.name}` does not start at its steady state: at "
        f"{at_point(found, found.points[at])}, INITIAL gives it {amount(start[at])}, and its "
        f"equation takes it to {amount(found.steady[at])}",
        place_of(gate.start),
        Search(ARITHMETIC, names=swaps_within(gate), keeping=shared),
        severity_uncorrected=None if max(gaps[REST - 3 : REST + 4]) > 0.05 else Severity.HINT,
    )


def q10s_of(gate: Gate) -> list[list[float]]:
    """How much faster than 10 degrees below the gate is, and each of its two rates. In order."""
    if q10s_of not in gate.memo:
        gate.memo[q10s_of] = []
        if not gate.is_instant and gate.celsius is not None and q10_factor(gate.derivative):
            warm, cool = gate.by_voltage, gate.at_temperature(gate.celsius - 10)
            for a, b in zip(
                (warm.rate, *warm.opening_and_closing),
                (cool.rate, *cool.opening_and_closing),
                strict=True,
            ):
                rows = zip(a[ORDINARY], b[ORDINARY], warm.rate[ORDINARY], strict=True)
                found = sorted(x / y for x, y, total in rows if x > 1e-4 * total > 0 and y > 0)
                gate.memo[q10s_of] += [found] * bool(found)
    q10s: list[list[float]] = gate.memo[q10s_of]
    return q10s


def _slower_when_warm(gate: Gate) -> Fault | None:
    for which, q10s in enumerate(q10s_of(gate)):
        if 0.01 < (q10 := q10s[len(q10s) // 4]) < 0.8:
            subject = ("", "The opening of ", "The closing of ")[which]
            return Fault(
                rules.SLOWER_WHEN_WARM,
                f"{subject}`{gate.name}` is {amount(1 / q10)} times slower for 10 degrees warmer, "
                "and not faster",
                place_of(q10_factor(gate.derivative)),
                Search(ARITHMETIC, (gate.derivative,), TEMPERATURE),
            )
    return None


def same_direction(gate: Gate) -> Fault | None:
    """A steady state that is flat, or rises and falls, where one sign makes it a sigmoid."""
    found = gate.by_voltage
    if gate.ligand or gate.is_instant or curves.span(found.steady) < 1e-4:
        return None
    rise, fall = curves.rise_and_fall(found.steady)
    if min(rise, fall) < 0.1 and max(rise, fall) > 0.7:
        return None
    opening, closing = found.opening_and_closing
    way = curves.direction(opening)
    if not way or way != curves.direction(closing):
        return None
    holder = steady_holder(gate)
    shared = {*holder.parts(V)} & {*gate.rate_formula.parts(V)} if holder else ()
    if holder and not any(each.operator == "exp" for each in shared):
        return None  # the two curves were fitted apart, so the rates are nothing that was meant
    return Fault(
        rules.UNUSUAL,
        f"Both the opening and the closing rate of `{gate.name}` {'rise' if way > 0 else 'fall'} "
        f"with the voltage, so {shape(gate)}",
        place_of(holder or gate.derivative),
        Search(SIGNS, (gate.derivative,), V),
        Severity.WARNING,
        needs_correction=True,
    )


def step_jumps(gate: Gate) -> Fault | None:
    """For a gate that is not plain: `m = m + fac*minf - m`, or `fac = 1 + exp(-dt/tau)`."""
    if (
        gate.partners
        or "dt" not in gate.derivative.inputs
        or not curves.is_known(gate.by_voltage.rate)
    ):
        return None
    return Fault(
        rules.STEP_JUMPS,
        f"Each step moves `{gate.name}` all the way, or further, however short dt is",
        place_of(gate.derivative),
        Search(ARITHMETIC, (gate.derivative,), frozenset({"dt"})),
        needs_correction=True,
    )


MISTAKES = (
    *(_steep, _inverted_tau, _runs_away, _held_at_floor),
    *(_out_of_range, _wrong_start, _slower_when_warm, same_direction),
)
