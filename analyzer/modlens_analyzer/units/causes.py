"""Find the cause of each conflict: the one term or declaration whose correction settles the most.

Each suspect gets a merit, and the highest is reported. The unit of merit is one false equation that
the correction makes true. The other weights rank what is left, and were chosen for their order.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from modlens_analyzer.units.inference import Solution
from modlens_analyzer.units.terms import (
    Need,
    Role,
    Term,
    UnitEquation,
    UnitQuantity,
    Values,
    decades,
    unit_of,
)
from modlens_analyzer.units.unit import ONE, Unit
from modlens_analyzer.units.wording import Wording

_Suspect = Term | UnitQuantity
_Exposures = dict[Term, float]
#: Computed names that pass one value along, and so are declared rightly or wrongly together.
_Family = tuple[UnitQuantity, ...]
_LARGEST_FAMILY = 4
_MOST_SITES = 64
#: False equations of these kinds are no conflict, but tell where the cause of one is.
_HINTS = (Need.MODLUNIT, Need.BESIDE_NUMBER)
_BETWEEN_EQUALS = (Need.SUM, Need.COMPARISON, Need.REACTANT)

#: A false equation that is no conflict counts for less than one that is, and two count for more.
_FOR_A_HINT = 0.6
#: If no correction helps, the equation's own term is reported. It is less than one hint.
_AS_LAST_RESORT = 0.5
#: One wrong declaration beats any one term that settles as many equations, whose weights below add
#: up to less than this. It loses to a term that settles one more.
_FOR_A_DECLARATION = 0.4
#: Between declarations: the one that would get everyday units, such as mV.
_FOR_FAMILIAR_DECLARATION = 0.05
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
    #: Other units for one name or a few, each of which would settle them all and break nothing.
    relabellings: tuple[tuple[_Family, Unit], ...]
    #: Whether the first of those is what the equations have in common.
    is_label: bool = False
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


def _families(equations: list[UnitEquation]) -> dict[UnitQuantity, _Family]:
    found: dict[UnitQuantity, _Family] = {}
    for equation in equations:
        pair = equation.powers
        if equation.holds and sorted(pair.values()) == [-1, 1] and all(map(_is_computed, pair)):
            family = tuple({member: None for each in pair for member in found.get(each, (each,))})
            if len(family) <= _LARGEST_FAMILY:
                found.update(dict.fromkeys(family, family))
    return found


def _is_computed(quantity: UnitQuantity) -> bool:
    return quantity.role is Role.WRITTEN and quantity.node is None and quantity.value is None


def _is_one_mistake(family: _Family, corrected: list[UnitEquation], correction: Unit) -> bool:
    """Whether several conflicts are better told as one wrong declaration.

    A wrong scale wants a factor in each place, unless the errors of setting and using it cancel.
    """
    hard = [each for each in corrected if not each.is_soft]
    is_set = {
        each.need is Need.ASSIGNMENT and not each.place.powers.keys().isdisjoint(family)
        for each in hard
    }
    in_several = len({each.statement for each in hard}) > 1
    return in_several and (bool(correction.dimension) or len(is_set) == 2)


class _Search:
    def __init__(
        self,
        equations: list[UnitEquation],
        shared: Iterable[Term],
        solution: Solution,
        wording: Wording,
    ) -> None:
        self.solution, self.wording = solution, wording
        self.values: Values = solution.values
        self.shared = set(shared)
        self.sites = self.shared | {each.term for each in equations}
        self.sites.update(each.place for each in equations if each.need in _BETWEEN_EQUALS)
        self._families = _families(equations)
        self._exposures: dict[Term, _Exposures] = {}
        self._excess: dict[UnitEquation, Unit] = {}
        #: By how much each site is multiplied once it is corrected.
        self.corrected: dict[Term, Unit] = {}
        self.suspects: dict[UnitEquation, dict[_Suspect, float]] = {}
        self.involving: dict[_Suspect, list[UnitEquation]] = defaultdict(list)
        for equation in equations:
            self.suspects[equation] = self._suspects_in(equation)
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

    def _suspects_in(self, equation: UnitEquation) -> dict[_Suspect, float]:
        found: dict[_Suspect, float] = dict(self._sites_in(equation.term).items())
        for site, power in self._sites_in(equation.place).items():
            found[site] = found.get(site, 0) - power
        # Where something is inferred, it would follow a changed declaration.
        powers = self.solution.unbalanced.get(equation, equation.powers)
        follows = any(self.values[each].dimension for each in powers if each in self.values)
        if equation.need not in _HINTS and (equation in self.solution.unbalanced or not follows):
            for label in (each for each in powers if each.role is Role.WRITTEN):
                representative = self._family(label)[0]
                found[representative] = found.get(representative, 0) + powers[label]
        return {suspect: power for suspect, power in found.items() if abs(power) > 1e-9}

    def _family(self, label: UnitQuantity) -> _Family:
        return self._families.get(label, (label,))

    def _sites_in(self, term: Term) -> _Exposures:
        """The places inside a term where a factor could go, with the power it would get."""
        if term not in self._exposures:
            found: _Exposures = {term: 1} if term in self.sites else {}
            for part, exponent in term.parts:
                if part.parts or part in self.sites:
                    for site, power in self._sites_in(part).items():
                        found[site] = found.get(site, 0) + power * exponent
            # In a long chain of LOCALs, only the nearest are worth a look.
            self._exposures[term] = dict(islice(found.items(), _MOST_SITES))
        return self._exposures[term]

    def excess(self, equation: UnitEquation) -> Unit:
        """The term's units over the place's, after the corrections made so far."""
        if equation not in self._excess:
            self._excess[equation] = unit_of(equation.powers, self.values)
        return self._excess[equation]

    def _is_broken(self, equation: UnitEquation) -> bool:
        return not self.excess(equation).is_plain

    def _correction(self, suspect: _Suspect, equation: UnitEquation) -> Unit:
        return self.excess(equation).power(-1 / self.suspects[equation].get(suspect, 1))

    def _made_true(self, suspect: _Suspect, equation: UnitEquation) -> list[UnitEquation] | None:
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

    def _merit(self, suspect: _Suspect, equation: UnitEquation) -> float:
        is_own_term = suspect is equation.term
        corrected = None if suspect in self.corrected else self._made_true(suspect, equation)
        if not corrected:
            return _AS_LAST_RESORT if is_own_term else 0
        merit = sum(_FOR_A_HINT if each.need in _HINTS else 1 for each in corrected)
        correction = self._correction(suspect, equation)
        if isinstance(suspect, UnitQuantity):
            # Units are seldom written on what has none.
            unit = suspect.unit.times(correction)
            is_likely = self.wording.familiar(unit) and not unit.is_plain
            return (
                merit + _FOR_A_DECLARATION + _FOR_FAMILIAR_DECLARATION * bool(is_likely)
                if _is_one_mistake(self._family(suspect), corrected, correction)
                else 0
            )
        merit += self._plausibility(suspect, correction, equation)
        return merit + _FOR_THE_WHOLE_TERM * is_own_term

    def _plausibility(self, site: Term, correction: Unit, equation: UnitEquation) -> float:
        """Decides between sites that settle as many equations."""
        unit, familiar = self._unit(site), self.wording.familiar
        is_neurons = [each.role for each in site.powers] == [Role.SUPPLIED]
        if is_neurons and equation.need in _BETWEEN_EQUALS:
            return _AGAINST_NEURONS_DIMENSION if correction.dimension else _AGAINST_NEURONS_SCALE
        becomes_familiar = not familiar(unit) and familiar(unit.times(correction))
        merit = _FOR_FAMILIAR_TERM if becomes_familiar else 0
        if correction.dimension:
            return 0 if equation.need is Need.REACTANT else merit
        if site in self.shared and equation.need in (Need.REACTANT, Need.SECTION):
            return _FOR_A_VOLUME
        if site in self.shared and not self.wording.natural(unit).matches(unit):
            merit += _FOR_MIXED_SCALES
        return merit + _FOR_A_POWER_OF_TEN * (decades(correction.scale) is not None)

    def _unit(self, term: Term) -> Unit:
        unit = unit_of(term.powers, self.values)
        for site, power in self._sites_in(term).items():
            if site in self.corrected:
                unit = unit.times(self.corrected[site].power(power))
        return unit

    def _cause(self, suspect: _Suspect, equation: UnitEquation) -> Cause:
        everything = self._made_true(suspect, equation) or [equation]
        corrected = [each for each in everything if each.need not in _HINTS] or [equation]
        side_effects = tuple(each for each in everything if each.need is Need.MODLUNIT)
        labels = dict.fromkeys([suspect, *self.suspects[equation]])
        relabellings = tuple(
            (self._family(each), each.unit.times(self._correction(each, equation)))
            for each in labels
            if isinstance(each, UnitQuantity)
            and set(corrected) <= set(self._made_true(each, equation) or ())
        )
        if isinstance(suspect, UnitQuantity):
            term = equation.term
        else:
            term = suspect
            corrected.sort(key=lambda each: (each.need in _BETWEEN_EQUALS, each.term is not term))
        found = self._unit(term)
        wanted = found.times(self._correction(term, equation))
        is_label = term is not suspect
        return Cause(term, found, wanted, tuple(corrected), relabellings, is_label, side_effects)

    def _assume_corrected(self, suspect: _Suspect, equation: UnitEquation) -> list[UnitEquation]:
        """Go on as if the suspect were right. Gives the equations that this newly breaks."""
        correction = self._correction(suspect, equation)
        if isinstance(suspect, Term):
            self.corrected[suspect] = correction
        upset = []
        for other in self.involving[suspect]:
            if isinstance(suspect, UnitQuantity):
                # Its other conflicts are best judged once the declaration is corrected.
                self._excess[other] = ONE
                continue
            if other.place is suspect and other.need is Need.SUM and not self._is_broken(other):
                upset.append(other)
            self._excess[other] = self.excess(other).times(
                correction.power(self.suspects[other][suspect])
            )
        self._excess[equation] = ONE
        return upset
