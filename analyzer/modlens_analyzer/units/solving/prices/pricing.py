"""Send each change to its price."""

from __future__ import annotations

from collections.abc import Iterator

from modlens_analyzer.units.quantities import physical_unit
from modlens_analyzer.units.solving.codes import (
    Code,
    code_of,
    code_of_text,
    dimension_of,
    is_plain,
)
from modlens_analyzer.units.solving.prices.bare import (
    expected,
    of_name,
    of_no_change,
    of_number,
    of_scale,
    of_unknown,
)
from modlens_analyzer.units.solving.prices.context import (
    PriceContext,
    Thing,
)
from modlens_analyzer.units.solving.prices.factors import (
    as_factor,
    is_scale,
)
from modlens_analyzer.units.solving.prices.gaps import of_gap, of_letting_go
from modlens_analyzer.units.solving.prices.labels import of_label
from modlens_analyzer.units.solving.search import Price
from modlens_analyzer.units.solving.vocabulary import (
    commonest_like,
)
from modlens_analyzer.units.terms import Role, Term, UnitEquation, UnitQuantity, decades


class Pricing:
    def __init__(self, context: PriceContext) -> None:
        self._context = context

    def price(self, thing: Thing, change: Code) -> Price:
        if is_plain(change):
            return of_no_change(self._context, thing)
        if isinstance(thing, UnitEquation):
            return of_letting_go(thing, change)
        if isinstance(thing, Term):
            return of_gap(self._context, thing, change)
        code = code_of(thing.unit) + change
        if thing.role is Role.WRITTEN:
            return of_label(self._context, thing, code, change)
        if thing.role is Role.UNKNOWN:
            return of_unknown(self._context, thing, code)
        if is_scale(thing, code) or not (dimension_of(code) or self._context.seeks_units):
            return of_scale(self._context, thing, code)
        if thing.role is Role.VARIABLE:
            return of_name(self._context, thing, code)
        return of_number(self._context, thing, code)

    def likely_changes(self, thing: Thing, change: Code) -> Iterator[Code]:
        yield 0
        if isinstance(thing, UnitEquation):
            return
        if meaning := expected(self._context, thing):
            yield from map(code_of_text, meaning.units[:2])
        own = 0 if isinstance(thing, Term) else code_of(thing.unit)
        if (like := commonest_like(own + change)) is not None:
            yield like - own
        if isinstance(thing, UnitQuantity) and thing.value and thing.role is not Role.WRITTEN:
            if physical := physical_unit(thing.value):
                yield code_of(physical) - own
            elif thing.role is Role.FACTOR:
                yield -own
            elif thing.role is not Role.VARIABLE and decades(thing.value):
                yield as_factor(thing)
