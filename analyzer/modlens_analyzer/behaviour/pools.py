"""Pools: concentrations that an ion's current fills and something else clears."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from modlens_analyzer.behaviour.conditions import USUAL, Conditions
from modlens_analyzer.behaviour.curves import Curve
from modlens_analyzer.behaviour.equations import Equations
from modlens_analyzer.behaviour.formula import Formula
from modlens_analyzer.behaviour.inputs import species_of
from modlens_analyzer.mechanism.model import Ion
from modlens_analyzer.neuron.ions import CONCENTRATIONS, IonRole, ion_defaults

#: In mA/cm2: an ordinary size for an ion's current.
CURRENT = 0.01


@dataclass(frozen=True)
class Pool:
    #: The STATE, which may be another variable than the concentration that NEURON is given.
    name: str
    #: Its rate of change. In a KINETIC block, that times the volume of its COMPARTMENT.
    derivative: Formula
    start: Formula
    ion: str
    valence: float
    current: str
    is_inside: bool
    #: The other variables that it depends on, at rest.
    conditions: Conditions
    #: In mM: its start if that is known and above 0, or else NEURON's default.
    usual: float
    #: Whether other STATEs are in its equation.
    is_coupled: bool

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return self.derivative, self.start

    def edited(self, change: Callable[[Formula], Formula]) -> Pool:
        return replace(self, derivative=change(self.derivative))

    def change(self, level: float, current: float = 0.0) -> float:
        at_level = self.conditions.where(self.name, level)
        return at_level.where(self.current, current).number(self.derivative)

    def changes(self, levels: Curve) -> Curve:
        """Its rate of change with no current."""
        conditions = self.conditions.where(self.current, 0.0)
        return conditions.where(self.name, levels).curve(self.derivative)

    def filling(self) -> float:
        """How much faster it rises when its ion flows into it than when the ion flows out."""
        inflow = -CURRENT if self.is_inside == (self.valence > 0) else CURRENT
        return self.change(self.usual, inflow) - self.change(self.usual, -inflow)


def find_pools(equations: Equations) -> Iterator[Pool]:
    for ion in equations.mechanism.ions.values():
        current = ion.reads.get(IonRole.CURRENT)
        if current is None or current.name in equations.values:
            continue
        for key in (*equations.derivatives, *equations.species):
            fluxes = [flux for _, flux in equations.species.get(key, ())]
            sources = [equations.derivatives[key]] if key in equations.derivatives else fluxes
            if any(current.name in each.inputs for each in sources):
                yield from _pool(equations, ion, key, current.name)


def _pool(equations: Equations, ion: Ion, key: str, current: str) -> Iterator[Pool]:
    sides = [
        role
        for role in CONCENTRATIONS
        if (written := ion.writes.get(role))
        and key in (equations.values.get(written.name) or equations.inputs.of(written.name)).inputs
    ]
    species = species_of(ion)
    valence = ion.valence or ion_defaults(species).valence
    if len(sides) != 1 or not valence:
        return
    derivative = equations.derivatives.get(key) or equations.net_flux(key)
    start = equations.start_of(key)
    usual = USUAL.number(start)
    if not usual > 0:
        usual = ion_defaults(species).of(sides[0]) or 1.0
    others = (derivative.inputs - {key}) & {*equations.derivatives, *equations.species}
    conditions = USUAL.given(dict.fromkeys(others, usual) | equations.at_rest(derivative, key))
    is_inside = sides[0] is IonRole.INSIDE
    yield Pool(
        key,
        derivative,
        start,
        species,
        valence,
        current,
        is_inside,
        conditions,
        usual,
        bool(others),
    )
