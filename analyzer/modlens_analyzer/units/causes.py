"""Find the cause of each conflict: the one term whose correction settles the most.

Each suspect gets a merit, and the highest is reported. The unit of merit is one false equation that
the correction makes true. The other weights rank what is left, and were chosen for their order.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass

from modlens_analyzer.units.sites import BETWEEN_EQUALS, Sites
from modlens_analyzer.units.solving.solution import Solution
from modlens_analyzer.units.terms import Need, Role, Term, UnitEquation, decades, unit_of
from modlens_analyzer.units.unit import ONE, Unit
from modlens_analyzer.units.wording import Wording

#: False equations of these kinds are no conflict, but tell where the cause of one is.
_HINTS = (Need.MODLUNIT, Need.BESIDE_NUMBER)

#: A false equation that is no conflict counts for less than one that is, and two count for more.
_FOR_A_HINT = 0.6
#: If no correction helps, the equation's own term is reported. It is less than one hint.
_AS_LAST_RESORT = 0.5
#: In `v - e` it is `e` that is wrong, since NEURON fixes the units of `v`. A wrong dimension of
#: NEURON's own variable costs more than a whole equation; a factor on it is merely unusual.
_AGAINST_NEURONS_DIMENSION = -1.5
_AGAINST_NEURONS_SCALE = -0.1
#: Between terms, in falling order. A COMPARTMENT's volume is where a scheme takes its factor.
_FOR_A_VOLUME = 0.3
#: The factor would be a power of ten, as between two prefixes.
_FOR_A_POWER_OF_TEN = 0.15
#: The term would get everyday units, which it lacks now.
_FOR_FAMILIAR_TERM = 0.1
#: The term is where two scales first meet, as in mm3/cm2.
_FOR_MIXED_SCALES = 0.02
#: All else being equal, the whole term of the equation is reported, and not a part of it.
_FOR_THE_WHOLE_TERM = 0.01


@dataclass(frozen=True, eq=False)
class Cause:
    """`term` is in `found` and should be in `wanted`."""

    term: Term
    found: Unit
    wanted: Unit
    #: The equations that this breaks. The first explains it best.
    equations: tuple[UnitEquation, ...]
    #: What only modlunit minds, and would be corrected too.
    side_effects: tuple[UnitEquation, ...] = ()

    @property
    def factor(self) -> float | None:
        """What the term must be multiplied by; None if the dimensions differ."""
        return (
            None
            if self.found.dimension != self.wanted.dimension
            else self.found.over(self.wanted).scale
        )


def find_causes(
    broken: list[UnitEquation],
    equations: list[UnitEquation],
    shared: Iterable[Term],
    solution: Solution,
    wording: Wording,
) -> list[Cause]:
    """A correction must respect all `equations`. `shared` are the terms that several use."""
    return _Search(equations, shared, solution, wording).run(broken) if broken else []


class _Search:
    def __init__(
        self,
        equations: list[UnitEquation],
        shared: Iterable[Term],
        solution: Solution,
        wording: Wording,
    ) -> None:
        self.solution, self.wording = solution, wording
        self.sites = Sites(equations, shared)
        self._excess: dict[UnitEquation, Unit] = {}
        #: By how much each site is multiplied once it is corrected.
        self.corrected = {site: each.unit for site, each in solution.coefficients.items()}
        self.suspects: dict[UnitEquation, dict[Term, float]] = {}
        self.involving: dict[Term, list[UnitEquation]] = defaultdict(list)
        for equation in equations:
            self.suspects[equation] = self.sites.of(equation)
            for suspect in self.suspects[equation]:
                self.involving[suspect].append(equation)

    def run(self, broken: list[UnitEquation]) -> list[Cause]:
        causes, pending = [], deque(broken)
        while pending:
            equation = pending.popleft()
            if self._is_broken(equation):
                suspect = max(
                    self.suspects[equation],
                    key=lambda s: self._merit(s, equation),
                    default=equation.term,
                )
                causes.append(self._cause(suspect, equation))
                pending.extendleft(reversed(self._assume_corrected(suspect, equation)))
        return causes

    def excess(self, equation: UnitEquation) -> Unit:
        """The term's units over the place's, after the corrections made so far."""
        if equation not in self._excess:
            self._excess[equation] = self.solution.excess(equation)
        return self._excess[equation]

    def _is_broken(self, equation: UnitEquation) -> bool:
        return not self.excess(equation).is_plain

    def _correction(self, suspect: Term, equation: UnitEquation) -> Unit:
        return self.excess(equation).power(-1 / self.suspects[equation].get(suspect, 1))

    def _made_true(self, suspect: Term, equation: UnitEquation) -> list[UnitEquation] | None:
        """The equations that a correction of the suspect makes true; None if it breaks one."""
        correction = self._correction(suspect, equation)
        if not correction.has_whole_powers:
            return None
        corrected, upsets_siblings = [], False
        for other in self.involving[suspect]:
            if self._is_broken(other):
                change = correction.power(self.suspects[other][suspect])
                if self.excess(other).times(change).is_plain:
                    corrected.append(other)
            elif other.place is suspect and other.need is Need.SUM:
                # Terms that agree with a wrong first term are wrong as well, each in its turn.
                upsets_siblings = True
            else:
                return None
        return None if upsets_siblings and len(corrected) < 2 else corrected

    def _merit(self, suspect: Term, equation: UnitEquation) -> float:
        is_own_term = suspect is equation.term
        corrected = None if suspect in self.corrected else self._made_true(suspect, equation)
        if not corrected:
            return _AS_LAST_RESORT if is_own_term else 0
        merit = sum(_FOR_A_HINT if each.need in _HINTS else 1 for each in corrected)
        correction = self._correction(suspect, equation)
        merit += suspect in self.solution.incomplete
        merit += self._plausibility(suspect, correction, equation)
        return merit + _FOR_THE_WHOLE_TERM * is_own_term

    def _plausibility(self, site: Term, correction: Unit, equation: UnitEquation) -> float:
        """Decides between sites that settle as many equations."""
        unit, familiar = self._unit(site), self.wording.familiar
        is_neurons = [each.role for each in site.powers] == [Role.SUPPLIED]
        if is_neurons and equation.need in BETWEEN_EQUALS:
            return _AGAINST_NEURONS_DIMENSION if correction.dimension else _AGAINST_NEURONS_SCALE
        becomes_familiar = not familiar(unit) and familiar(unit.times(correction))
        merit = _FOR_FAMILIAR_TERM if becomes_familiar else 0
        if correction.dimension:
            return 0 if equation.need is Need.REACTANT else merit
        if site in self.sites.shared and equation.need in (Need.REACTANT, Need.SECTION):
            return _FOR_A_VOLUME
        if site in self.sites.shared and not self.wording.natural(unit).matches(unit):
            merit += _FOR_MIXED_SCALES
        return merit + _FOR_A_POWER_OF_TEN * (decades(correction.scale) is not None)

    def _unit(self, term: Term) -> Unit:
        unit = unit_of(term.powers, self.solution.values)
        for site, power in self.sites.inside(term).items():
            if site in self.corrected:
                unit = unit.times(self.corrected[site].power(power))
        return unit

    def _cause(self, suspect: Term, equation: UnitEquation) -> Cause:
        everything = self._made_true(suspect, equation) or [equation]
        corrected = [each for each in everything if each.need not in _HINTS] or [equation]
        side_effects = tuple(each for each in everything if each.need is Need.MODLUNIT)
        corrected.sort(key=lambda each: (each.need in BETWEEN_EQUALS, each.term is not suspect))
        found = self._unit(suspect)
        wanted = found.times(self._correction(suspect, equation))
        return Cause(suspect, found, wanted, tuple(corrected), side_effects)

    def _assume_corrected(self, suspect: Term, equation: UnitEquation) -> list[UnitEquation]:
        """Go on as if the suspect were right. Gives the equations that this newly breaks."""
        correction = self._correction(suspect, equation)
        self.corrected[suspect] = correction
        upset = []
        for other in self.involving[suspect]:
            if other.place is suspect and other.need is Need.SUM and not self._is_broken(other):
                upset.append(other)
            self._excess[other] = self.excess(other).times(
                correction.power(self.suspects[other][suspect])
            )
        self._excess[equation] = ONE
        return upset
