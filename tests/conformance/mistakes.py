"""Kinds of mistake that people make in equations, and where each can be planted in a file.

Places are found from the syntax and the usual names alone, never from `behaviour`, so that a style
which `behaviour` does not understand counts as a miss.
"""

import re
from functools import cached_property

from modlens_analyzer.findings import Edit
from modlens_analyzer.mechanism.flow.arithmetic import literal, unwrapped
from modlens_analyzer.syntax.nodes import (
    Assignment,
    Binary,
    Call,
    Parenthesised,
    Reaction,
    Unary,
    Variable,
)
from modlens_analyzer.syntax.source import Span

KINDS = {}
#: Edits of any place in a live equation. Many give another mechanism that is just as plausible.
BLIND_KINDS = {}

_STEADY = re.compile(r"inf|_?ss$", re.IGNORECASE)
_TAU = re.compile("tau", re.IGNORECASE)
_ACTIVATION = re.compile(r"[mn]_?inf|inf_?[mn]", re.IGNORECASE)
_REVERSAL = re.compile(r"e(na|k|ca|cl|h|l|rev|leak)?|v?_?rev", re.IGNORECASE)
_INWARD_RECTIFIER = re.compile(r"kir|irk|hcn|inward|anomal|\bi?h\b", re.IGNORECASE)


def kind(find):
    kinds = BLIND_KINDS if find.__name__.startswith("any_") else KINDS
    kinds[find.__name__.replace("_", "-")] = find
    return find


def binary(node, operators):
    node = unwrapped(node) if node else None
    return node if isinstance(node, Binary) and node.operator in operators else None


def name_of(node):
    node = unwrapped(node)
    return node.name.id if isinstance(node, Variable | Call) else ""


def names_in(node):
    return {each.name.id for each in node.walk() if isinstance(each, Variable)}


def put(node, text):
    return [Edit(node.span, text)]


def swap(node):
    return put(node, f"{node.right.text} {node.operator} {node.left.text}")


def with_operator(node, operator):
    return [Edit(Span(node.source, node.left.end, node.right.start), f" {operator} ")]


def without_brackets(node):
    return put(node, node.inner.text)


def negated(node):
    first = node
    while isinstance(first, Binary) and first.operator in "*/":
        first = first.left
    if isinstance(first, Unary):
        return put(first, first.operand.text)
    return put(node, f"-({node.text})" if isinstance(first, Binary) else f"-{node.text}")


class Subject:
    """The statements of a file that a simulation runs, and that reach a current or an ion."""

    def __init__(self, analysis):
        self.mechanism, self.flow = analysis.mechanism, analysis.flow
        self.states = {each.name for each in self.mechanism.states}
        self.is_synapse = bool(self.flow.events.roots and self.flow.currents)
        self.is_channel = bool(self.flow.currents) and self.mechanism.kind == "SUFFIX"
        self.concentrations = {
            each.name
            for ion in self.mechanism.ions.values()
            for each in ion.writes.values()
            if each.name in (f"{ion.name}i", f"{ion.name}o")
        }

    def assignments(self, *runs):
        blocks = {block: None for run in runs for block in run.blocks}
        return [each for block in blocks for each in block.find(Assignment)]

    @cached_property
    def live(self):
        flow = self.flow
        wanted = {each.name for each in flow.currents} | self.concentrations
        every = self.assignments(flow.solving, flow.breakpoint, flow.initial)
        reactions = [each for block in flow.solving.blocks for each in block.find(Reaction)]
        size = 0
        while size < len(wanted):
            size = len(wanted)
            for each in every:
                if each.target.name.id in wanted:
                    wanted |= {name_of(part) for part in each.value.walk() if hasattr(part, "name")}
            for each in reactions:
                if names_in(each) & wanted:
                    wanted |= names_in(each)
        return [each for each in every if each.target.name.id in wanted]

    @cached_property
    def relaxations(self):
        """Each gate's `(xinf - x)`, with its statement. That includes a stepped `x = x + ...`."""
        solved = self.assignments(self.flow.solving) if self.is_channel else []
        return [
            (each, part)
            for each in solved
            if each in self.live and each.target.name.id in self.states - self.concentrations
            for part in each.value.walk()
            if isinstance(part, Parenthesised)
            and (gap := binary(part, "-"))
            and unwrapped(gap.right).text == each.target.text.replace("'", "")
            and _STEADY.search(name_of(gap.left))
        ]

    @cached_property
    def quotients(self):
        """Each `x' = (xinf - x)/tau`."""
        return [
            (each, each.value)
            for each, part in self.relaxations
            if binary(each.value, "/") is each.value and each.value.left is part
        ]

    def named(self, pattern):
        live = self.live if self.is_channel else []
        return [each for each in live if pattern.search(each.target.name.id)]

    @cached_property
    def driving_forces(self):
        return [
            part
            for each in self.assignments(self.flow.breakpoint)
            if each.target.name.id in {current.name for current in self.flow.currents}
            for part in each.value.walk()
            if isinstance(part, Parenthesised)
            and (gap := binary(part, "-"))
            and name_of(gap.left) == "v"
            and isinstance(gap.right, Variable)
            and _REVERSAL.fullmatch(gap.right.name.id)
        ]

    def sigmoids(self, pattern):
        """Each `a/(1 + exp(x))` that is a whole right side: the bracket, and x."""
        for each in self.named(pattern):
            if (quotient := binary(each.value, "/")) and (total := binary(quotient.right, "+")):
                for one, other in ((total.left, total.right), (total.right, total.left)):
                    if literal(one) == 1 and name_of(other) == "exp":
                        yield quotient.right, unwrapped(other).arguments[0]

    @cached_property
    def opens_with_depolarisation(self):
        has_ion = any(
            each.ion and each.ion.name in ("na", "k", "ca") for each in self.flow.currents
        )
        return has_ion and not _INWARD_RECTIFIER.search(self.mechanism.source.text)

    @cached_property
    def temperature_powers(self):
        return [
            part
            for each in (self.live if self.is_channel and self.relaxations else [])
            for part in each.value.walk()
            if isinstance(part, Binary) and part.operator == "^"
            if "celsius" in names_in(part.right)
        ]

    @cached_property
    def pool_equations(self):
        is_pool = self.concentrations and not self.flow.currents
        return [each for each in self.live if is_pool and each.target.primes]

    @cached_property
    def kicks(self):
        """Each `x = x + ... weight ...` of a STATE that reaches the current."""
        if not self.is_synapse or not self.flow.events.roots[0].arguments:
            return []
        weight = self.flow.events.roots[0].arguments[0].name.id
        reaching = {each.target.name.id for each in self.live if each.target.primes}
        return [
            each
            for each in self.assignments(self.flow.events)
            if each.target.name.id in reaching
            and (total := binary(each.value, "+"))
            and total.left.text == each.target.text
            and weight in names_in(total.right)
        ]


