"""Search for the cheapest reading of some equations, and write it out in units."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from modlens_analyzer.units.quantities import physical_unit
from modlens_analyzer.units.sites import Sites
from modlens_analyzer.units.solving.codes import (
    Code,
    code_of,
    dimension_of,
    is_plain,
    to_power,
    unit_of_code,
)
from modlens_analyzer.units.solving.evidence import Evidence
from modlens_analyzer.units.solving.prices.context import PriceContext, Scales, Thing
from modlens_analyzer.units.solving.prices.factors import DECADES_OF_A_PREFIX, as_factor
from modlens_analyzer.units.solving.prices.gaps import Gap, gap
from modlens_analyzer.units.solving.prices.ladder import ABSURD, STRAINED
from modlens_analyzer.units.solving.prices.pricing import Pricing
from modlens_analyzer.units.solving.search import CheapestSearch
from modlens_analyzer.units.solving.solution import Coefficient, Solution
from modlens_analyzer.units.solving.vocabulary import CUSTOMARY, Vocabulary
from modlens_analyzer.units.terms import (
    Need,
    Role,
    Term,
    UnitEquation,
    UnitQuantity,
    decades,
    unit_of,
)
from modlens_analyzer.units.unit import ONE, Unit

#: A group in which something costs this much may have a wrong label.
_SUSPICIOUS = 1.0
# Beside those of quantities.py: a label yields before a gate's ratio does, and a term last of all.
_OF_A_LABEL, _OF_A_SOFT_EQUATION, _OF_A_TERM = 22, 45, 0.5


class Subproblem(NamedTuple):
    equations: list[UnitEquation]
    #: Those in groups that lack a dimension somewhere.
    lacking: frozenset[UnitEquation]
    #: The labels that may change. None: nothing may but what has no units.
    labels: frozenset[UnitQuantity] | None = None
    is_careful: bool = False
    scales: Scales = Scales.BY_EVIDENCE


@dataclass
class Answer:
    solution: Solution
    is_suspicious: bool
    #: Whether the search gave up while something was still absurd.
    is_unfinished: bool
    asked: dict[tuple[Callable[..., Any], UnitQuantity | None], Any]


def _per_particle(label: UnitQuantity) -> Unit | None:
    """The units of Faraday's or the gas constant, if its label has a mole too many."""
    has_mole = any(name.startswith("mole") for name, _ in label.unit.words)
    return physical_unit(label.value) if has_mole else None


def _willingness(thing: Thing) -> float:
    if isinstance(thing, UnitQuantity):
        return thing.willingness or (1 if physical_unit(thing.value) else _OF_A_LABEL)
    return _OF_A_TERM if isinstance(thing, Term) else _OF_A_SOFT_EQUATION


