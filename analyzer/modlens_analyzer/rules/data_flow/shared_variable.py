"""One instance's value, kept between blocks in a variable that all instances share."""

from collections.abc import Iterator
from dataclasses import replace

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Fix, Related, Severity
from modlens_analyzer.mechanism.flow import Access, Effects, Flow
from modlens_analyzer.mechanism.model import Kind, Mechanism, MechanismKind, Symbol
from modlens_analyzer.neuron.ions import CONCENTRATIONS
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules._consequences import is_usually_alike, reaches_results
from modlens_analyzer.rules._instances import is_own, origins
from modlens_analyzer.rules._wording import block_title, by_name
from modlens_analyzer.rules.data_flow._currents import used_too_early
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX decay  RANGE tau  {keyword} rate }}
PARAMETER {{ tau = 1 (ms) }}
ASSIGNED {{ rate (/ms) }}
STATE {{ x }}
INITIAL {{ x = 1  rate = 1/tau }}
BREAKPOINT {{ SOLVE states METHOD cnexp }}
DERIVATIVE states {{ x' = -rate*x }}
"""

RULE = Rule(
    "shared-variable",
    Severity.WARNING,
    "One segment's value is kept in a variable that all segments share",
    """\
All segments share a GLOBAL, a LOCAL outside any block, and a PARAMETER that is not RANGE. NEURON
runs a block for every segment before it starts the next block, so a value left in such a variable
is the last segment's by the time it is read. A test with one segment looks right. THREADSAFE hides
the translator's notice and changes nothing.

This is a hint if the value reaches no result, or comes from something that is usually the same
everywhere: the starting voltage, a starting concentration, or a RANGE parameter other than a
conductance, a time constant or a shift.

Two uses are correct and are not reported: a variable that is always computed just before it is
used, and values that are the same everywhere, such as a temperature factor.""",
    _EXAMPLE.format(keyword="GLOBAL"),
    _EXAMPLE.format(keyword="RANGE"),
)
RULES = (RULE,)

_EQUATIONS = (
    nodes.Reaction
    | nodes.Equation
    | nodes.Conserve
    | nodes.Compartment
    | nodes.LongitudinalDiffusion
    | nodes.Watch
)
_STORAGE = (Kind.ASSIGNED, Kind.PARAMETER, Kind.FILE_LOCAL)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    reported: set[Symbol] = set()
    for reader in flow.passes if flow.is_complete else ():
        carried = [
            each for each in reader.inherited if each in flow.writes and _is_shared(flow, each)
        ]
        if carried and reader is flow.breakpoint:  # used-before-computed names the cause
            carried = [each for each in carried if each not in used_too_early(flow)]
        found = {symbol: own for symbol in carried if (own := _own_value(flow, symbol))}
        influential = _influential(flow, reader) if found else set()
        for symbol, (write, cause) in found.items():
            if symbol in influential and symbol not in reported:
                reported.add(symbol)
                finding = _finding(flow.mechanism, symbol, reader.inherited[symbol], write, cause)
                matters = _is_used(flow, reader, symbol) and _differs(flow, symbol, cause)
                yield finding if matters else replace(finding, severity=Severity.HINT)


def _is_used(flow: Flow, reader: Effects, symbol: Symbol) -> bool:
    return any(
        reaches_results(flow, step)
        for step in flow.trace(reader).steps
        for operand, value in step.operands.items()
        if operand.name.id == symbol.name and symbol in value.influences
    )


def _differs(flow: Flow, symbol: Symbol, cause: Symbol) -> bool:
    """All segments usually start from one voltage and one set of concentrations."""
    starts_alike = cause.name == "v" or cause.ion_role in CONCENTRATIONS
    if starts_alike and not flow.changes_while_running(symbol):
        return False
    return not is_usually_alike(flow, cause)


def _influential(flow: Flow, run: Effects) -> set[Symbol]:
    """The variables whose incoming values reach an equation, an event or an instance's variable."""
    trace = flow.trace(run)
    values = [
        trace.final[each] for each in run.writes if each.is_per_instance and each in trace.final
    ]
    for step in trace.steps:
        if _has_own_effect(step.site.statement):
            values += (*step.operands.values(), *(test for test, _ in step.conditions))
    return set().union(*(value.influences for value in values))


def _has_own_effect(statement: nodes.Statement) -> bool:
    if isinstance(statement, nodes.Assignment):
        return bool(statement.target.primes)
    if isinstance(statement, nodes.Call):
        return statement.name.id.startswith("net_")
    return isinstance(statement, _EQUATIONS)


def _is_shared(flow: Flow, symbol: Symbol) -> bool:
    return (
        symbol.kind in _STORAGE
        and not (symbol.is_per_instance or symbol.is_neurons or "EXTERNAL" in symbol.listed)
        and symbol.name not in flow.unread_names
    )


def _own_value(flow: Flow, symbol: Symbol) -> tuple[Access, Symbol] | None:
    """An assignment whose value differs between instances, and the variable that makes it."""
    for run in flow.runs:
        value = flow.trace(run).final.get(symbol) if symbol in run.writes else None
        if value is None:
            continue
        if _is_a_total(flow, run, symbol):
            return None
        if causes := by_name(filter(is_own, origins(flow, value.influences - {symbol}))):
            return run.writes[symbol], min(causes, key=lambda each: is_usually_alike(flow, each))
    return None


def _is_a_total(flow: Flow, run: Effects, symbol: Symbol) -> bool:
    """`count = count + 1` gathers from all instances on purpose."""
    return any(symbol in value.sources for _, value in flow.trace(run).assignments.get(symbol, ()))


def _finding(
    mechanism: Mechanism, symbol: Symbol, read: Access, write: Access, cause: Symbol
) -> Finding:
    assert symbol.definition
    listing = _edits.listing_of(mechanism, symbol, "GLOBAL")
    unit = "segment" if mechanism.kind is MechanismKind.DENSITY else "instance"
    return RULE.finding(
        (listing[0] if listing else symbol.definition).span,
        f"All {unit}s share one `{symbol.name}`, but {block_title(write.site.block)} computes it "
        f"from each one's own `{cause.name}`. {block_title(read.site.block)} then gets the value "
        f"of whichever {unit} ran last",
        fixes=_fixes(mechanism, symbol, listing),
        related=[Related(write.node.span, "computed here"), Related(read.node.span, "used here")],
    )


def _fixes(
    mechanism: Mechanism, symbol: Symbol, listing: tuple[nodes.Name, nodes.NameList] | None
) -> list[Fix]:
    title = f"Make `{symbol.name}` RANGE"
    if listing:
        name, entry = listing
        return [_edits.changing(title, *_move(name, entry.names, entry, f"RANGE {name.id}"))]
    if symbol.kind is not Kind.FILE_LOCAL:
        edit = _edits.add_to_neuron_block(mechanism, f"RANGE {symbol.name}")
        return [_edits.changing(title, edit)] if edit else []
    declaration = symbol.declaration
    if symbol.hides or not isinstance(declaration, nodes.Declaration):
        return []
    local = next(each for each in mechanism.find(nodes.Local) if declaration in each.declarations)
    edits = _move(declaration, local.declarations, local, f"ASSIGNED {{ {declaration.text} }}")
    return [_edits.changing(f"Make `{symbol.name}` ASSIGNED", *edits)]


def _move(
    item: nodes.Node, items: tuple[nodes.Node, ...], statement: nodes.Node, text: str
) -> list[Edit]:
    if len(items) == 1:
        return [Edit(statement.span, text)]
    return [_edits.insert_before(statement, text), _edits.remove_from_list(item, items, statement)]
