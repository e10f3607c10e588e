"""A channel as a whole: whether anything opens it, and whether each gate takes part."""

import re
from collections.abc import Callable, Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.behaviour import curves
from modlens_analyzer.behaviour.currents import Current
from modlens_analyzer.behaviour.description import Behaviour
from modlens_analyzer.behaviour.formula import NEGATIVE, USE, Formula
from modlens_analyzer.behaviour.gates import Gate
from modlens_analyzer.findings import Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.flow.outline import target_of
from modlens_analyzer.mechanism.model import Mechanism, MechanismKind, Symbol
from modlens_analyzer.rules._consequences import amount
from modlens_analyzer.rules.physiology import _gate_rules
from modlens_analyzer.rules.physiology._corrections import ARITHMETIC, Search, find_correction
from modlens_analyzer.rules.physiology._examples import CHANNEL, SYNAPSE, spoilt
from modlens_analyzer.rules.physiology._faults import Fault, millivolts, place_of, reports
from modlens_analyzer.rules.physiology._gate_faults import (
    fault_of,
    oddness_after,
)
from modlens_analyzer.rules.physiology._gate_names import expected_direction, label, swaps_within
from modlens_analyzer.rules.physiology._gate_wording import steady_holder
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

NEVER_OPENS = Rule(
    "channel-never-opens",
    Severity.WARNING,
    "Neither depolarisation nor calcium opens a channel",
    """\
Every gate of this sodium, calcium or potassium channel closes as the voltage rises; or calcium
closes a potassium channel; or the gate that should open it stays shut. The usual causes are a
sign in the steady state, `beta/(alpha + beta)`, and a Hill term that is upside down.

Channels that open on hyperpolarisation, such as Kir and Ih, are not reported. They are known by
their names, or by a single gate that opens below rest.""",
    *spoilt(CHANNEL, "exp(-(v + 37)/7)", "exp((v + 37)/7)"),
)
NOT_IN_CURRENT = Rule(
    "gate-not-in-current",
    Severity.WARNING,
    "A gate is solved, and no current depends on it",
    """\
The gate's equation is solved at every step, but its value reaches no current, so the channel
behaves as if it had no such gate. Multiply the conductance by it, or remove it. It is a hint if an
instant factor of the same concentration has taken its place.""",
    *spoilt(CHANNEL, "m^3*h*", "m^3*"),
)
_BLOCKED = SYNAPSE.replace("g = d - r", "g = (d - r)/(1 + mg*exp(-v/16 (mV))/3.6)").replace(
    "e = 0 (mV)", "e = 0 (mV)  mg = 1"
)
BLOCK_REVERSED = Rule(
    "magnesium-block-reversed",
    Severity.HINT,
    "A magnesium block deepens with depolarisation",
    """\
Depolarisation drives magnesium out of an NMDA receptor, so the conductance rises with the
voltage. Check the sign in the exponential.""",
    *spoilt(_BLOCKED, "exp(-v", "exp(v"),
)
RULES = (NEVER_OPENS, NOT_IN_CURRENT, BLOCK_REVERSED, _gate_rules.UNUSUAL)

_RECTIFIER = re.compile(r"inward.{0,3}rect|anomal|hyperpolari[sz]ation.activated", re.IGNORECASE)
_RECTIFIER_NAME = re.compile(
    rf"{_RECTIFIER.pattern}|kir|irk|hcn|funny|(?<![a-z])(i_?[hqf]|h|ar|i?k1)(?![a-z0-9.])|^h.?c",
    re.IGNORECASE,
)
_MAGNESIUM = re.compile(r"mg|magnes", re.IGNORECASE)


@reports
def check(analysis: Analysis) -> Iterator[Fault | None]:
    behaviour = analysis.behaviour
    for current in behaviour.currents:
        for path in current.paths:
            gates = behaviour.gates_of(path)
            if analysis.mechanism.kind is not MechanismKind.DENSITY:
                yield from (_block_reversed(gate) for gate in gates if gate.is_instant)
            if (
                gates
                and current.ion in ("na", "ca", "k")
                and _are_all_known(behaviour, current, path, gates)
            ):
                yield _channel_fault(behaviour, current, gates)
    yield from _left_out(behaviour)


