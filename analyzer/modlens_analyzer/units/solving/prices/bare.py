"""The price of giving units to a name or a number that has none."""

from __future__ import annotations

import re

from modlens_analyzer.units.quantities import physical_unit
from modlens_analyzer.units.solving import clues
from modlens_analyzer.units.solving.codes import (
    Code,
    code_of,
    dimension_of,
    is_plain,
    rounded,
)
from modlens_analyzer.units.solving.evidence import Evidence
from modlens_analyzer.units.solving.prices import ladder
from modlens_analyzer.units.solving.prices.context import (
    PriceContext,
    Scales,
    Thing,
    is_electrical,
    is_like,
    is_measured,
    misfit,
)
from modlens_analyzer.units.solving.prices.factors import (
    DECADES_OF_A_PREFIX,
    can_take_units,
    holds_factor,
    is_factor,
)
from modlens_analyzer.units.solving.search import FREE, Price
from modlens_analyzer.units.solving.vocabulary import (
    COMMON,
    CUSTOMARY,
    commonest_like,
)
from modlens_analyzer.units.terms import Role, UnitQuantity, decades

_PI = re.compile(r"\bpi\b", re.IGNORECASE)


def of_no_change(context: PriceContext, thing: Thing) -> Price:
    if context.seeks_units and type(thing) is UnitQuantity and thing.willingness:
        if physical_unit(thing.value):
            return Price(ladder.PLAIN_CONSTANT)
        return Price(ladder.LEFT_PLAIN) if expected(context, thing) else FREE
    return FREE


def expected(context: PriceContext, thing: Thing) -> clues.Meaning | None:
    """What a name without units says that it measures."""
    if context.seeks_units and type(thing) is UnitQuantity and thing.role is Role.VARIABLE:
        meaning = context.ask(Evidence.facts, thing).meaning
        return meaning if meaning and meaning.weight >= 2 and not meaning.suits(0) else None
    return None


def of_name(context: PriceContext, name: UnitQuantity, code: Code) -> Price:
    if physical := physical_unit(name.value):
        return FREE if is_plain(code - code_of(physical)) else of_number(context, name, code)
    spelling, facts = context.vocabulary.spelling(code), context.ask(Evidence.facts, name)
    if spelling is None or (name.value is not None and not dimension_of(code)):
        return Price(ladder.ABSURD)
    if facts.commented is not None and is_plain(code - facts.commented):
        return FREE
    cost = spelling.rarity + misfit(facts, code) + clues.oddness(name.value, code) / 4
    is_expected = bool(facts.meaning and facts.meaning.suits(code))
    if facts.is_state and not is_expected:
        cost += 0.3 if is_like(code, "mM", "uS", "S/cm2", "mV", "nA", "mA/cm2") else 4
    elif not is_expected and is_like(code, "megohm", "nF"):
        cost += 3.5
    elif not is_expected and is_electrical(code):
        cost += 0.6
    if name.value is None and not facts.is_state and spelling.rarity <= CUSTOMARY:
        cost = min(cost, ladder.LABEL)  # its formula says more than its name does
    return _inferred(context, cost, is_expected=is_expected)


def of_number(context: PriceContext, number: UnitQuantity, code: Code) -> Price:
    physical = physical_unit(number.value)
    if physical and is_plain(code - code_of(physical)):
        return FREE
    spelling, node = context.vocabulary.spelling(code), number.node
    if spelling is None or (node and not can_take_units(node)):
        return Price(ladder.ABSURD)
    cost = spelling.rarity + 3 * bool(physical) + 1.5 * (spelling.rarity > 2)
    cost += clues.oddness(number.value, code) / 16 + 4 * is_like(code, "megohm", "nF")
    if number.value in (1, 2, 3, 4) and is_like(code, "nA", "mA/cm2"):
        return Price(ladder.ABSURD)  # as in `ik = -2*pump`, it counts ions
    cost += number.value is None  # the first of a sum of numbers
    if node and _PI.search(node.source.text, max(node.start - 5, 0), node.end + 5):
        cost += ladder.ABSURD * (number.value in (2, 3, 4))
    if node and number.value in (0.5, 1, 2):
        is_inverse = number.value == 1 and node.source.text[node.end :][:9].lstrip()[:1] == "/"
        cost += 0.8 if is_like(code, "ms", "/ms") else ladder.ABSURD if is_inverse else 1.5
    if (
        number.value in (0.5, 1, 2, 3, 4)
        and spelling.rarity >= 1
        and not is_like(code, "ms", "/ms")
    ):
        cost += 3  # it counts something
    if spelling.rarity == CUSTOMARY and not is_plain(code - (commonest_like(code) or code)):
        # With no factor in sight, (/s) for (/ms) would only hide one.
        is_open = context.has_a_factor and cost < 2.5 and number.role is Role.NUMBER
        return (
            Price(ladder.INFERRED, "in other scales", 2.5, 0.05)
            if is_open
            else Price(ladder.ABSURD)
        )
    if number.role is Role.FACTOR and abs(decades(number.value) or 0) >= DECADES_OF_A_PREFIX:
        cost += 3 if spelling.rarity < COMMON else ladder.ABSURD
    return _inferred(context, cost)


def of_scale(context: PriceContext, quantity: UnitQuantity, code: Code) -> Price:
    """For a pure number other than its own: it is a conversion factor, or is none."""
    places = abs(decades(quantity.value) or 0)
    if quantity.role is Role.FACTOR:
        if not is_plain(code):
            return Price(ladder.ABSURD)
        if places < DECADES_OF_A_PREFIX:
            return Price(1.0 if places > 1 else ladder.INFERRED)
        beside = (each.powers for each in context.equations if quantity in each.powers)
        converts = any(sum(map(is_measured, powers)) > 1 for powers in beside)
        return Price(ladder.NEEDLESS_FACTOR + 1 if converts else 2.5)
    is_name = quantity.role is Role.VARIABLE
    if is_factor(quantity, code) and (places or not is_name):
        return Price(0.1 if places else 0.3)
    multiplies = any(each.term.powers.get(quantity) == 1 for each in context.having[quantity])
    if holds_factor(quantity, code) and (is_name or multiplies):
        is_open = context.scales is not Scales.BY_FACTORS
        return (
            Price(0, ("held", rounded(code)), ladder.LABEL - 0.5, 0.1)
            if is_open
            else Price(ladder.ABSURD)
        )
    if (
        is_name
        and quantity.value is None
        and context.is_set(quantity)
        and context.is_used(quantity)
    ):
        is_converted = context.is_converted_later(quantity, code)
        return Price(ladder.SCALE_WITH_EVIDENCE if is_converted else ladder.OTHER_FACTOR + 0.2)
    return Price(ladder.ABSURD)


def of_unknown(context: PriceContext, quantity: UnitQuantity, code: Code) -> Price:
    if context.ask(Evidence.facts, quantity).label:  # one that cannot be read
        return Price(min(of_name(context, quantity, code).own, 3) if dimension_of(code) else 3)
    if quantity.willingness > 1:
        return FREE
    spelling = context.vocabulary.spelling(code)
    return Price(0.9 + (spelling.rarity if spelling else 3))


def _inferred(context: PriceContext, cost: float, *, is_expected: bool = False) -> Price:
    if cost >= ladder.LABEL + 0.5:
        return Price(ladder.ABSURD)
    if context.is_careful and not is_expected:
        return Price(ladder.INFERRED + cost, "inferred", ladder.FIRST_INFERRED)
    return Price(ladder.INFERRED + cost)
