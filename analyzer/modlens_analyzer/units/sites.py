"""The places in equations where a factor or a coefficient could stand."""

from collections.abc import Iterable
from itertools import islice

from modlens_analyzer.units.terms import Need, Term, UnitEquation

BETWEEN_EQUALS = (Need.SUM, Need.COMPARISON, Need.REACTANT)
_MOST_SITES = 64


class Sites:
    """`shared` are the terms that several equations may use, such as the value of a LOCAL."""

    def __init__(self, equations: list[UnitEquation], shared: Iterable[Term]) -> None:
        self.shared = set(shared)
        self._all = self.shared | {each.term for each in equations}
        self._all.update(each.place for each in equations if each.need in BETWEEN_EQUALS)
        self._inside: dict[Term, dict[Term, float]] = {}

    def inside(self, term: Term) -> dict[Term, float]:
        """Each with the power to which a factor there would change the term."""
        if term not in self._inside:
            found: dict[Term, float] = {term: 1} if term in self._all else {}
            for part, exponent in term.parts:
                if part.parts or part in self._all:
                    for site, power in self.inside(part).items():
                        found[site] = found.get(site, 0) + power * exponent
            # In a long chain of LOCALs, only the nearest are worth a look.
            self._inside[term] = dict(islice(found.items(), _MOST_SITES))
        return self._inside[term]

    def of(self, equation: UnitEquation) -> dict[Term, float]:
        found = dict(self.inside(equation.term))
        for site, power in self.inside(equation.place).items():
            found[site] = found.get(site, 0) - power
        return {site: power for site, power in found.items() if abs(power) > 1e-9}
