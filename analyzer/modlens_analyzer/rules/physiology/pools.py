"""A pool of ions that its current empties, or that does not return to rest."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.behaviour.formula import NUMBER, USE, Formula, factors, terms
from modlens_analyzer.behaviour.pools import IonPool
from modlens_analyzer.findings import Severity
from modlens_analyzer.neuron.constants import FARADAY
from modlens_analyzer.rules._consequences import amount
from modlens_analyzer.rules.physiology._corrections import Correction, Search, find_correction
from modlens_analyzer.rules.physiology._examples import POOL, spoilt
from modlens_analyzer.rules.physiology._faults import Fault, place_of, reports
from modlens_analyzer.rules.physiology._gate_mistakes import multiplied_by_tau
from modlens_analyzer.rules.physiology._gate_rules import INVERTED_TAU
from modlens_analyzer.rules.physiology._rows import SIGNS, EditKind
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

EMPTIED = Rule(
    "influx-empties-pool",
    Severity.WARNING,
    "Ions that flow into a pool lower its concentration",
    """\
An inward current is negative in NEURON. So the inside concentration of a positive ion changes
by minus the current, and the outside concentration by plus the current.""",
    *spoilt(POOL, "-(1e4)", "(1e4)"),
)
LEAVES_REST = Rule(
    "pool-leaves-rest",
    Severity.WARNING,
    "A concentration moves away from rest although no current flows",
    """\
Clearance is `(rest - c)/tau`. With the other sign the concentration grows without bound or
turns negative. Without the parentheses it settles at `rest*tau`.""",
    *spoilt(POOL, "(rest - cai)", "(cai - rest)"),
)
VALENCE_OMITTED = Rule(
    "valence-omitted",
    Severity.HINT,
    "A calcium current is divided by F and not by 2*F",
    """\
A calcium ion carries two charges, so a current of 1 mA brings `1/(2*F)` mmol each second.
Without the 2, the concentration rises twice as fast.""",
    *spoilt(POOL, "2*F", "F"),
)
TIMES_FARADAY = Rule(
    "current-times-faraday",
    Severity.WARNING,
    "A pool's current is multiplied by Faraday's constant",
    """\
