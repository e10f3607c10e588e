"""A gate whose equation does what no gate does, or that uses another gate's variable."""

from collections.abc import Iterator
from dataclasses import replace

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.behaviour import curves
from modlens_analyzer.behaviour.description import Behaviour
from modlens_analyzer.behaviour.formula import USE, Formula, wrap
from modlens_analyzer.behaviour.gates import Gate
from modlens_analyzer.mechanism.model import Kind
from modlens_analyzer.rules._consequences import amount
from modlens_analyzer.rules.physiology import _gate_rules as rules
from modlens_analyzer.rules.physiology._corrections import Correction, Search, find_correction
from modlens_analyzer.rules.physiology._faults import Fault, reports
from modlens_analyzer.rules.physiology._gate_faults import fault_of, oddness_after
from modlens_analyzer.rules.physiology._gate_names import role_and_owner, uses_in
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax.nodes import Node, Variable

RULES = tuple(each for each in vars(rules).values() if isinstance(each, Rule))

_ByOwner = dict[str, tuple[Gate]]


@reports
def check(analysis: Analysis) -> Iterator[Fault]:
    behaviour = analysis.behaviour
    by_owner = {_as_owner(gate): (gate,) for gate in behaviour.gates.values()}
    faults = {
        gate: fault
        for gate in behaviour.channel_gates
        if (fault := _other_gates_name(behaviour, gate, by_owner) or _agreed(behaviour, gate))
    }
    corrections = [each.correction for each in faults.values() if each.correction]
    for gate, fault in faults.items():
        if fault.correction or not any(_cures(each, gate) for each in corrections):
            yield fault


def _cures(correction: Correction, gate: Gate) -> bool:
    """Whether the gate is ordinary after an edit of text that it shares."""
    return (
        correction.node in gate.nodes and oddness_after(gate)(correction.made_in(gate)) is not None
    )


def _agreed(behaviour: Behaviour, gate: Gate) -> Fault | None:
    """The gate's fault, with a correction that spoils no other gate."""
    fault = fault_of(gate)
    if not (fault and fault.correction and fault.search):
        return fault
    shared = frozenset[Node | None]().union(
        *(
            other.nodes
            for other in behaviour.channel_gates
            if other is not gate and fault.correction.node in other.nodes and other.is_plain
            if not _cures(fault.correction, other)
        )
    )
    if not shared:
        return fault
    search = replace(fault.search, keeping=shared)
    return replace(fault, correction=None).corrected_by(
        find_correction(gate, search, oddness_after(gate))
    )


def _other_gates_name(behaviour: Behaviour, gate: Gate, by_owner: _ByOwner) -> Fault | None:
    if gate.is_instant:
        return None
    if gate.partners:
        return _other_state(behaviour, gate)
    fault = fault_of(gate)
    if fault and fault.rule is rules.WRONG_START:
        return _start_or_equation(behaviour, gate, fault)
    return _unused_twin(behaviour, gate, by_owner)


def _other_state(behaviour: Behaviour, gate: Gate) -> Fault | None:
    """`h' = (hinf - m)/htau`, where m is a plain gate."""
    other = behaviour.gates.get(min(gate.partners))
    if len(gate.partners) > 1 or other is None or other.partners:
        return None
    own = wrap(USE, behaviour.equations.inputs.of(gate.name), None, gate.name)
    names = tuple((use, own) for use in uses_in(gate.derivative) if use.name == other.name)
    correction = find_correction(gate, Search(frozenset(), names=names), oddness_after(gate))
    beside = gate.along(gate.conditions.where(other.name, 0.5), (0.0,))
    is_adrift = abs(beside.rate[0]) < 1e-7
    if correction is None or not (is_adrift or "v" in gate.start.inputs):
        return None
    effect = "never settles" if is_adrift else "does not settle where INITIAL starts it"
    message = f"The equation of `{gate.name}` has `{other.name}` in it, so `{gate.name}` {effect}"
    return Fault(rules.WRONG_NAME, message, correction.node, correction=correction)


