"""Uses of an ion that NEURON refuses."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Edit, Finding, Fix, Related, Severity
from modlens_analyzer.mechanism.model import Ion, IonRole, Kind, Mechanism, Symbol
from modlens_analyzer.neuron.ions import ion_variables
from modlens_analyzer.rules.build._examples import density
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.spelling import closest
from modlens_analyzer.syntax import nodes

WRONG_USEION = Rule(
    "wrong-useion",
    Severity.ERROR,
    "A USEION line that NEURON refuses",
    "An ion `k` has four variables: the current `ik`, the concentrations `ki` and `ko`, and the "
    "reversal potential `ek`. One USEION line names all that the mechanism reads and writes of it.",
    wrong=density("ASSIGNED { ena (millivolt) }", neuron="USEION k READ ena"),
    right=density("ASSIGNED { ek (millivolt) }", neuron="USEION k READ ek"),
)
WRONG_ION_USE = Rule(
    "wrong-ion-use",
    Severity.ERROR,
    "An ion's variable is declared or used in a way that NEURON 9 does not allow",
    "NEURON owns the variables of USEION, so none can be a CONSTANT or an array. NET_RECEIVE may "
    "mention concentrations but not a reversal potential, and a LOCAL in BREAKPOINT may not have "
    "the name of a current.",
    wrong=density("CONSTANT { cao = 2 (milli/liter) }", neuron="USEION ca READ cao"),
    right=density("ASSIGNED { cao (milli/liter) }", neuron="USEION ca READ cao"),
)
RULES = (WRONG_USEION, WRONG_ION_USE)


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism = analysis.mechanism
    for ion in mechanism.ions.values():
        yield from _check_statements(ion)
        for symbol in dict.fromkeys((*ion.reads.values(), *ion.writes.values())):
            yield from _check_variable(mechanism, symbol)
    for block in mechanism.blocks("BREAKPOINT"):
        if not block.find(nodes.Conductance):
            for local in mechanism.block_symbols[block]:
                is_local = local.kind is Kind.LOCAL and local.hides
                if is_local and local.definition and local.hides in mechanism.currents:
                    message = f"This LOCAL hides the current `{local.name}`, which NEURON refuses"
                    yield WRONG_ION_USE.finding(local.definition.span, message)
    for hint in mechanism.find(nodes.Conductance):
        if hint.ion and hint.ion.id not in mechanism.ions and mechanism.is_whole:
            yield WRONG_ION_USE.finding(hint.ion.span, f"There is no USEION {hint.ion.id}")


def _check_statements(ion: Ion) -> Iterator[Finding]:
    first, *repeats = ion.statements
    for repeat in repeats:
        message = f"`{ion.name}` already has a USEION: join the two, with READ before WRITE"
        yield WRONG_USEION.finding(
            repeat.ion.span, message, related=[Related(first.span, "the first USEION")]
        )
    known = [name for name, role in ion_variables(ion.name).items() if role.name != "CURRENT_SLOPE"]
    for name in (name for each in ion.statements for name in (*each.reads, *each.writes)):
        if name.id not in known:
            message = f"`{name.id}` is not a variable of `{ion.name}`, which has {', '.join(known)}"
            meant = closest(name.id, known)
            fixes = (
                [Fix(f"Write `{meant}`", Changes.RESULTS, (Edit(name.span, meant),))]
                if meant
                else []
            )
            yield WRONG_USEION.finding(name.span, message, fixes=fixes)


def _check_variable(mechanism: Mechanism, symbol: Symbol) -> Iterator[Finding]:
    is_constant = symbol.kind in (Kind.CONSTANT, Kind.UNIT_CONSTANT)
    if symbol.definition and (is_constant or symbol.size is not None):
        advice = "a constant: declare it in ASSIGNED, and set it from hoc or Python"
        message = (
            f"`{symbol.name}` is in USEION, so it cannot be {advice if is_constant else 'an array'}"
        )
        yield WRONG_ION_USE.finding(symbol.definition.span, message)
    if symbol.ion_role is IonRole.REVERSAL:
        for block in mechanism.blocks("NET_RECEIVE"):
            inside = [name for name in symbol.mentions if block.span.contains(name.span)]
            message = f"NET_RECEIVE cannot mention `{symbol.name}`: copy it in BREAKPOINT"
            yield from (WRONG_ION_USE.finding(name.span, message) for name in inside[:1])
