"""A current that flows the wrong way, or reverses at the wrong voltage."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.behaviour import curves
from modlens_analyzer.behaviour.currents import LEVELS, PART_OPEN, Current
from modlens_analyzer.behaviour.description import Behaviour
from modlens_analyzer.behaviour.formula import USE, Formula, wrap
from modlens_analyzer.findings import Severity
from modlens_analyzer.mechanism.model import IonRole
from modlens_analyzer.rules.physiology._corrections import Search, find_correction
from modlens_analyzer.rules.physiology._examples import CHANNEL, spoilt
from modlens_analyzer.rules.physiology._faults import Fault, figure, place_of, reports
from modlens_analyzer.rules.physiology._rows import Change
from modlens_analyzer.rules.rule import Rule

NEGATIVE = Rule(
    "negative-conductance",
    Severity.WARNING,
    "A current drives the voltage away from its reversal potential",
    """\
In NEURON a positive membrane current is outward, so it is `g*(v - e)`. Papers that write
`C dV/dt = g*(E - V)` use the other sign. Copied as it stands, that makes the conductance negative:
a sodium channel hyperpolarises, and an excitatory synapse inhibits. Only an ELECTRODE_CURRENT is
positive inward.""",
    *spoilt(CHANNEL, "(v - ena)", "(ena - v)"),
)
WRONG_REVERSAL = Rule(
    "wrong-reversal",
    Severity.WARNING,
    "A current is not zero at its reversal potential",
    """\
The driving force is `(v - e)`. With `(v + e)` the current reverses at minus e; with `g*v - e` it
flows even when the channel is shut; and with another ion's reversal potential it pulls the voltage
the wrong way.""",
    *spoilt(CHANNEL, "(v - ena)", "(v + ena)"),
)
RULES = (NEGATIVE, WRONG_REVERSAL)


@reports
def check(analysis: Analysis) -> Iterator[Fault | None]:
    behaviour = analysis.behaviour
    for current in behaviour.currents:
        yield fault_of(current) or _other_ions_reversal(behaviour, current)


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
    search = Search(frozenset({Change.SIGN, Change.MINUS, Change.BRACKETS}), depending_on=names)
    force = _driving_force(current, names)
    reversal = " and ".join(f"`{name}`" for name in sorted(names))
    gain = (found.balance[-1] - found.balance[0]) / (LEVELS[-1] - LEVELS[0])
    if abs(gain + 1) < 1e-3:
        message = f"`{current.name}` reverses at minus {reversal}"
        if len(names) == 1 and (value := current.conditions.number(_use_of(current, min(names)))):
            message += f": at {figure(-value, 3)} mV, and not at {figure(value, 3)} mV"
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
    if "?" in current.formula.inputs:
        return False
    varying = sorted(
        each.name
        for each in current.formula.parts()
        if not (each.operands or each.is_fixed) and each.number != each.number
    )
    for order in (varying, varying[::-1]):
        values = {name: PART_OPEN / 4**at for at, name in enumerate(order)}
        found = current.ohmic(current.conditions.given({**values}))
        if found is None or max(found.conductance) >= 0:
            return False
    return True


def _other_ions_reversal(behaviour: Behaviour, current: Current) -> Fault | None:
    if current.ion is None or len(current.reversals) != 1:
        return None
    ((used, ion),) = current.reversals
    equations = behaviour.equations
    symbol = equations.symbol(current.name)
    if ion in (None, current.ion) or symbol is None or symbol.ion is None or not current.ohmic():
        return None
    message = f"`{current.name}` reverses at `{used}`, which belongs to another ion"
    use = next(e for e in current.formula.parts() if e.operator is USE and e.bare.name == used)
    own = symbol.ion.reads.get(IonRole.REVERSAL)
    if own is None:
        return Fault(WRONG_REVERSAL, message, place_of(use))
    meant = wrap(USE, equations.inputs.of(own.name), None, own.name)
    correction = find_correction(current, Search(frozenset(), names=((use, meant),)), lambda _: 0.0)
    return Fault(WRONG_REVERSAL, message, place_of(use), correction=correction)