def _start_or_equation(behaviour: Behaviour, gate: Gate, fault: Fault) -> Fault | None:
    """One of the two has another gate's steady state. The one that is named for this is right."""
    pairs = [
        (wrong, right)
        for start in _read_by(gate.start)
        for used in _read_by(gate.derivative)
        if start.name != used.name
        and "" != role_and_owner(start.name)[0] == role_and_owner(used.name)[0]
        for wrong, right in ((start, used), (used, start))
        if _belongs(right.name, gate) > _belongs(wrong.name, gate)
    ]
    correction = find_correction(gate, Search(frozenset(), names=tuple(pairs)), oddness_after(gate))
    return replace(fault, correction=correction, severity=None) if correction else None


def _read_by(formula: Formula) -> list[Formula]:
    """The variables in the outermost statement of a formula, without looking into them."""
    found, pending = [], list(formula.operands)
    for part in pending:
        if part.operator is not USE:
            pending += part.operands
        elif isinstance(part.node, Variable):
            found.append(part)
    return found


def _as_owner(gate: Gate) -> str:
    return gate.name.replace("_", "").lower()


def _belongs(name: str, gate: Gate) -> int:
    """How strongly a variable's name ties it to a gate. For an element, by the gate's others."""
    role, owner = role_and_owner(name)
    if not owner.endswith("]"):
        return 2 * (owner == _as_owner(gate))
    index = name[name.index("[") :]
    own = (each.name for formula in gate.formulas for each in _read_by(formula))
    return sum(each.endswith(index) and role_and_owner(each)[0] != role for each in own)


def _unused_twin(behaviour: Behaviour, gate: Gate, by_owner: _ByOwner) -> Fault | None:
    """`h' = (hinf - h)/mtau`, while there is an `htau` that the equation does not use."""
    if len(behaviour.gates) < 2:
        return None
    direct = _read_by(gate.derivative)
    for use in uses_in(gate.derivative) if behaviour.unused else direct:
        role, owner = role_and_owner(use.name)
        if not (role and owner) or _belongs(use.name, gate):
            continue
        others = behaviour.gates.values() if owner.endswith("]") else by_owner.get(owner, ())
        sharing = (each for each in others if each is not gate and use.name in each.names_used)
        other = next((each for each in sharing if _belongs(use.name, each)), None)
        twin = other and gate.is_plain and _twin(behaviour, gate, use, use in direct)
        if other and twin and (fault := _twin_fault(gate, other, use, twin)):
            return fault
    return None


def _twin(behaviour: Behaviour, gate: Gate, use: Formula, is_direct: bool) -> Formula | None:
    equations, role = behaviour.equations, role_and_owner(use.name)[0]
    direct = {each.name for each in _read_by(gate.derivative)}
    parameters = (each.name for each in equations.mechanism.of_kind(Kind.PARAMETER))
    for name in (*equations.values, *parameters):
        if not (isinstance(name, str) and role_and_owner(name)[0] == role and _belongs(name, gate)):
            continue
        if name not in direct if is_direct else name in behaviour.unused:
            return wrap(USE, equations.values.get(name) or equations.inputs.of(name), None, name)
    return None


def _twin_fault(gate: Gate, other: Gate, use: Formula, twin: Formula) -> Fault | None:
    conditions = gate.by_voltage.conditions
    used, meant = conditions.curve(use), conditions.curve(twin)
    if not curves.is_known((*used, *meant)) or curves.distance(used, meant) < 1e-3 * max(used):
        return None
    has, should = amount(used[curves.REST]), amount(meant[curves.REST])
    sizes = f": at -65 mV that is {has}, and `{twin.name}` is {should}"
    message = f"`{gate.name}` uses `{use.name}`, which belongs to `{other.name}`"
    return Fault(
        rules.WRONG_NAME,
        message + sizes * ("dt" not in use.inputs),
        use.node,
        correction=Correction(use.node, twin.name) if use.node else None,
    )
