"""Pools: concentrations that an ion's current fills and something else clears."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from modlens_analyzer.behaviour.conditions import USUAL, Conditions
from modlens_analyzer.behaviour.curves import Curve
from modlens_analyzer.behaviour.equations import Equations
from modlens_analyzer.behaviour.formula import UNKNOWN, Formula
from modlens_analyzer.behaviour.inputs import species_of
from modlens_analyzer.neuron.ions import CONCENTRATIONS, IonRole, ion_defaults

#: In mA/cm2: an ordinary size for an ion's current.
CURRENT = 0.01


@dataclass(frozen=True)
class IonPool:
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
    #: The inputs that the file leaves to a script. They are taken as positive.
    guessed: frozenset[str]

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return self.derivative, self.start

    def edited(self, change: Callable[[Formula], Formula]) -> IonPool:
        return replace(self, derivative=change(self.derivative))

    def change(self, level: float, current: float = 0.0) -> float:
        at_level = self.conditions.where(self.name, level)
        return at_level.where(self.current, current).number(self.derivative)

    def changes(self, levels: Curve) -> Curve:
        """Its rate of change with no current."""
        conditions = self.conditions.where(self.current, 0.0)
        return conditions.where(self.name, levels).curve(self.derivative)

    def filling(self) -> tuple[float, float]:
        """What a flow of its ion into it adds to its rate of change, and what a flow out takes."""
        inflow = -CURRENT if self.is_inside == (self.valence > 0) else CURRENT
        still = self.change(self.usual)
        return self.change(self.usual, inflow) - still, still - self.change(self.usual, -inflow)


def find_pools(equations: Equations) -> Iterator[IonPool]:
    ions = equations.mechanism.ions.values()
    read = {each.name: ion for ion in ions if (each := ion.reads.get(IonRole.CURRENT))}
    for key in (*equations.derivatives, *equations.species) if read else ():
        fluxes = [flux for _, flux in equations.species.get(key, ())]
        sources = [equations.derivatives[key]] if key in equations.derivatives else fluxes
        for current, ion in read.items():
            if any(current in each.inputs for each in sources):
                yield from _pool(equations, species_of(ion), key, current)
                break


def _pool(equations: Equations, species: str, key: str, current: str) -> Iterator[IonPool]:
    sides = {
        (role, ion.valence or ion_defaults(species).valence)
        for ion in equations.mechanism.ions.values()
        for role in CONCENTRATIONS
        if (written := ion.writes.get(role)) and species_of(ion) == species
        if key in (equations.values.get(written.name) or equations.inputs.of(written.name)).inputs
    }
    side, valence = sides.pop() if len(sides) == 1 else (None, None)
    if side is None or not valence:
        return
    derivative = equations.derivatives.get(key) or equations.net_flux(key)
    start = equations.start_of(key)
    usual = USUAL.number(start)
    if not usual > 0:
        usual = ion_defaults(species).of(side) or 1.0
    others = (derivative.inputs - {key}) & {*equations.derivatives, *equations.species}
    unset = (name for name in derivative.inputs if math.isnan(equations.inputs.of(name).number))
    guessed = frozenset(unset) - {key, UNKNOWN.name}
    rest = dict.fromkeys(guessed, usual) | equations.at_rest(derivative, key)
    yield IonPool(
        *(key, derivative, start, species, valence, current, side is IonRole.INSIDE),
        *(USUAL.given(rest), usual, bool(others), guessed - others),
    )
