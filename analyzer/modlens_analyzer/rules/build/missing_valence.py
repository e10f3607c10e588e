"""A new ion whose charge no file gives."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Fix, Severity
from modlens_analyzer.neuron.ions import KNOWN_IONS
from modlens_analyzer.rules._edits import changing
from modlens_analyzer.rules.build._siblings import sibling_gives_valence
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX chloride  USEION cl READ ecl{valence}  RANGE drive }}
ASSIGNED {{ v (millivolt)  ecl (millivolt)  drive (millivolt) }}
BREAKPOINT {{ drive = v - ecl }}
"""

RULE = Rule(
    "missing-valence",
    Severity.WARNING,
    "An ion other than na, k and ca has no VALENCE",
    """\
NEURON knows the charges of na, k and ca. For any other ion some USEION must give a VALENCE, or the
file builds and NEURON exits as soon as it loads the library. One file in the folder is enough.""",
    _EXAMPLE.format(valence=""),
    _EXAMPLE.format(valence=" VALENCE -1"),
)
RULES = (RULE,)

_CHARGES = {"cl": -1, "hco3": -1, "h": 1, "li": 1, "mg": 2, "ba": 2, "zn": 2, "sr": 2}


def check(analysis: Analysis) -> Iterator[Finding]:
    path = analysis.source.path
    for ion in analysis.mechanism.ions.values():
        if ion.name in KNOWN_IONS or any(each.valence for each in ion.statements):
            continue
        if analysis.flow.knows_declarations and not (
            path and sibling_gives_valence(path, ion.name)
        ):
            yield RULE.finding(
                ion.statements[0].ion.span,
                f"No file in this folder gives the ion `{ion.name}` a VALENCE, so NEURON exits "
                "when it loads the mechanism",
                fixes=_add_valence(ion.statements[0]),
            )


def _add_valence(statement: nodes.UseIon) -> list[Fix]:
    charge = _CHARGES.get(statement.ion.id.lower())
    if charge is None:
        return []
    return [changing(f"Add `VALENCE {charge}`", Edit(statement.span.after, f" VALENCE {charge}"))]
