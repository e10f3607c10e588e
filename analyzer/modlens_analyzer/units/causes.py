"""Find the cause of each conflict: the one term or declaration that would mend the most."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from modlens_analyzer.units.inference import Solution
from modlens_analyzer.units.terms import (
    Equation,
    Need,
    Quantity,
    Role,
    Term,
    Values,
    decades,
    unit_of,
)
from modlens_analyzer.units.unit import ONE, Unit
from modlens_analyzer.units.wording import Wording

_Suspect = Term | Quantity
_Exposures = dict[Term, float]
#: Computed names that pass one value along, and so are declared rightly or wrongly together.
_Family = tuple[Quantity, ...]
_LARGEST_FAMILY = 4
_MOST_SITES = 64
#: False equations of these kinds are no conflict, but tell where the cause of one is.
_HINTS = (Need.MODLUNIT, Need.BESIDE_NUMBER)
_BETWEEN_EQUALS = (Need.SUM, Need.COMPARISON, Need.REACTANT)


@dataclass(frozen=True, eq=False)
class Cause:
    """`term` is in `found` and should be in `wanted`."""

    term: Term
    found: Unit
    wanted: Unit
    #: The equations that this breaks. The first explains it best.
    equations: tuple[Equation, ...]
    #: Other units for one name or a few, each of which would mend them all and break nothing.
    relabellings: tuple[tuple[_Family, Unit], ...]
    #: Whether the first of those is what the equations have in common.
    is_label: bool = False
    #: What only modlunit minds, and would be mended too.
    side_effects: tuple[Equation, ...] = ()

    @property
    def factor(self) -> float | None:
        """What the term must be multiplied by; None if the dimensions differ."""
        return (
            None
            if self.found.dimension != self.wanted.dimension
            else self.found.over(self.wanted).scale
        )


def find_causes(
    broken: list[Equation],
    equations: list[Equation],
    shared: Iterable[Term],
    solution: Solution,
    wording: Wording,
) -> list[Cause]:
    """`equations` are all that a mend must respect, and `shared` the terms that several use."""
    return _Search(equations, shared, solution, wording).run(broken) if broken else []


def _families(equations: list[Equation]) -> dict[Quantity, _Family]:
    found: dict[Quantity, _Family] = {}
    for equation in equations:
        pair = equation.powers
        if equation.holds and sorted(pair.values()) == [-1, 1] and all(map(_is_computed, pair)):
            family = tuple({member: None for each in pair for member in found.get(each, (each,))})
            if len(family) <= _LARGEST_FAMILY:
                found.update(dict.fromkeys(family, family))
    return found


def _is_computed(quantity: Quantity) -> bool:
    return quantity.role is Role.WRITTEN and quantity.node is None and quantity.value is None


def _is_one_slip(family: _Family, mended: list[Equation], correction: Unit) -> bool:
    """Whether several conflicts are better told as one wrong declaration.

    A wrong scale wants a factor in each place, unless the errors of setting and using it cancel.
    """
    hard = [each for each in mended if not each.is_soft]
    is_set = {
        each.need is Need.ASSIGNMENT and not each.place.powers.keys().isdisjoint(family)
        for each in hard
    }
    in_several = len({each.statement for each in hard}) > 1
    return in_several and (bool(correction.dimension) or len(is_set) == 2)


class _Search:
    def __init__(
        self,
        equations: list[Equation],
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
        self._excess: dict[Equation, Unit] = {}
        #: By how much each site is multiplied once it is mended.
        self.mended: dict[Term, Unit] = {}
        self.suspects: dict[Equation, dict[_Suspect, float]] = {}
        self.involving: dict[_Suspect, list[Equation]] = defaultdict(list)
        for equation in equations:
            self.suspects[equation] = self._suspects_in(equation)
            for suspect in self.suspects[equation]:
                self.involving[suspect].append(equation)

    def run(self, broken: list[Equation]) -> list[Cause]:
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
                pending.extendleft(reversed(self._mend(suspect, equation)))
        return causes

    def _suspects_in(self, equation: Equation) -> dict[_Suspect, float]:
        found: dict[_Suspect, float] = dict(self._sites_in(equation.term).items())
        for site, power in self._sites_in(equation.place).items():
            found[site] = found.get(site, 0) - power
        # Where something is inferred, it would follow a changed declaration.
        powers = self.solution.unbalanced.get(equation, equation.powers)
        follows = any(self.values[each].dimension for each in powers if each in self.values)
        if equation.need not in _HINTS and (equation in self.solution.unbalanced or not follows):
            for label in (each for each in powers if each.role is Role.WRITTEN):
                eldest = self._family(label)[0]
                found[eldest] = found.get(eldest, 0) + powers[label]
        return {suspect: power for suspect, power in found.items() if abs(power) > 1e-9}

    def _family(self, label: Quantity) -> _Family:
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

    def excess(self, equation: Equation) -> Unit:
        """The term's units over the place's, after the mends made so far."""
        if equation not in self._excess:
            self._excess[equation] = unit_of(equation.powers, self.values)
        return self._excess[equation]

    def _is_broken(self, equation: Equation) -> bool:
        return not self.excess(equation).is_plain

    def _correction(self, suspect: _Suspect, equation: Equation) -> Unit:
        return self.excess(equation).power(-1 / self.suspects[equation].get(suspect, 1))

    def _mends(self, suspect: _Suspect, equation: Equation) -> list[Equation] | None:
        """The equations that correcting the suspect would mend; None if it breaks one."""
        correction = self._correction(suspect, equation)
        if not correction.has_whole_powers:
            return None
        mended, upsets_siblings = [], False
        for other in self.involving[suspect]:
            if self._is_broken(other):
                change = correction.power(self.suspects[other][suspect])
                if self.excess(other).times(change).is_plain:
                    mended.append(other)
            elif other.place is suspect and other.need is Need.SUM:
                # Terms that agree with a wrong first term are wrong as well, each in its turn.
                upsets_siblings = True
            else:
                return None
        return None if upsets_siblings and len(mended) < 2 else mended

    def _merit(self, suspect: _Suspect, equation: Equation) -> float:
        is_own_term = suspect is equation.term
        mended = None if suspect in self.mended else self._mends(suspect, equation)
        if not mended:
            return 0.5 if is_own_term else 0
        merit = sum(0.6 if each.need in _HINTS else 1 for each in mended)
        correction = self._correction(suspect, equation)
        if isinstance(suspect, Quantity):
            # Units are seldom written on what has none.
            unit = suspect.unit.times(correction)
            is_likely = self.wording.familiar(unit) and not unit.is_plain
            return (
                merit + 0.4 + 0.05 * bool(is_likely)
                if _is_one_slip(self._family(suspect), mended, correction)
                else 0
            )
        return merit + self._plausibility(suspect, correction, equation) + 0.01 * is_own_term

    def _plausibility(self, site: Term, correction: Unit, equation: Equation) -> float:
        """Decides between sites that mend as many equations."""
        unit, familiar = self._unit(site), self.wording.familiar
        is_neurons = [each.role for each in site.powers] == [Role.SUPPLIED]
        if is_neurons and equation.need in _BETWEEN_EQUALS:
            return -1.5 if correction.dimension else -0.1
        merit = 0.1 if not familiar(unit) and familiar(unit.times(correction)) else 0
        if correction.dimension:
            return 0 if equation.need is Need.REACTANT else merit
        if site in self.shared and equation.need in (Need.REACTANT, Need.SECTION):
            return 0.3
        # A factor belongs where two scales first meet, as in mm3/cm2.
        if site in self.shared and not self.wording.natural(unit).matches(unit):
            merit += 0.02
        return merit + 0.15 * (decades(correction.scale) is not None)

    def _unit(self, term: Term) -> Unit:
        unit = unit_of(term.powers, self.values)
        for site, power in self._sites_in(term).items():
            if site in self.mended:
                unit = unit.times(self.mended[site].power(power))
        return unit

    def _cause(self, suspect: _Suspect, equation: Equation) -> Cause:
        everything = self._mends(suspect, equation) or [equation]
        mended = [each for each in everything if each.need not in _HINTS] or [equation]
        side_effects = tuple(each for each in everything if each.need is Need.MODLUNIT)
        labels = dict.fromkeys([suspect, *self.suspects[equation]])
        relabellings = tuple(
            (self._family(each), each.unit.times(self._correction(each, equation)))
            for each in labels
            if isinstance(each, Quantity) and set(mended) <= set(self._mends(each, equation) or ())
        )
        if isinstance(suspect, Quantity):
            term = equation.term
        else:
            term = suspect
            mended.sort(key=lambda each: (each.need in _BETWEEN_EQUALS, each.term is not term))
        found = self._unit(term)
        wanted = found.times(self._correction(term, equation))
        is_label = term is not suspect
        return Cause(term, found, wanted, tuple(mended), relabellings, is_label, side_effects)

    def _mend(self, suspect: _Suspect, equation: Equation) -> list[Equation]:
        """Go on as if the suspect were right. Gives the equations that this newly breaks."""
        correction = self._correction(suspect, equation)
        if isinstance(suspect, Term):
            self.mended[suspect] = correction
        upset = []
        for other in self.involving[suspect]:
            if isinstance(suspect, Quantity):
                # Its other conflicts are best judged once the declaration is mended.
                self._excess[other] = ONE
                continue
            if other.place is suspect and other.need is Need.SUM and not self._is_broken(other):
                upset.append(other)
            self._excess[other] = self.excess(other).times(
                correction.power(self.suspects[other][suspect])
            )
        self._excess[equation] = ONE
        return upset