# Gates


@kind
def gate_sign(subject):
    return [swap(unwrapped(part)) for _, part in subject.relaxations]


@kind
def gate_brackets(subject):
    return [without_brackets(quotient.left) for _, quotient in subject.quotients]


@kind
def gate_times_tau(subject):
    pairs = subject.quotients
    return [with_operator(each, "*") for _, each in pairs if _TAU.search(name_of(each.right))]


@kind
def rate_equation_sign(subject):
    return [
        with_operator(gap, "+")
        for each in (subject.live if subject.is_channel else [])
        if each.target.primes and (gap := binary(each.value, "-")) and binary(gap.right, "*")
        if re.search(rf"\(\s*1\.?0?\s*-\s*{each.target.name.id}\s*\)", gap.left.text)
    ]


def _others(pairs, part_of):
    texts = {part_of(part).text for _, part in pairs if isinstance(part_of(part), Variable)}
    return [
        put(part_of(part), text)
        for _, part in pairs
        for text in sorted(texts)
        if isinstance(part_of(part), Variable) and text != part_of(part).text
    ]


@kind
def wrong_state(subject):
    return _others(subject.relaxations, lambda part: unwrapped(part).right)


@kind
def wrong_steady_state(subject):
    return _others(subject.relaxations, lambda part: unwrapped(part).left)


@kind
def wrong_tau(subject):
    return _others(subject.quotients, lambda quotient: quotient.right)


@kind
def wrong_start(subject):
    gates = {each.target.name.id for each, _ in subject.relaxations}
    starts = [
        (each, each.value)
        for each in subject.assignments(subject.flow.initial)
        if each.target.name.id in gates and _STEADY.search(name_of(each.value))
    ]
    return _others(starts, lambda value: value)


@kind
def gate_left_out(subject):
    gates = {each.target.name.id for each, _ in subject.relaxations}
    used = [each for each in subject.assignments(subject.flow.breakpoint) if each in subject.live]
    reads = [part for each in used for part in each.value.walk() if isinstance(part, Variable)]
    once = {name for name in gates if sum(each.name.id == name for each in reads) == 1}
    return [
        put(part, part.left.text)
        for each in used
        for part in each.value.walk()
        if isinstance(part, Binary) and part.operator == "*" and name_of(part.right) in once
    ]


@kind
def activation_sign(subject):
    found = subject.sigmoids(_ACTIVATION) if subject.opens_with_depolarisation else ()
    return [negated(argument) for _, argument in found]