def _are_all_known(
    behaviour: Behaviour, current: Current, path: Formula, gates: list[Gate]
) -> bool:
    """Whether the gates alone open it, each in the plain way, and none has a fault of its own."""
    equations, names = behaviour.equations, {gate.name for gate in gates}
    for name in path.inputs - names - {name for name, _ in current.reversals}:
        symbol = equations.symbol(name)
        is_supplied = symbol and (symbol.is_neurons or symbol.ion) and name != "t"
        if not is_supplied and not equations.inputs.of(name).is_fixed:
            return False
    if any(
        each.operator == "-" and each.operands[1].inputs & names
        for each in path.parts(frozenset(names))
    ):
        return False
    instant = {part for gate in gates if gate.is_instant for part in _written(gate)}
    others = [each for each in _beside(path, names, instant) if _is_driven(behaviour, each)]
    is_ghk = not current.reversals and not any(
        each.operator is USE and each.bare.operands for each in others
    )
    if len(others) > 1 and not is_ghk:
        return False  # besides the driving force, something else follows v or a concentration
    faults = (fault_of(gate) for gate in gates)
    faults = (each for each in faults if each and each.rule is not _gate_rules.SLOWER_WHEN_WARM)
    return all(gate.is_plain for gate in gates) and not any(
        each and each.is_warning for each in faults
    )


def _written(gate: Gate) -> tuple[Formula, ...]:
    """What stands in the current for a gate that has no STATE: itself, or 1 over it."""
    steady = gate.derivative.operands[0].bare
    return (steady, steady.operands[1].bare) if steady.node is None else (steady,)


def _beside(part: Formula, gates: set[str], instant: set[Formula]) -> Iterator[Formula]:
    """The factors that are no gates. A named one, such as `ghk(v)`, counts as one."""
    bare = part.bare
    if bare in instant or (bare.operator == "^" and bare.operands[0].bare in instant):
        return
    holds_gate = not gates.isdisjoint(part.inputs) or not instant.isdisjoint(part.parts())
    if bare.operator in ("*", "/", NEGATIVE) and (holds_gate or part.operator is not USE):
        for each in bare.operands:
            yield from _beside(each, gates, instant)
    elif gates.isdisjoint(part.inputs):
        yield part


def _is_driven(behaviour: Behaviour, factor: Formula) -> bool:
    symbols = (behaviour.equations.symbol(name) for name in factor.inputs)
    return any(each and (each.name == "v" or each.ion) for each in symbols)


def _opening(gate: Gate) -> int:
    """1 if depolarisation opens it, -1 if that closes it."""
    return curves.direction(gate.by_voltage.steady)


def _is_inside_calcium(gate: Gate) -> bool:
    return gate.ligand is not None and gate.ligand.ion == "ca" and gate.ligand.usual < 0.01


def _by_calcium(gate: Gate) -> int:
    found = gate.by_concentration
    return curves.direction(found.steady) if found and curves.is_known(found.steady) else 0


def _channel_fault(behaviour: Behaviour, current: Current, gates: list[Gate]) -> Fault | None:
    by_ligand = [gate for gate in gates if gate.ligand]
    if current.ion == "k" and by_ligand:
        if all(_is_inside_calcium(gate) and _by_calcium(gate) < 0 for gate in by_ligand):
            return _closed_by_calcium(by_ligand[0])
        return None
    plain = [g for g in gates if not g.ligand and (curves.span(g.by_voltage.steady) > 1e-6)]
    rising = [gate for gate in plain if _opening(gate) > 0]
    for gate in plain:
        if max(gate.by_voltage.steady) < 0.05:
            return _stays_shut(gate)
    if len(rising) > 1 and len(rising) == len(gates):
        return _nothing_inactivates(gates)
    if rising or not plain or any(_opening(gate) == 0 for gate in plain):
        return None
    return _closed_by_depolarisation(behaviour.equations.mechanism, current, plain)


def _corrected(fault: Fault, gate: Gate, is_right: Callable[[Gate], bool]) -> Fault | None:
    if fault.rule not in gate.memo:
        ordinary = oddness_after(gate, tolerating=_gate_rules.SLOWER_WHEN_WARM)
        changes = ARITHMETIC
        gate.memo[fault.rule] = find_correction(
            gate,
            Search(changes, (gate.derivative,), names=swaps_within(gate)),
            lambda edited: ordinary(edited) if is_right(edited) else None,
        )
    return fault.corrected_by(gate.memo[fault.rule])


def _place(gate: Gate) -> nodes.Node | None:
    return place_of(steady_holder(gate) or gate.derivative)


def _closed_by_depolarisation(
    mechanism: Mechanism, current: Current, gates: list[Gate]
) -> Fault | None:
    gate = max(gates, key=lambda each: (expected_direction(each), _half(each)))
    if _half(gate) < -62 or is_named_inward_rectifier(mechanism):
        return None
    steady = gate.by_voltage.steady
    return _corrected(
        Fault(
            NEVER_OPENS,
            f"No gate of `{current.name}` opens with depolarisation: {label(gate)} falls from "
            f"{amount(steady[0])} at -100 mV to {amount(steady[-1])} at +50 mV",
            _place(gate),
        ),
        gate,
        lambda edited: _opening(edited) > 0,
    )


