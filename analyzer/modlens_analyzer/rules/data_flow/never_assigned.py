"""A variable that is used, and that neither the file nor NEURON ever gives a value."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Related, Severity
from modlens_analyzer.mechanism.flow import Access, Flow, Use
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules._consequences import hint_unless, in_results
from modlens_analyzer.rules._wording import declared
from modlens_analyzer.rules.data_flow._ions import IonName, add_to_useion, ion_names
from modlens_analyzer.rules.rule import Rule

_ION_EXAMPLE = """\
NEURON {{ SUFFIX sensor  USEION ca {reads}  RANGE bound }}
UNITS {{ (mM) = (milli/liter) }}
ASSIGNED {{ cao (mM)  cai (mM)  bound }}
BREAKPOINT {{ bound = cai/(cai + 0.001 (mM)) }}
"""
_EXAMPLE = """\
NEURON {{ SUFFIX warm }}
ASSIGNED {{ factor }}
STATE {{ x }}
INITIAL {{ {first}x = 1 }}
BREAKPOINT {{ SOLVE states METHOD cnexp }}
DERIVATIVE states {{ x' = (factor - x)/1 (ms) }}
"""

NOT_READ = Rule(
    "ion-not-read",
    Severity.WARNING,
    "An ion variable is used, and USEION does not READ it",
    """\
Only the names after READ are filled from the ion. Any other `cai` or `ek` is a private variable
that stays 0, however it is set for the section. Add it to READ. A PARAMETER with a value of its
own is taken to be private on purpose.""",
    _ION_EXAMPLE.format(reads="READ cao"),
    _ION_EXAMPLE.format(reads="READ cao, cai"),
)
NEVER_ASSIGNED = Rule(
    "never-assigned",
    Severity.WARNING,
    "A variable is used and nothing can give it a value",
    """\
No statement assigns this ASSIGNED variable or file-level LOCAL, and a script cannot, because it is
neither RANGE nor GLOBAL. It is 0 wherever it is used. Compute it, or make it a PARAMETER. This is a
hint if the value reaches no result, and in a file that solves nothing yet.""",
    _EXAMPLE.format(first=""),
    _EXAMPLE.format(first="factor = 3  "),
)
RULES = (NOT_READ, NEVER_ASSIGNED)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    first_reads: dict[Symbol, Access] = {}
    for run in flow.runs if flow.knows_declarations else ():
        for symbol, read in run.inherited.items():
            is_a_sink = read.use is Use.ADVANCE  # `~ G <-> bath (k, 0)`
            if flow.is_never_set(symbol) and _has_no_source(symbol) and not is_a_sink:
                first_reads.setdefault(symbol, read)
    if not first_reads:
        return
    like_ions = {each.symbol: each for each in ion_names(analysis.mechanism)}
    hidden = {symbol.hides for symbol in flow.writes}  # local-hides-variable names the cause
    for symbol, read in first_reads.items():
        if symbol in like_ions and _is_meant_as_ions(flow, like_ions[symbol]):
            yield _not_read(flow, like_ions[symbol], read)
        elif symbol.kind is not Kind.PARAMETER and not symbol.listed and symbol not in hidden:
            yield NEVER_ASSIGNED.finding(
                read.node.span,
                f"Nothing gives `{symbol.name}` a value, so it is always 0",
                related=declared(symbol),
                severity=hint_unless(flow.solved and symbol in in_results(flow)),
            )


def _has_no_source(symbol: Symbol) -> bool:
    return (
        symbol.kind in (Kind.ASSIGNED, Kind.FILE_LOCAL, Kind.PARAMETER)
        and symbol.value is None
        and not (symbol.ion or symbol.is_neurons or symbol.start_of or symbol.derivative_of)
        and symbol.listed <= {"RANGE", "GLOBAL"}
    )


def _is_meant_as_ions(flow: Flow, named: IonName) -> bool:
    """A script can set a listed variable, or a PARAMETER, under the mechanism's own suffix."""
    symbol = named.symbol
    if symbol.kind is Kind.ASSIGNED:
        return not symbol.listed or named.ion in flow.mechanism.ions
    return symbol.kind is Kind.PARAMETER and not symbol.listed and named.ion in flow.mechanism.ions


def _not_read(flow: Flow, named: IonName, read: Access) -> Finding:
    ion = flow.mechanism.ions.get(named.ion)
    return NOT_READ.finding(
        read.node.span,
        f"USEION does not READ `{named.symbol.name}`, so this is a private variable that stays 0, "
        f"not the {named.role.value} of {named.ion}",
        fixes=add_to_useion(flow.mechanism, named, "READ"),
        related=[Related(ion.statements[0].span, "add it here")] if ion else [],
    )