`ica/2*F*depth` divides by the 2 alone, so the pool fills about 1e10 times too fast. Put the whole
denominator in parentheses.""",
    *spoilt(
        POOL.replace("DERIVATIVE", "UNITSOFF\nDERIVATIVE") + "UNITSON\n", "(2*F*depth)", "2*F*depth"
    ),
)
RULES = (EMPTIED, LEAVES_REST, VALENCE_OMITTED, TIMES_FARADAY, INVERTED_TAU)

# The "current" of a messenger such as IP3 has whatever sign its author chose.
_CHARGED = ("na", "k", "ca", "cl")


@reports
def check(analysis: Analysis) -> Iterator[Fault | None]:
    for pool in analysis.behaviour.pools:
        fault = _fault(pool)
        if fault and fault.search:
            fault = fault.corrected_by(find_correction(pool, fault.search, _oddness))
        fault = fault or multiplied_by_tau(pool.name, pool.derivative, pool.derivative.parts())
        yield fault or _times_faraday(pool) or _valence_omitted(pool)


def _oddness(pool: IonPool) -> float | None:
    if _fault(pool) or not pool.filling()[0] > 0:
        return None
    return 0.0 if pool.is_coupled or _drift(pool) < 0.01 else 0.5


def _drift(pool: IonPool) -> float:
    """How far from its start the pool would settle, as a multiple of the start."""
    at_rest, above = pool.changes((pool.usual, 1.01 * pool.usual))
    return abs(0.01 * at_rest / (at_rest - above)) if at_rest != above else math.inf


def _fault(pool: IonPool) -> Fault | None:
    place = place_of(pool.derivative)
    if sum(pool.filling()) < 0 and pool.ion in _CHARGED:
        flows = "an inward" if pool.is_inside == (pool.valence > 0) else "an outward"
        return Fault(
            EMPTIED,
            f"`{pool.name}` falls when ions flow into it: {flows} `{pool.current}` lowers it",
            place_of(_influx(pool)) or place,
            Search(SIGNS, depending_on=frozenset({pool.current})),
        )
    far = max(1000 * pool.usual, 0.1)
    empty, at_rest, high, higher = pool.changes((0.0, pool.usual, far, 10 * far))
    own = frozenset({pool.name})
    if 0 < high < higher and not pool.is_coupled:
        message = f"`{pool.name}` runs away from rest: the higher it is, the faster it rises"
        return Fault(LEAVES_REST, message, place, Search(SIGNS, depending_on=own))
    is_measured = not (pool.guessed or pool.is_coupled)
    if (lone := _lone_concentration(pool)) and (_drift(pool) > 0.5 or not is_measured):
        message = f"With no current, `{pool.name}` settles far from its resting value"
        if is_measured and at_rest > 0 and _drift(pool) < math.inf:
            settled = pool.usual * (1 + _drift(pool))
            message += f": near {amount(settled)} mM, and not at {amount(pool.usual)} mM"
        return Fault(LEAVES_REST, message, place, correction=_bracketed(*lone))
    if empty < 0 and at_rest < 0 and is_measured:
        message = f"`{pool.name}` keeps falling at 0, so it turns negative when no current flows"
        search = Search(frozenset({EditKind.SIGN}), depending_on=own)
        return Fault(LEAVES_REST, message, place, search, needs_correction=True)
    return None


def _lone_concentration(pool: IonPool) -> tuple[nodes.Node, nodes.Node] | None:
    """The first and the last of `rest - cai` in `rest - cai/tau`, or of `cai - rest/tau`."""
    for (first, _), (second, _) in pairwise(terms(pool.derivative)):
        alone, divided = (list(factors(each, through_names=False)) for each in (first, second))
        names = [each for each, _ in alone if each.operator is USE]
        if len(names) != 1 or alone[0][0] is not names[0] or divided[-1][1] > 0:
            continue
        level, rest = sorted((names[0], divided[0][0]), key=lambda e: e.bare.name != pool.name)
        is_near = pool.usual / 100 < pool.conditions.number(rest) < pool.usual * 100
        if level.bare.name == pool.name and rest.operator is USE and is_near:
            start, end = names[0].node, divided[0][0].node
            if start and end and start.anchor is end.anchor and _is_one_difference(start, end):
                return start, end
    return None


def _is_one_difference(first: nodes.Node, last: nodes.Node) -> bool:
    between = first.source.text[first.end : last.start]
    return re.fullmatch(r"\s*(/\s*[\d.]+\s*)?-\s*", between) is not None


def _bracketed(first: nodes.Node, last: nodes.Node) -> Correction:
    both = nodes.Node(first.anchor, first.relative_start, last.relative_end)
    return Correction(both, f"({both.text})")


def _influx(pool: IonPool) -> Formula | None:
    wanted = frozenset({pool.current})
    own = (each for each in pool.derivative.parts(wanted) if pool.name not in each.inputs)
    return next((each for each in own if not each.core), None)


def _times_faraday(pool: IonPool) -> Fault | None:
    """`ica/2*F*depth` for `ica/(2*F*depth)`."""

    def has_it(edited: IonPool) -> bool:
        products = edited.derivative.parts(frozenset({pool.current}))
        return any(
            power > 0 and abs(edited.conditions.number(each) / FARADAY - 1) < 0.01
            for product in products
            if product.operator in ("*", "/")
            for each, power in factors(product)
        )

    if not (pool.filling()[0] > 100 and has_it(pool)):
        return None
    message = f"`{pool.current}` is multiplied by Faraday's constant, and not divided by it"
    search = Search(depending_on=frozenset({pool.current}))

    def oddness(edited: IonPool) -> float | None:
        """A depth that is left above the line is odder than one that went below it with F."""
        influx, raised = _influx(edited), 2 * pool.usual
        keeps_clearance = math.isclose(edited.change(raised), pool.change(raised))
        if has_it(edited) or not (influx and keeps_clearance and edited.filling()[0] > 0):
            return None
        return 0.5 * sum(
            power > 0 and each.is_fixed for each, power in factors(influx) if each.name
        )

    fault = Fault(TIMES_FARADAY, message, place_of(_influx(pool)))
    return fault.corrected_by(find_correction(pool, search, oddness))


def _valence_omitted(pool: IonPool) -> Fault | None:
    if abs(pool.valence) != 2:
        return None
    for part in pool.derivative.parts(frozenset({pool.current})):
        found = [(pool.conditions.number(each), power, each) for each, power in factors(part)]
        if any(power < 0 and _leading(value / FARADAY) == 1 for value, power, _ in found):
            named_two = any(value == 2 or value == 0.5 for value, _, _ in found)
            numbers = [v**power for v, power, each in found if each.bare.operator is NUMBER and v]
            rest = math.prod(each for each in numbers if _leading(each * FARADAY) != 1)
            named = [each for _, _, each in found if each.bare.operator is not NUMBER]
            if named_two or _leading(rest) != 1 or len(named) > 3:  # the current, F and a depth
                return None
            return Fault(
                VALENCE_OMITTED,
                f"`{pool.current}` is divided by F, but each ion carries two charges: "
                f"`{pool.name}` rises twice as fast as with 2*F",
                place_of(part),
            )
    return None


def _leading(value: float) -> float:
    """The digits of a number without its power of ten, to two places."""
    return float(f"{abs(value):.1e}".partition("e")[0]) if math.isfinite(value) else math.nan