def _half(gate: Gate) -> float:
    return gate.by_voltage.half_point or 0.0


def is_named_inward_rectifier(mechanism: Mechanism) -> bool:
    path = mechanism.source.path
    titles = (each.title for each in mechanism.find(nodes.Title))
    names = (mechanism.name or "", path.stem if path else "", *titles)
    return bool(any(map(_RECTIFIER_NAME.search, names)) or _RECTIFIER.search(mechanism.source.text))


def _stays_shut(gate: Gate) -> Fault | None:
    highest = amount(max(gate.by_voltage.steady))
    message = f"{label(gate)} stays below {highest} from -100 to +50 mV, so the channel stays shut"
    fault = Fault(NEVER_OPENS, message, _place(gate), needs_correction=True)
    return _corrected(fault, gate, lambda edited: max(edited.by_voltage.steady) > 0.5)


def _closed_by_calcium(gate: Gate) -> Fault | None:
    assert gate.by_concentration and gate.ligand
    steady = gate.by_concentration.steady
    message = (
        f"Calcium closes this potassium channel: {label(gate)} falls from {amount(steady[0])} to "
        f"{amount(steady[-1])} as `{gate.ligand.names[0]}` rises"
    )
    return _corrected(Fault(NEVER_OPENS, message, _place(gate)), gate, lambda g: _by_calcium(g) > 0)


def _nothing_inactivates(gates: list[Gate]) -> Fault | None:
    gate = next((each for each in gates if expected_direction(each) < 0), None)
    if gate is None:
        return None
    message = (
        f"{label(gate)} opens with depolarisation (half at {millivolts(_half(gate))}), as the "
        "other gates do, so nothing inactivates"
    )
    fault = Fault(_gate_rules.UNUSUAL, message, _place(gate))
    return _corrected(fault, gate, lambda edited: _opening(edited) < 0)


def _block_reversed(gate: Gate) -> Fault | None:
    words = (*gate.derivative.inputs, *(each.name for each in gate.parts))
    steady = gate.by_voltage.steady
    if _opening(gate) >= 0 or curves.span(steady) < 0.3 or not any(map(_MAGNESIUM.search, words)):
        return None
    message = (
        f"This magnesium block deepens with depolarisation: it lets {amount(steady[0])} through "
        f"at -100 mV and {amount(steady[-1])} at +50 mV"
    )
    fault = Fault(BLOCK_REVERSED, message, _place(gate))
    return _corrected(fault, gate, lambda edited: _opening(edited) > 0)


def _left_out(behaviour: Behaviour) -> Iterator[Fault]:
    equations = behaviour.equations
    flow = equations.flow
    if not (flow.is_complete and flow.knows_declarations and behaviour.currents):
        return
    for gate in behaviour.gates.values():
        symbol = equations.symbol(gate.name)
        if gate.name in behaviour.reaching_currents or gate.name not in equations.derivatives:
            continue
        if symbol is None or symbol.name in flow.unread_names or not gate.is_plain:
            continue
        if symbol.size is None and _may_be_used(flow, symbol):
            continue
        steady = gate.by_voltage.steady
        if curves.span((gate.by_concentration or gate.by_voltage).steady) > 0.1:
            yield Fault(
                NOT_IN_CURRENT,
                f"`{gate.name}` is solved, and no current depends on it. At "
                f"{millivolts(curves.VOLTAGES[curves.REST])} it is {amount(steady[curves.REST])}",
                place_of(gate.derivative),
                severity=Severity.HINT if _is_replaced(behaviour, gate) else None,
            )


def _is_replaced(behaviour: Behaviour, gate: Gate) -> bool:
    """Whether another gate follows the same concentration, so that this one is left over."""
    return gate.ligand is not None and any(
        other.ligand == gate.ligand and other.is_instant for other in behaviour.channel_gates
    )


def _may_be_used(flow: Flow, state: Symbol) -> bool:
    """Whether a current or another equation has it, in a branch that the defaults skip."""
    final = flow.trace(flow.breakpoint).final
    if any(state in final[each].influences for each in flow.currents if each in final):
        return True
    readers = (each.site for each in flow.reads.get(state, ()))
    others = (each.statement for each in readers if each.block in flow.solving.blocks)
    return any(getattr(target_of(each), "name", None) not in state.mentions for each in others)
