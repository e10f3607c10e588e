"""Declarations and NEURON-block lines that NEURON refuses."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Finding, Fix, Severity
from modlens_analyzer.limits import MAX_ARRAY_LENGTH
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.mechanism.translation import is_thread_safe
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules.build._examples import density
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

WRONG_DECLARATION = Rule(
    "wrong-declaration",
    Severity.ERROR,
    "A declaration has a value, an array length or an option that NEURON does not accept",
    "Values, limits and array lengths in a declaration are plain numbers or DEFINEs. An array has "
    "at least one element. Only a STATE has START or a tolerance.",
    wrong=density("PARAMETER { a = 1  b = a }"),
    right=density("PARAMETER { a = 1  b = 1 }"),
)
WRONG_LISTING = Rule(
    "wrong-listing",
    Severity.ERROR,
    "RANGE, GLOBAL or POINTER lists a variable that cannot be of that kind",
    "Each segment has its own STATEs, so none can be GLOBAL. `diam` and `area` belong to the "
    "segment and `celsius` to the whole model, not to a mechanism.",
    wrong=density("STATE { x }", neuron="GLOBAL x"),
    right=density("STATE { x }"),
)
RULES = (WRONG_DECLARATION, WRONG_LISTING)


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism = analysis.mechanism
    file_locals = (
        each
        for local in mechanism.items
        if isinstance(local, nodes.Local)
        for each in local.declarations
    )
    for declaration in (*mechanism.find(nodes.Declaration), *file_locals):
        length = mechanism.constant(declaration.size) if declaration.size else None
        if declaration.size and length is not None and not 1 <= length <= MAX_ARRAY_LENGTH:
            message = f"An array has from 1 to {MAX_ARRAY_LENGTH:,} elements"
            yield WRONG_DECLARATION.finding(declaration.size.span, message)
    for item in mechanism.items:
        if isinstance(item, nodes.DeclarationBlock):
            yield from _check_parts(item)
        if isinstance(item, nodes.DeclarationBlock | nodes.UnitsBlock | nodes.NeuronBlock):
            for variable in item.find(nodes.Variable):
                yield from _check_constant(mechanism, variable)
    for symbol in mechanism.symbols.values():
        if symbol.listed:
            yield from _check_listing(mechanism, symbol)


def _check_parts(block: nodes.DeclarationBlock) -> Iterator[Finding]:
    for entry in block.find(nodes.Declaration):
        if block.keyword == "ASSIGNED" and (part := entry.start_value or entry.tolerance):
            what = "START" if entry.start_value else "a tolerance"
            yield WRONG_DECLARATION.finding(part.span, f"Only a STATE can have {what}")
        if block.keyword == "PARAMETER" and entry.units and '"' in entry.units.written:
            yield WRONG_DECLARATION.finding(entry.units.span, 'Units cannot have a `"` in them')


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
        refused, reason = {"RANGE", "POINTER"}, "the whole model has one temperature"
    elif symbol.is_neurons and name == "v" and mechanism.is_whole and not is_thread_safe(mechanism):
        refused, reason = {"RANGE", "GLOBAL"}, "it belongs to the segment"
    elif symbol.kind in (Kind.CONSTANT, Kind.UNIT_CONSTANT):
        refused, reason = {"POINTER"}, "it is a constant"
    elif symbol.size is not None and mechanism.blocks("BREAKPOINT"):
        refused, reason = {"NONSPECIFIC_CURRENT", "ELECTRODE_CURRENT"}, "it is an array"
    else:
        return
    for keyword in sorted(refused & symbol.listed):
        if listing := _edits.listing_of(mechanism, symbol, keyword):
            mention, entry = listing
            removal = _edits.remove_from_list(mention, entry.names, entry)
            fix = Fix(f"Remove `{name}` from {keyword}", Changes.RESULTS, (removal,))
            message = f"`{name}` cannot be {keyword}: {reason}"
            yield WRONG_LISTING.finding(mention.span, message, fixes=[fix])
