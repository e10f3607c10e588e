"""A gate whose equation does what no gate does, or that uses another gate's variable."""

from collections.abc import Iterator
from dataclasses import replace
from difflib import SequenceMatcher

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.behaviour import curves
from modlens_analyzer.behaviour.description import Behaviour
from modlens_analyzer.behaviour.formula import USE, Formula, wrap
from modlens_analyzer.behaviour.gates import Gate
from modlens_analyzer.rules.physiology import _gate_rules as rules
from modlens_analyzer.rules.physiology._corrections import Correction, Search, find_correction
from modlens_analyzer.rules.physiology._faults import Fault, figure, place_of, reports
from modlens_analyzer.rules.physiology._gate_faults import can_be_judged, fault_of, oddness_after
from modlens_analyzer.rules.physiology._gate_names import uses_in
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax.nodes import Node

RULES = tuple(each for each in vars(rules).values() if isinstance(each, Rule))


@reports
def check(analysis: Analysis) -> Iterator[Fault]:
    behaviour = analysis.behaviour
    faults = {
        gate: fault
        for gate in behaviour.channel_gates
        if (fault := _other_gates_name(behaviour, gate) or _agreed(behaviour, gate))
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
            if other is not gate and fault.correction.node in other.nodes and can_be_judged(other)
            if not _cures(fault.correction, other)
        )
    )
    if not shared:
        return fault
    search = replace(fault.search, keeping=shared)
    return replace(fault, correction=None).corrected_by(
        find_correction(gate, search, oddness_after(gate))
    )


def _other_gates_name(behaviour: Behaviour, gate: Gate) -> Fault | None:
    if gate.is_instant:
        return None
    if gate.partners:
        return _other_state(behaviour, gate)
    fault = fault_of(gate)
    if fault and fault.rule is rules.WRONG_START:
        return _start_or_equation(behaviour, gate, fault)
    return _unused_twin(behaviour, gate)


def _other_state(behaviour: Behaviour, gate: Gate) -> Fault | None:
    """`h' = (hinf - m)/htau`, where m is a plain gate."""
    other = behaviour.gates.get(min(gate.partners))
    if len(gate.partners) > 1 or other is None or other.partners:
        return None
    own = wrap(USE, behaviour.equations.inputs.of(gate.name), None, gate.name)
    names = tuple((use, own) for use in uses_in(gate.derivative) if use.name == other.name)
    correction = find_correction(gate, Search(frozenset(), names=names), oddness_after(gate))
    is_adrift = gate.name not in gate.derivative.inputs
    if correction is None or not (is_adrift or "v" in gate.start.inputs):
        return None
    effect = "never settles" if is_adrift else "does not settle where INITIAL starts it"
    message = f"The equation of `{gate.name}` has `{other.name}` in it, so `{gate.name}` {effect}"
    return Fault(rules.WRONG_NAME, message, correction.node, correction=correction)


def _start_or_equation(behaviour: Behaviour, gate: Gate, fault: Fault) -> Fault | None:
    """One of the two has the other's name. The name that is more like the gate's is right."""
    pairs = [
        (wrong, right)
        for start in uses_in(gate.start)
        for used in uses_in(gate.derivative)
        if start.node and start.node.anchor is getattr(gate.start.node, "anchor", None)
        if used.name in behaviour.equations.values and start.name != used.name
        for wrong, right in ((start, used), (used, start))
        if _likeness(right.name, gate.name) > _likeness(wrong.name, gate.name)
    ]
    correction = find_correction(gate, Search(frozenset(), names=tuple(pairs)), oddness_after(gate))
    return replace(fault, correction=correction, severity=None) if correction else None


def _likeness(name: str, gate: str) -> float:
    return SequenceMatcher(None, _own_part(name), gate.lower()).ratio()


def _own_part(name: str) -> str:
    for word in ("alpha", "beta", "inf", "tau", "exp", "_"):
        name = name.lower().replace(word, "")
    return name


def _unused_twin(behaviour: Behaviour, gate: Gate) -> Fault | None:
    """`h' = (hinf - h)/mtau`, while `htau` is computed and nothing uses it."""
    unused = behaviour.unused
    if not unused or not can_be_judged(gate):
        return None
    for use in uses_in(gate.derivative):
        for other in behaviour.gates.values():
            if other is gate or other.name not in use.name:
                continue
            for name in _renamings(use.name, other.name, gate.name):
                if name in unused and use.name in other.names_used:
                    return _twin_fault(gate, other, use, wrap(USE, unused[name], None, name))
    return None


def _renamings(name: str, old: str, new: str) -> Iterator[str]:
    for at in range(len(name)):
        if name.startswith(old, at):
            yield name[:at] + new + name[at + len(old) :]


def _twin_fault(gate: Gate, other: Gate, use: Formula, twin: Formula) -> Fault | None:
    conditions = gate.by_voltage.conditions
    used, meant = conditions.curve(use), conditions.curve(twin)
    if not curves.is_known((*used, *meant)) or curves.distance(used, meant) < 1e-3 * max(used):
        return None
    search = Search(frozenset(), names=((use, twin),))
    return Fault(
        rules.WRONG_NAME,
        f"`{gate.name}` uses the `{use.name}` of `{other.name}` ({figure(used[curves.REST])} at "
        f"-65 mV), while `{twin.name}` ({figure(meant[curves.REST])}) is computed and not used",
        place_of(use),
        needs_correction=True,
    ).corrected_by(find_correction(gate, search, lambda edited: 0.0))