@kind
def sigmoid_brackets(subject):
    return [without_brackets(bracket) for bracket, _ in subject.sigmoids(_STEADY)]


@kind
def sigmoid_minus(subject):
    return [with_operator(unwrapped(bracket), "-") for bracket, _ in subject.sigmoids(_STEADY)]


@kind
def exp_brackets(subject):
    found = []
    for each in subject.live if subject.is_channel and subject.states else []:
        for call in each.value.walk():
            if name_of(call) == "exp" if isinstance(call, Call) else False:
                quotient = binary(call.arguments[0], "/")
                top = quotient and getattr(quotient.left, "operand", quotient.left)
                if isinstance(top, Parenthesised) and (total := binary(top, "+-")):
                    is_of_v = name_of(total.left) in ("v", "vm", "V", "Vm")
                    found += [without_brackets(top)] * (is_of_v and literal(quotient.right) != 1)
    return found


@kind
def exp_closed_early(subject):
    """`exp(v + 63)/8` for `exp((v + 63)/8)`."""
    return [
        put(call, f"exp({unwrapped(quotient.left).text})/{quotient.right.text}")
        for each in (subject.live if subject.is_channel and subject.states else [])
        for call in each.value.walk()
        if isinstance(call, Call) and call.name.id == "exp"
        if (quotient := binary(call.arguments[0], "/")) and literal(quotient.right) != 1
        if names_in(quotient.left) & {"v", "vm", "V", "Vm"} and not binary(quotient.left, "*/")
    ]


def _shares(subject, pattern):
    """Each `a/(a + b)`: the quotient, and b."""
    for each in subject.named(pattern):
        if (quotient := binary(each.value, "/")) and (total := binary(quotient.right, "+")):
            for own, other in ((total.left, total.right), (total.right, total.left)):
                if own.text == quotient.left.text and name_of(own):
                    yield quotient, other


@kind
def share_brackets(subject):
    return [without_brackets(quotient.right) for quotient, _ in _shares(subject, _STEADY)]


@kind
def beta_for_alpha(subject):
    found = _shares(subject, _ACTIVATION) if subject.opens_with_depolarisation else ()
    return [put(quotient.left, other.text) for quotient, other in found]


@kind
def tau_is_a_rate(subject):
    return [
        put(part, part.right.text)
        for each in subject.named(_TAU)
        for part in each.value.walk()
        if isinstance(part, Binary) and part.operator == "/" and literal(part.left) == 1
        if (total := binary(part.right, "+")) and name_of(total.left) and name_of(total.right)
        if "exp" not in total.text
    ]


@kind
def linoid_sign(subject):
    """`x/(1 - exp(...))` with the difference turned round, which makes the rate negative."""
    return [
        swap(gap)
        for each in (subject.live if subject.is_channel and subject.states else [])
        if (quotient := binary(each.value, "/")) and (gap := binary(quotient.right, "-"))
        if {name_of(gap.left), name_of(gap.right)} == {"exp", ""}
        if 1 in (literal(gap.left), literal(gap.right))
    ]


@kind
def hill_inverted(subject):
    is_potassium = "ik" in {each.name for each in subject.flow.currents}
    return [
        swap(ratio)
        for each in (subject.named(_STEADY) if is_potassium else [])
        for part in each.value.walk()
        if isinstance(part, Binary) and part.operator == "^" and (ratio := binary(part.left, "/"))
        if re.fullmatch("cai?", name_of(ratio.left) or "-") or name_of(ratio.right) in ("ca", "cai")
    ]


# Temperature


def _exponents(subject):
    for power in subject.temperature_powers:
        quotient = binary(power.right, "/")
        if quotient and (gap := binary(quotient.left, "-")) and literal(power.left) != 1:
            yield power, gap


@kind
def q10_inverted(subject):
    return [swap(gap) for _, gap in _exponents(subject)]


@kind
def q10_brackets(subject):
    return [without_brackets(power.right) for power, _ in _exponents(subject)]


def _divisions_by_q10(subject):
    factors = {
        each.target.name.id for each in subject.live if each.value in subject.temperature_powers
    }
    found = (binary(each.value, "/") for each in subject.named(_TAU))
    return [each for each in found if each and name_of(each.right) in factors]


@kind
def q10_multiplies_tau(subject):
    return [with_operator(each, "*") for each in _divisions_by_q10(subject)]


@kind
def q10_never_applied(subject):
    divisions = _divisions_by_q10(subject)
    symbol = divisions and subject.mechanism.bindings[unwrapped(divisions[0].right).name]
    if not symbol or len(subject.flow.reads.get(symbol, ())) != len(divisions):
        return []
    return [[Edit(Span(each.source, each.left.end, each.end), "") for each in divisions]]


