"""The price of what a term lacks, and of leaving a soft equation false."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum, auto

from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.solving.codes import (
    Code,
    code_of,
    dimension_of,
    is_plain,
    rounded,
    to_power,
    unit_of_code,
)
from modlens_analyzer.units.solving.evidence import Evidence
from modlens_analyzer.units.solving.prices import ladder
from modlens_analyzer.units.solving.prices.context import (
    PriceContext,
    Scales,
    is_like,
    is_measured,
)
from modlens_analyzer.units.solving.prices.factors import (
    is_decimal,
)
from modlens_analyzer.units.solving.search import Price
from modlens_analyzer.units.solving.vocabulary import (
    COMMON,
    CUSTOMARY,
)
from modlens_analyzer.units.terms import Need, Role, Term, UnitEquation, decades

_SOFT = {Need.GUESS: 0.6, Need.UNCHECKED: 2.0, Need.KEPT: 7.0}
_OTHER_SOFT = 3.0
_ABOUT_VOLUMES = (Need.REACTANT, Need.FLUX, Need.SECTION)


class Gap(Enum):
    """What a term lacks."""

    FACTOR = auto()
    COEFFICIENT = auto()  # a `1 (ms)` that the formula implies
    EXPONENT = auto()  # units that depend on an exponent which is not known
    NAME = auto()  # one that the file declares and never uses
    OTHER = auto()


def gap(context: PriceContext, site: Term, change: Code) -> Gap:
    if not dimension_of(change):
        return Gap.FACTOR
    if not unit_of_code(change).has_whole_powers:
        is_raised = any(power != int(power) for power in site.powers.values())
        return Gap.EXPONENT if is_raised else Gap.OTHER
    if site.node is None or isinstance(site.node, nodes.Reactant):
        return Gap.OTHER
    code = sum(_codes(site))
    if code and is_plain(code + change) and change in context.ask(Evidence.lost_names, None):
        return Gap.NAME
    return Gap.COEFFICIENT if _is_implied(context, site, code, change) else Gap.OTHER


def _is_implied(context: PriceContext, site: Term, code: Code, change: Code) -> bool:
    """Whether a fitted formula may have left out this coefficient of 1."""
    whole = context.by_term[site]
    if is_like(change, "/mV") and _is_linoid(context, site, whole):
        return True
    if code and is_plain(code + change):  # as in exp(v)
        is_one_name = [power for q, power in site.powers.items() if is_measured(q)] == [1]
        is_operand = any(each.need is Need.PLAIN for each in whole)
        is_ordinary = context.vocabulary.spelling(code) is not None
        return is_ordinary and (is_call(site) or (is_one_name and is_operand))
    spelling = context.vocabulary.spelling(change)
    if spelling is None or spelling.rarity > CUSTOMARY:
        return False
    if not code and is_like(change, "ms", "/ms"):
        return True
    places = [each.place for each in whole]
    if not code:
        # Otherwise it may be the driving force that is missing, or a part of the term is wrong.
        return any(is_plain(sum(_codes(each)) - change) for each in places) or (
            is_like(change, "/mV", "/mM") and any(each.need is Need.PLAIN for each in whole)
        )
    is_rate_of_change = any(len(each.powers) == 2 and not each.parts for each in places)
    if is_rate_of_change and is_like(change, "/ms"):
        return is_like(code, "mV", "mM", "uS", "nA")
    if isinstance(site.node, nodes.Variable | nodes.Call):
        return is_like(code, "mM") and is_like(code + change, "/ms")
    return is_like(code, "mV", "mM", "degC") and is_like(code + change, "ms", "/ms")


def _is_linoid(context: PriceContext, site: Term, whole: list[UnitEquation]) -> bool:
    """As `alpha = A*(v - V0)/(exp(x) - 1)` is, where other formulas use the same A."""
    targets = [q for e in whole if e.need is Need.ASSIGNMENT for q in e.place.powers]
    meanings = (context.ask(Evidence.facts, each).meaning for each in targets)
    return (
        any(each and each.noun == "a rate" for each in meanings)
        and sum(each.role is Role.VARIABLE for each in site.powers) > 0
        and isinstance(site.node, nodes.Binary)
    )


def of_gap(context: PriceContext, site: Term, change: Code) -> Price:
    lacking, kind = gap(context, site, change), rounded(change)
    if lacking is Gap.FACTOR:
        return _of_factor(context, site, change)
    if lacking is Gap.EXPONENT:
        return Price(2.0)
    if lacking is Gap.NAME:
        return Price(ladder.LOST_NAME)
    if lacking is Gap.OTHER:
        in_scheme = any(each.need in _ABOUT_VOLUMES for each in context.by_term[site])
        if in_scheme and is_like(abs(change), "um", "um2", "um3"):
            return Price(0.0, "compartment", ladder.NO_COMPARTMENT, 0.1)
        return Price(0.0, ("mismatch", kind), ladder.MISMATCH, 0.3)
    spelling = context.vocabulary.spelling(change)
    rarity = min(spelling.rarity if spelling else 1.0, 1.0)
    if is_call(site) and is_plain(change + sum(_codes(site))):
        return Price(0.4)  # modlunit wants the units divided out of it anyway
    rarity = (rarity > COMMON) * rarity + 2 * context.is_careful
    return Price(rarity, ("implied", kind), ladder.COEFFICIENT, ladder.FOR_THE_SAME_AGAIN)


def _of_factor(context: PriceContext, site: Term, change: Code) -> Price:
    if context.scales is Scales.BY_LABELS:
        return Price(ladder.ABSURD - 1)
    cost = ladder.FACTOR if is_decimal(change) else ladder.OTHER_FACTOR
    for each, power in site.powers.items():
        if each.role is Role.FACTOR and abs(decades(each.value) or 0) > 1:
            # The author has thought about this term's scale.
            undoes = is_plain(change + round(power) * code_of(each.unit))
            cost = max(cost, ladder.NEEDLESS_FACTOR if undoes else ladder.FACTOR)
    # A name without units follows its definition, so the factor goes where it is used.
    defines = any(each.defines for each in context.by_term[site])
    # A wrong scale wants its factor in each place, so more places are no evidence.
    return Price(1.2 + 1.6 * defines, ("factor", rounded(change)), cost - 1.2)


def of_letting_go(equation: UnitEquation, change: Code) -> Price:
    if equation.need is Need.BESIDE_NUMBER and not is_like(-change, "ms", "/ms", "mV", "mM"):
        return Price(2 * _OTHER_SOFT)
    if equation.need is not Need.MODLUNIT:
        return Price(_SOFT.get(equation.need, _OTHER_SOFT))
    labels = sum(each.role in (Role.WRITTEN, Role.SUPPLIED) for each in equation.powers)
    is_meant_plain = equation.label in ("^", "pow") and labels > 1  # as (cai/kd)^n is
    return Price(0.02, (Need.MODLUNIT, is_meant_plain), ladder.LABEL if is_meant_plain else 0.8)


def is_call(site: Term) -> bool:
    """Of sqrt, fabs or the like, which hand on the units of their argument."""
    node = site.node.operand if type(site.node) is nodes.Unary else site.node
    return type(node) is nodes.Call and bool(site.parts)


def _codes(site: Term) -> Iterator[Code]:
    return (to_power(code_of(q.unit), power) for q, power in site.powers.items() if is_measured(q))