class Reading:
    def __init__(
        self, problem: Subproblem, sites: Sites | None, vocabulary: Vocabulary, evidence: Evidence
    ) -> None:
        self.problem, self.sites, self.vocabulary = problem, sites, vocabulary
        seeks_units = bool(problem.lacking) and not problem.is_careful
        self.context = PriceContext(
            problem.equations, vocabulary, evidence, problem.scales, problem.is_careful, seeks_units
        )
        self.search: CheapestSearch[Thing] = CheapestSearch(Pricing(self.context), _willingness)

    def answer(self) -> Answer:
        self._start()
        labels = self.problem.labels or ()
        for equation in self.problem.equations:
            powers: dict[Thing, float] = {equation: 1} if equation.is_soft else {}
            excess = 0
            for quantity, power in equation.powers.items():
                if quantity.unit is not ONE:
                    excess += to_power(code_of(quantity.unit), power)
                if quantity.willingness or quantity in labels:
                    powers[quantity] = power
            powers.update(self.sites.of(equation).items() if self.sites else ())
            self.search.require(powers, excess)
        self.search.improve(with_detours=self.sites is not None)
        self._prefer_factors()
        return self._written_out()

    def _start(self) -> None:
        """Faraday's constant is a charge, and (3) is seldom a conversion factor."""
        for equation in self.problem.equations:
            for each in equation.powers:
                if each in (self.problem.labels or ()) and (unit := _per_particle(each)):
                    self.search.changes[each] = code_of(unit) - code_of(each.unit)
                if not (each.willingness and each.value):
                    continue
                if equation in self.problem.lacking and (unit := physical_unit(each.value)):
                    self.search.changes[each] = code_of(unit) - code_of(each.unit)
                elif each.role is Role.FACTOR and not equation.holds and not decades(each.value):
                    self.search.changes[each] = -code_of(each.unit)

    def _prefer_factors(self) -> None:
        """In `i = 1e-3*g*v`, g is in mS/cm2 and the number is a factor."""
        search = self.search
        for number in list(search.changes):
            if not isinstance(number, UnitQuantity) or number.role is not Role.NUMBER:
                continue
            is_round = abs(decades(number.value) or 0) >= DECADES_OF_A_PREFIX
            if is_round and search.is_free(number) and not search.changes[number]:
                itself, *others = search.following(number, as_factor(number))
                if others and all(itertools.starmap(self._is_ordinary, others)):
                    search.changes.update([itself, *others])

    def _is_ordinary(self, thing: Thing, change: Code) -> bool:
        is_bare = isinstance(thing, UnitQuantity) and thing.role in (Role.VARIABLE, Role.NUMBER)
        price = self.search.price(thing, change).alone
        return is_bare and bool(dimension_of(change)) and price <= CUSTOMARY + 0.2

    def _written_out(self) -> Answer:
        solution, dearest = Solution(), 0.0
        for thing, change in self.search.changes.items():
            if is_plain(change):
                continue
            price = self.search.price(thing, change)
            dearest = max(dearest, price.alone)
            if isinstance(thing, UnitQuantity) and price.own < ABSURD:
                self._write_quantity(solution, thing, code_of(thing.unit) + change)
                if thing.role is Role.WRITTEN and price.alone >= STRAINED:
                    solution.strained.add(thing)
            elif isinstance(thing, Term):
                self._write_gap(solution, thing, change)
        for equation in self.problem.equations:
            if not solution.holds(equation):
                solution.unbalanced[equation] = solution.excess(equation)
        is_suspicious = dearest >= _SUSPICIOUS or bool(solution.conflicts)
        return Answer(solution, is_suspicious, dearest >= ABSURD, self.context.answers)

    def _spelt(self, code: Code) -> tuple[Unit, str] | None:
        spelling, wording = self.vocabulary.spelling(code), self.vocabulary.wording
        unit = spelling and wording.read(spelling.text)
        # A file may define an everyday name in a way of its own.
        return (
            (unit, spelling.text) if spelling and unit and is_plain(code_of(unit) - code) else None
        )

    def _write_quantity(self, solution: Solution, quantity: UnitQuantity, code: Code) -> None:
        if spelt := self._spelt(code):
            solution.values[quantity], solution.texts[quantity] = spelt
            return
        unit = solution.values[quantity] = unit_of_code(code)
        if not unit.dimension:
            beside = (e.powers for e in self.problem.equations if quantity in e.powers)
            words = [name for powers in beside for each in powers for name, _ in each.unit.words]
            solution.texts[quantity] = self.vocabulary.wording.as_ratio(unit, words)

    def _write_gap(self, solution: Solution, site: Term, change: Code) -> None:
        assert self.sites
        lacking = gap(self.context, site, change)
        if lacking is Gap.NAME:
            solution.incomplete[site] = unit_of_code(change)
        if lacking is not Gap.COEFFICIENT:
            return
        times, over = self._spelt(change), self._spelt(-change)
        changed = {
            e: power for e in self.problem.equations if (power := self.sites.of(e).get(site))
        }
        first = min(changed, key=lambda each: (each.is_soft, each.term is not site))
        is_made_plain = (
            first.need is Need.PLAIN
            or not unit_of(site.powers).times(unit_of_code(change)).dimension
        )
        if over and (not times or is_made_plain or times[1] in ("/mV", "/mM", "/degC")):
            coefficient = Coefficient(over[0].power(-1), over[1], True, first)
        elif times:
            coefficient = Coefficient(*times, False, first)
        else:
            return
        solution.coefficients[site] = coefficient
        for equation, power in changed.items():
            before = solution.implied.get(equation, ONE)
            solution.implied[equation] = before.times(coefficient.unit.power(power))
