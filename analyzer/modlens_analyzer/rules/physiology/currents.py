"""A current that flows the wrong way, or reverses at the wrong voltage."""

import math
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.behaviour import curves
from modlens_analyzer.behaviour.conditions import guesses
from modlens_analyzer.behaviour.currents import LEVELS, Current
from modlens_analyzer.behaviour.description import Behaviour
from modlens_analyzer.behaviour.formula import USE, Formula
from modlens_analyzer.findings import Severity
from modlens_analyzer.mechanism.model import IonRole
from modlens_analyzer.neuron.ions import KNOWN_IONS
from modlens_analyzer.rules._consequences import amount
from modlens_analyzer.rules.physiology._corrections import Correction, Search, find_correction
from modlens_analyzer.rules.physiology._examples import CHANNEL, spoilt
from modlens_analyzer.rules.physiology._faults import Fault, place_of, reports
from modlens_analyzer.rules.physiology._rows import EditKind
from modlens_analyzer.rules.rule import Rule

NEGATIVE = Rule(
    "negative-conductance",
    Severity.WARNING,
    "A current drives the voltage away from its reversal potential",
    """\
In NEURON a positive membrane current is outward, so it is `g*(v - e)`. Papers that write `C
dV/dt = g*(E - V)` use the other sign. Copied as it stands, that makes the conductance negative:
a sodium channel hyperpolarises, and an excitatory synapse inhibits. Only an ELECTRODE_CURRENT
is positive inward.""",
    *spoilt(CHANNEL, "(v - ena)", "(ena - v)"),
)
WRONG_REVERSAL = Rule(
    "wrong-reversal",
    Severity.WARNING,
    "A current is not zero at its reversal potential",
    """\
The driving force is `(v - e)`. With `(v + e)` the current reverses at minus e; with `g*v - e`
it flows even when the channel is shut; and with another ion's reversal potential it pulls the
voltage the wrong way.""",
    *spoilt(CHANNEL, "(v - ena)", "(v + ena)"),
)
RULES = (NEGATIVE, WRONG_REVERSAL)


@reports
def check(analysis: Analysis) -> Iterator[Fault | None]:
    behaviour = analysis.behaviour
    for current in behaviour.currents:
        if current.is_derived:
            continue
        if current.reversals:
            yield fault_of(current) or _other_ions_reversal(behaviour, current)
        elif not behaviour.gates.keys().isdisjoint(current.formula.inputs):
            yield _flows_backwards(current)


def _flows_backwards(current: Current) -> Fault | None:
    """For a current with no named reversal potential: `(50 - v)`, or a GHK formula."""

    def ends(edited: Current) -> tuple[float, ...]:
        found = edited.conditions.where("v", (-150.01371, 200.01371)).curve(edited.formula)
        return tuple(edited.outward * each for each in found)

    def oddness(edited: Current) -> float | None:
        return 0.0 if math.isclose(ends(edited)[0], -below) else None

    below, above = ends(current)
    if not below > 0 > above or current.outward < 0 or "?" in current.formula.inputs:
        return None
    search = Search(frozenset({EditKind.SIGN}), depending_on=frozenset({"v"}))
    return Fault(
        NEGATIVE,
        f"`{current.name}` is outward at negative voltages and inward at positive ones, so it "
        "drives v away from its reversal potential",
        place_of(current.formula),
    ).corrected_by(find_correction(current, search, oddness))


def fault_of(current: Current) -> Fault | None:
    if fault_of not in current.memo:
        fault = _fault(current)
        if fault and fault.search:
            fault = fault.corrected_by(find_correction(current, fault.search, _oddness))
        current.memo[fault_of] = fault
    found: Fault | None = current.memo[fault_of]
    return found


def _oddness(current: Current) -> float | None:
    found = current.ohmic()
    is_ohmic = found and curves.distance(found.balance, LEVELS) < 1e-3
    return 0.0 if is_ohmic and _fault(current) is None else None


def _fault(current: Current) -> Fault | None:
    found = current.ohmic() if current.reversals else None
    if found is None:
        return None
    names = frozenset(name for name, _ in current.reversals)
    search = Search(
        frozenset({EditKind.SIGN, EditKind.MINUS, EditKind.BRACKETS}), depending_on=names
    )
    force = _driving_force(current, names)
    reversal = " and ".join(f"`{name}`" for name in sorted(names))
    gain = (found.balance[-1] - found.balance[0]) / (LEVELS[-1] - LEVELS[0])
    if abs(gain + 1) < 1e-3:
        message = f"`{current.name}` reverses at minus {reversal}"
        if len(names) == 1 and (value := current.conditions.number(_use_of(current, min(names)))):
            message += f": at {amount(-value, 3)} mV, and not at {amount(value, 3)} mV"
        return Fault(WRONG_REVERSAL, message, place_of(force), search)
    if abs(gain - 1) > 1e-3:
        message = f"`{current.name}` is not zero when v equals {reversal}"
        return Fault(WRONG_REVERSAL, message, place_of(force), search, needs_correction=True)
    if max(found.conductance) < 0 and _is_negative_for_any_state(current):
        way = "inward" if current.outward > 0 else "outward"
        message = (
            f"`{current.name}` is {way} above {reversal}, so it drives v away from its reversal "
            "potential: the conductance is negative"
        )
        return Fault(NEGATIVE, message, place_of(force), search)
    return None


def _use_of(current: Current, name: str) -> Formula:
    return next(each for each in current.formula.parts() if each.bare.name == name)


def _driving_force(current: Current, reversals: frozenset[str]) -> Formula:
    """The innermost part with both v and a reversal potential."""
    both = [each for each in current.formula.parts(reversals) if "v" in each.inputs]
    return both[-1] if both else current.formula


def _is_negative_for_any_state(current: Current) -> bool:
    """False if its sign depends on which of two STATEs is larger, or on an unknown value."""
    parts = list(current.formula.parts())
    is_unset = any(each.is_fixed and math.isnan(getattr(each, "number", 0)) for each in parts)
    if "?" in current.formula.inputs or (is_unset and current.outward < 0):
        return False  # an electrode's amplitude may have either sign
    tried = guesses(current.formula, current.conditions)
    found = (current.ohmic(each) for each in (*tried, tried[0].where("t", 20.0)))
    return all(each and max(each.conductance) < 0 for each in found)


def _other_ions_reversal(behaviour: Behaviour, current: Current) -> Fault | None:
    foreign = {name for name, ion in current.reversals if ion in KNOWN_IONS and ion != current.ion}
    if not foreign or current.ion not in KNOWN_IONS or not current.ohmic():
        return None
    own_names = {name for name, _ in current.reversals} - foreign
    path = next((e for e in current.paths if e.inputs & foreign and not e.inputs & own_names), None)
    if path is None:
        return None
    use = next(each for each in path.parts() if each.operator is USE and each.name in foreign)
    fault = Fault(
        WRONG_REVERSAL,
        f"`{current.name}` reverses at `{use.name}`, which belongs to another ion",
        place_of(use),
    )
    symbol = behaviour.equations.symbol(current.name)
    own = symbol.ion.reads.get(IonRole.REVERSAL) if symbol and symbol.ion else None
    return fault.corrected_by(Correction(use.node, own.name) if own and use.node else None)
