"""A name in RANGE or GLOBAL that is no variable of the file."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Edit, Finding, Fix, Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules._consequences import hint_unless
from modlens_analyzer.rules._wording import declared
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.spelling import closest
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX leak  NONSPECIFIC_CURRENT i  RANGE {name} }}
UNITS {{ (mV) = (millivolt)  (mA) = (milliamp)  (S) = (siemens) }}
PARAMETER {{ gbar = 0.001 (S/cm2) }}
ASSIGNED {{ v (mV)  i (mA/cm2) }}
BREAKPOINT {{ i = gbar*v }}
"""

RULE = Rule(
    "range-typo",
    Severity.WARNING,
    "RANGE or GLOBAL names a variable that does not exist",
    """\
NEURON drops a listed name that is declared nowhere, with no message. The PARAMETER that was meant
stays one value for the whole model, and in hoc an assignment to the listed name just makes a new
variable. This is a warning when the unlisted PARAMETER is a conductance, or has the same letters in
another order. Otherwise the name is most often left over, which is a hint.""",
    _EXAMPLE.format(name="gmax"),
    _EXAMPLE.format(name="gbar"),
)
RULES = (RULE,)

_MOST_SEARCHES = 30  # each compares one name with all the others
_MAXIMUM = ("bar", "max", "peak")


def check(analysis: Analysis) -> Iterator[Finding]:
    flow, mechanism = analysis.flow, analysis.mechanism
    if not flow.knows_declarations:
        return
    for place, symbol in enumerate(mechanism.of_kind(Kind.LISTED)):
        if symbol in flow.reads or symbol in flow.writes:  # undeclared, which is an error
            continue
        keyword = "RANGE" if "RANGE" in symbol.listed else "GLOBAL"
        listing = _edits.listing_of(mechanism, symbol, keyword)
        if listing and symbol.listed == {keyword} and symbol.name not in flow.unread_names:
            yield _finding(*listing, _meant(flow, symbol) if place < _MOST_SEARCHES else None)


def _finding(name: nodes.Name, entry: nodes.NameList, meant: Symbol | None) -> Finding:
    message = f"`{name.id}` is declared nowhere, so {entry.keyword} ignores it"
    if meant is None:
        removal = _edits.remove_from_list(name, entry.names, entry)
        fix = Fix(f"Remove `{name.id}`", Changes.RESULTS, (removal,))
        return RULE.finding(
            name.span, message, fixes=[fix], severity=Severity.HINT, unnecessary=True
        )
    is_shared_by_mistake = meant.kind is Kind.PARAMETER and entry.keyword == "RANGE"
    effect = ", and one value serves the whole model" if is_shared_by_mistake else ""
    return RULE.finding(
        name.span,
        f"{message}. `{meant.name}` is not listed{effect}: did you mean that?",
        fixes=[_edits.changing(f"List `{meant.name}` instead", Edit(name.span, meant.name))],
        related=declared(meant),
        severity=hint_unless(is_shared_by_mistake and _is_surely_meant(name.id, meant)),
    )


def _is_surely_meant(written: str, meant: Symbol) -> bool:
    """Scripts set a conductance section by section. `vhalfs` beside `vhalfr` may be left over."""
    is_conductance = _is_peak(meant.name) or _is_in_siemens(meant)
    return is_conductance or (sorted(written) == sorted(meant.name))


def _meant(flow: Flow, symbol: Symbol) -> Symbol | None:
    variables = flow.mechanism.symbols.values()
    unlisted = {
        each.name: each
        for each in variables
        if each.kind in (Kind.PARAMETER, Kind.ASSIGNED)
        and not (each.listed or each.ion or each.is_neurons)
        and (each in flow.reads or each in flow.writes)
    }
    parameters = [each for each in unlisted.values() if each.kind is Kind.PARAMETER]
    conductances = [each for each in parameters if _is_peak(each.name) or _is_in_siemens(each)]
    if _is_peak(symbol.name) and len(conductances) == 1:
        return conductances[0]
    typos = (name for name in unlisted if _is_a_typo(symbol.name.lower(), name.lower()))
    if name := closest(symbol.name, typos):
        return unlisted[name]
    has_range = any(each.kind is Kind.PARAMETER and each.listed for each in variables)
    return parameters[0] if len(parameters) == 1 and not has_range else None


def _is_a_typo(written: str, meant: str) -> bool:
    """Stricter than a suggestion, because a warning rests on it."""
    if written[0] != meant[0]:
        return written[1::-1] + written[2:] == meant
    return sorted(written) == sorted(meant) or SequenceMatcher(None, written, meant).ratio() >= 0.75


def _is_in_siemens(symbol: Symbol) -> bool:
    return bool(symbol.units and re.search(r"S\b|siemens|mho", symbol.units.written))


def _is_peak(name: str) -> bool:
    return name[0] in "gGpP" and any(word in name.lower() for word in _MAXIMUM)
