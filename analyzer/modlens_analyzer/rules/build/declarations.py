"""Declarations and NEURON-block lines that NEURON refuses."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Fix, Severity
from modlens_analyzer.limits import MAX_ARRAY_LENGTH
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules.build._examples import density
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

WRONG_DECLARATION = Rule(
    "wrong-declaration",
    Severity.ERROR,
    "A declaration with a part that it cannot have",
    "Values, limits and array lengths in a declaration are plain numbers or DEFINEs. An array has "
    "at least one element. Only a STATE has START or a tolerance.",
    wrong=density("PARAMETER { a = 1  b = a }"),
    right=density("PARAMETER { a = 1  b = 1 }"),
)
WRONG_LISTING = Rule(
    "wrong-listing",
    Severity.ERROR,
    "A variable that cannot be RANGE or GLOBAL",
    "Each segment has its own STATEs, so none can be GLOBAL. `diam` and `area` belong to the "
    "segment and `celsius` to the whole model, not to a mechanism.",
    wrong=density("STATE { x }", neuron="GLOBAL x"),
    right=density("STATE { x }"),
)
RULES = (WRONG_DECLARATION, WRONG_LISTING)


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism = analysis.mechanism
    for item in mechanism.items:
        if isinstance(item, nodes.Local):
            declarations = list(item.declarations)
        elif isinstance(item, nodes.Block):
            declarations = list(item.find(nodes.Declaration))
        else:
            continue
        for declaration in declarations:
            yield from _check_declaration(mechanism, declaration, getattr(item, "keyword", ""))
        if isinstance(item, nodes.Block) and not isinstance(item, nodes.CodeBlock):
            for variable in item.find(nodes.Variable):
                yield from _check_constant(mechanism, variable)
    for symbol in mechanism.symbols.values():
        if symbol.listed:
            yield from _check_listing(mechanism, symbol)


def _check_declaration(
    mechanism: Mechanism, declaration: nodes.Declaration, block: str
) -> Iterator[Finding]:
    if size := declaration.size:
        length = mechanism.constant(size)
        if length is not None and not 1 <= length <= MAX_ARRAY_LENGTH:
            message = f"An array has from 1 to {MAX_ARRAY_LENGTH:,} elements"
            yield WRONG_DECLARATION.finding(size.span, message)
    if block == "ASSIGNED" and (part := declaration.start_value or declaration.tolerance):
        what = "START" if declaration.start_value else "a tolerance"
        yield WRONG_DECLARATION.finding(part.span, f"Only a STATE can have {what}")
    if declaration.units and '"' in declaration.units.written and block == "PARAMETER":
        yield WRONG_DECLARATION.finding(declaration.units.span, 'Units cannot have a `"` in them')


def _check_constant(mechanism: Mechanism, variable: nodes.Variable) -> Iterator[Finding]:
    word = variable.name.id
    symbol = mechanism.symbols.get(word)
    if symbol.kind is not Kind.DEFINE if symbol else mechanism.is_whole:
        message = f"Expected a number or a DEFINE, not `{word}`"
        advice = ": compute the value in INITIAL" if symbol else ""
        yield WRONG_DECLARATION.finding(variable.span, message + advice)


def _check_listing(mechanism: Mechanism, symbol: Symbol) -> Iterator[Finding]:
    name = symbol.name
    if symbol.kind is Kind.STATE:
        refused, reason = {"GLOBAL"}, "each segment has its own copy of a STATE"
    elif symbol.is_neurons and name in ("diam", "area"):
        refused, reason = {"RANGE", "GLOBAL"}, "it belongs to the segment"
    elif name == "celsius" and symbol.declaration:
        refused, reason = {"RANGE"}, "the whole model has one temperature"
    else:
        return
    for keyword in sorted(refused & symbol.listed):
        if listing := _edits.listing_of(mechanism, symbol, keyword):
            mention, entry = listing
            removal = _edits.remove_from_list(mention, entry.names, entry)
            fix = Fix(f"Remove `{name}` from {keyword}", False, (removal,))
            message = f"`{name}` cannot be {keyword}: {reason}"
            yield WRONG_LISTING.finding(mention.span, message, fixes=[fix])
