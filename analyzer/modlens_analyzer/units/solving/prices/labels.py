"""The price of correcting units that the author wrote."""

from __future__ import annotations

from modlens_analyzer.units.quantities import physical_unit
from modlens_analyzer.units.solving import clues
from modlens_analyzer.units.solving.codes import (
    Code,
    code_of,
    code_of_text,
    decades_of,
    dimension_of,
    is_plain,
    rounded,
)
from modlens_analyzer.units.solving.evidence import Evidence, NameFacts
from modlens_analyzer.units.solving.prices import ladder
from modlens_analyzer.units.solving.prices.context import (
    PriceContext,
    Scales,
    is_electrical,
    is_like,
    misfit,
)
from modlens_analyzer.units.solving.prices.factors import (
    holds_factor,
    is_decimal,
    is_factor,
)
from modlens_analyzer.units.solving.search import Price
from modlens_analyzer.units.solving.vocabulary import (
    CUSTOMARY,
    is_customary,
    is_mere_scale,
    is_specific,
)
from modlens_analyzer.units.terms import UnitQuantity
from modlens_analyzer.units.unit import Unit

#: How much odder a value must be in its own units than in others, for that to be evidence.
_CLEARLY_ODDER = 1.7
_DECADES_OF_A_MOLE = 15


def of_label(context: PriceContext, label: UnitQuantity, code: Code, change: Code) -> Price:
    facts, own = context.ask(Evidence.facts, label), code - change
    spelling, physical = context.vocabulary.spelling(code), physical_unit(label.value)
    if physical and is_plain(code - code_of(physical)):
        return Price(ladder.TYPO)
    if is_mere_scale(code) and not is_plain(code):
        is_held = is_factor(label, code) or holds_factor(label, code)
        is_open = is_plain(own) and context.scales is not Scales.BY_FACTORS
        return Price(ladder.SCALE_WITH_EVIDENCE if is_held and is_open else ladder.ABSURD)
    if spelling is None or (physical and _is_physical(label, physical)):
        return Price(ladder.ABSURD)
    if label.value == 1 and label.node and dimension_of(change):
        # It is there only to make the units agree.
        return Price(ladder.TYPO + 1 + spelling.rarity + facts.is_included)
    if not dimension_of(change):
        cost = _of_other_scale(context, label, facts, own, code)
        rarity = max(spelling.rarity - CUSTOMARY, 0) + facts.is_included
        if cost >= ladder.ABSURD:
            return Price(ladder.ABSURD)
        return Price(0, ("scale", rounded(code)), cost + rarity, 0.1)
    if is_plain(code) and _is_second_conductance(context, label):
        return Price(ladder.SCALE_WITH_EVIDENCE)
    # What speaks against one label is no weaker because others change too.
    against = misfit(facts, code) + spelling.rarity / 2
    against += max(clues.oddness(label.value, code) - clues.oddness(label.value, own), 0)
    if facts.is_state and not facts.meaning and is_like(code, "ms", "/ms"):
        against += 4
    if is_electrical(code) and dimension_of(own) and not (is_electrical(own) or facts.is_state):
        # The names of currents and conductances nearly always say what they are.
        against += 0 if facts.meaning and facts.meaning.suits(code) else 4
    cost = _of_other_kind(label, facts, own, code, spelling.text) + spelling.rarity / 2
    return Price(against, (own, rounded(code)), cost + facts.is_included, ladder.FOR_THE_SAME_AGAIN)


def _of_other_kind(
    label: UnitQuantity, facts: NameFacts, own: Code, code: Code, text: str
) -> float:
    if facts.label.lower() == text.lower():
        return ladder.TYPO
    if is_plain(own):
        cost = ladder.PLAIN_LABEL
    elif is_plain(own + code) or rounded(abs(code - own)) in _often_forgotten(own, code):
        cost = ladder.NEARLY_RIGHT_LABEL
    else:
        # Units are seldom written on what has none.
        cost = ladder.LABEL + 1.2 * (is_plain(code) and not _may_be_plain(facts))
    before, after = (clues.oddness(label.value, each) for each in (own, code))
    cost -= min(misfit(facts, own), 3.0) + min(max(before - after, 0) / 2, 2.0)
    return max(cost + (1.5 if is_specific(own) else 0 if is_customary(own) else -1), 1.0)


def _of_other_scale(
    context: PriceContext, label: UnitQuantity, facts: NameFacts, own: Code, code: Code
) -> float:
    if abs(decades_of(code - own)) > _DECADES_OF_A_MOLE and not is_decimal(code - own):
        return ladder.TYPO
    if context.scales is not Scales.BY_EVIDENCE:
        return (
            ladder.ABSURD
            if context.scales is Scales.BY_FACTORS
            else ladder.SCALE_WITH_EVIDENCE + _is_given(label)
        )
    is_set = context.is_set(label)
    if facts.in_neuron is not None and is_plain(code - facts.in_neuron):
        return ladder.SCALE_WITH_EVIDENCE
    if is_set and not context.is_used(label):
        # Its value cannot tell: a missing factor would make that odd too.
        return ladder.COMPUTED_SCALE
    size = context.ask(Evidence.size, label)
    before, after = (clues.oddness(size, each) for each in (own, code))
    for each, weight in ((own, -3), (code, 3)) if facts.commented is not None else ():
        before += weight * is_plain(each - (facts.commented or 0))
    if after - before >= _CLEARLY_ODDER:
        return ladder.ABSURD
    if not is_customary(own) and clues.is_more_usual(size, code, own):
        before += _CLEARLY_ODDER  # as 80 (us) is, where every other time is in ms
    if before - after >= _CLEARLY_ODDER and after < 2:
        return ladder.SCALE_WITH_EVIDENCE + after
    if is_set and context.is_converted_later(label, code - own):
        return ladder.SCALE_WITH_EVIDENCE
    return ladder.COMPUTED_SCALE if is_set else ladder.ABSURD


def _is_second_conductance(context: PriceContext, name: UnitQuantity) -> bool:
    """In `gmax*g`, the one that is computed is a fraction."""
    for equation in context.having[name] if context.is_set(name) else ():
        factors = [each for each, power in equation.term.powers.items() if power == 1]
        if name in factors and _is_conductance(name) and sum(map(_is_conductance, factors)) > 1:
            return True
    return False


def _is_physical(label: UnitQuantity, physical: Unit) -> bool:
    """8.314 may be some other number, unless it is labelled as the gas constant. 96485 is not."""
    return label.unit.dimension == physical.dimension or (label.value or 0) > 1e4


def _may_be_plain(facts: NameFacts) -> bool:
    meaning = facts.meaning
    return bool(meaning and (meaning.suits(0) or meaning.noun == clues.CONDUCTANCE.noun))


def _is_conductance(quantity: UnitQuantity) -> bool:
    return is_like(code_of(quantity.unit), "uS", "S/cm2")


def _often_forgotten(own: Code, code: Code) -> list[Code]:
    """A rate constant is often labelled as the rate that it gives, or the other way round."""
    is_rate = is_like(own, "/ms") or is_like(code, "/ms")
    return [rounded(abs(code_of_text(each))) for each in ("mV", "mM", "uM", "M") if is_rate]


def _is_given(label: UnitQuantity) -> bool:
    return label.value is not None or label.node is not None