# Currents


@kind
def driving_force_reversed(subject):
    return [swap(unwrapped(each)) for each in subject.driving_forces]


@kind
def driving_force_plus(subject):
    forces = (unwrapped(each) for each in subject.driving_forces)
    return [
        with_operator(each, "+")
        for each in forces
        if subject.mechanism.bindings[each.right.name].value != 0
    ]


@kind
def driving_force_brackets(subject):
    return [without_brackets(each) for each in subject.driving_forces]


@kind
def other_ions_reversal(subject):
    supplied = {"ena", "ek", "eca"}
    found = []
    for force in subject.driving_forces:
        reversal = unwrapped(force).right
        ion = subject.mechanism.bindings[reversal.name].ion
        if ion and reversal.text in supplied:
            other = "ek" if reversal.text != "ek" else "ena"
            known = subject.mechanism.symbols.get(other)
            if known and known.ion:
                found.append(put(reversal, other))
            elif not known and other[1:] not in subject.mechanism.ions:
                use = Edit(ion.statements[0].span.before, f"USEION {other[1:]} READ {other}  ")
                found.append([use, *put(reversal, other)])
    return found


# Schemes


@kind
def reaction_rate_negative(subject):
    blocks = subject.flow.solving.blocks if subject.is_channel else ()
    return [
        negated(each.backward)
        for block in blocks
        for each in block.find(Reaction)
        if each.backward and len(each.left) == len(each.right) == 1 and literal(each.backward) != 0
    ]


# Pools


@kind
def influx_sign(subject):
    currents = {f"i{name}" for name in subject.mechanism.ions}
    return [
        put(part, part.operand.text)
        for each in (subject.live if subject.pool_equations else [])
        for product in each.value.walk()
        if names_in(product) & currents and (product is each.value or binary(product, "*/"))
        for part in [_first_factor(product)]
        if isinstance(part, Unary)
    ][:1]


def _first_factor(node):
    while isinstance(node, Binary) and node.operator in "*/":
        node = node.left
    return node


def _clearances(subject):
    for each in subject.pool_equations:
        for part in each.value.walk():
            is_quotient = isinstance(part, Binary) and part.operator == "/"
            gap = is_quotient and binary(part.left, "-")
            if gap and each.target.name.id in (name_of(gap.left), name_of(gap.right)):
                yield part, gap


@kind
def clearance_sign(subject):
    return [swap(gap) for _, gap in _clearances(subject)]


@kind
def clearance_brackets(subject):
    return [without_brackets(quotient.left) for quotient, _ in _clearances(subject)]


# Synapses


@kind
def weight_ignored(subject):
    if not subject.kicks:
        return []
    weight = subject.mechanism.bindings[subject.flow.events.roots[0].arguments[0].name]
    reads = subject.flow.reads.get(weight)
    return [[Edit(each.node.span, "0.001") for each in reads]] if reads else []


@kind
def weight_not_added(subject):
    return [put(each.value, unwrapped(each.value).right.text) for each in subject.kicks]


@kind
def decay_sign(subject):
    kicked = {each.target.name.id for each in subject.kicks}
    return [
        put(first, first.operand.text)
        for each in subject.live
        if each.target.primes and each.target.name.id in kicked
        if isinstance(first := _first_factor(each.value), Unary)
    ]


@kind
def rise_minus_decay(subject):
    kicked = {each.target.name.id for each in subject.kicks}
    return [
        swap(part)
        for each in subject.assignments(subject.flow.breakpoint)
        for part in each.value.walk()
        if each in subject.live and isinstance(part, Binary) and part.operator == "-"
        if isinstance(part.left, Variable) and isinstance(part.right, Variable)
        if {part.left.name.id, part.right.name.id} <= kicked
    ]


# Anywhere


def _parts(subject):
    is_wanted = subject.relaxations or subject.pool_equations or subject.kicks
    return [part for each in subject.live if is_wanted for part in each.value.walk()]


@kind
def any_sign(subject):
    flips = [
        with_operator(each, "+" if each.operator == "-" else "-")
        for each in _parts(subject)
        if isinstance(each, Binary) and each.operator in "+-"
    ]
    return flips + [put(e, e.operand.text) for e in _parts(subject) if isinstance(e, Unary)]


@kind
def any_brackets(subject):
    brackets = (each for each in _parts(subject) if isinstance(each, Parenthesised))
    return [without_brackets(each) for each in brackets if isinstance(each.inner, Binary)]


@kind
def any_product_for_quotient(subject):
    quotients = (each for each in _parts(subject) if isinstance(each, Binary))
    return [with_operator(each, "*") for each in quotients if each.operator == "/"]
