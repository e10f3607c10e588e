"""The charge of an ion: missing, given in two ways, or not the ion's real one."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Fix, Severity
from modlens_analyzer.mechanism.model import Ion
from modlens_analyzer.neuron.ions import CHARGES, CONCENTRATIONS, IonRole, ion_defaults
from modlens_analyzer.rules._edits import changing
from modlens_analyzer.rules.build._siblings import IonUse, built_path, listed, other_uses
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX demo  USEION {0} READ e{0}{1}  RANGE drive }}
ASSIGNED {{ v (millivolt)  e{0} (millivolt)  drive (millivolt) }}
BREAKPOINT {{ drive = v - e{0} }}
"""

MISSING = Rule(
    "missing-valence",
    Severity.ERROR,
    "No file gives the charge of an ion that NEURON does not know",
    """\
NEURON knows the charges of na, k and ca. For any other ion, one file in the folder must give a
VALENCE on its USEION line. Otherwise the file builds, and NEURON exits as it starts.
For text that is not saved in a folder this is a warning, since the other files are not known.""",
    _EXAMPLE.format("cl", ""),
    _EXAMPLE.format("cl", " VALENCE -1"),
)
CONFLICT = Rule(
    "valence-conflict",
    Severity.ERROR,
    "An ion's VALENCE differs from NEURON's, or from that in another file of the folder",
    """\
An ion has one charge in the whole model. NEURON fixes it at 1 for na and k, and at 2 for ca. If a
VALENCE differs from that, or two files differ, they build and NEURON exits when it loads the
library. The other files are read as they were last saved.""",
    _EXAMPLE.format("ca", " VALENCE 1"),
    _EXAMPLE.format("ca", " VALENCE 2"),
)
WRONG = Rule(
    "wrong-valence",
    Severity.WARNING,
    "A well-known ion has the wrong charge, so its computed reversal potential is wrong",
    """\
NEURON uses VALENCE in the Nernst equation. It computes the reversal potential in every section
where a mechanism reads or writes the ion's concentration. With `VALENCE 1`, chloride at 5 mM
inside and 130 mM outside then reverses at +78 mV, not -78 mV.

The charge changes nothing else. So this is reported only if the reversal potential is read: by
this file, or by another in the folder while this one uses the concentration.""",
    _EXAMPLE.format("cl", " VALENCE 1"),
    _EXAMPLE.format("cl", " VALENCE -1"),
)
RULES = (MISSING, CONFLICT, WRONG)


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism, path = analysis.mechanism, built_path(analysis.source)
    # `SUFFIX nothing` makes no mechanism, so NEURON never hears of its ions.
    for ion in mechanism.ions.values() if mechanism.name != "nothing" else ():
        fixed = ion_defaults(ion.name).valence
        others = other_uses(path, ion.name) if path and fixed is None else {}
        written = next((each.valence for each in ion.statements if each.valence), None)
        if written and ion.valence is not None:
            yield from _check_charge(ion, ion.valence, written, others)
        is_given = written or fixed or any(use.gives_valence for use in others.values())
        if not is_given and analysis.flow.knows_declarations:
            yield _missing(ion.statements[0], is_in_folder=path is not None)


def _missing(statement: nodes.UseIon, *, is_in_folder: bool) -> Finding:
    name = statement.ion.id
    charge = 1 if name == "h" else CHARGES.get(name.lower())
    edit = Edit(statement.span.after, f" VALENCE {charge}")
    return MISSING.finding(
        statement.ion.span,
        f"No file in this folder gives the ion `{name}` a VALENCE, so NEURON exits when it loads "
        "the mechanism"
        if is_in_folder
        else f"The ion `{name}` needs a VALENCE, here or in another file, or NEURON exits when it "
        "loads the mechanism",
        fixes=[changing(f"Add `VALENCE {charge}`", edit)] if charge else [],
        severity=None if is_in_folder else Severity.WARNING,
    )


def _check_charge(
    ion: Ion, charge: float, written: nodes.Node, others: dict[str, IonUse]
) -> Iterator[Finding]:
    fixed, real = ion_defaults(ion.name).valence, CHARGES.get(ion.name.lower())
    fixes: list[Fix] = []
    if real and real != charge:
        fixes = [changing(f"Write `VALENCE {real}`", Edit(written.span, str(real)))]
    differing = {file: use for file, use in others.items() if use.valence not in (None, charge)}
    if fixed not in (None, charge):
        message = f"NEURON's `{ion.name}` has the charge {fixed:g}, not {charge:g}"
    elif differing:
        theirs = next(iter(differing.values())).valence
        files = listed([file for file, use in differing.items() if use.valence == theirs])
        message = f"`{ion.name}` has VALENCE {charge:g} here and {theirs:g} in {files}"
    else:
        if real and real != charge and _reversal_is_read(ion, others):
            agreeing = [file for file, use in others.items() if use.gives_valence]
            yield WRONG.finding(
                written.span,
                f"`{ion.name}` has the charge {real}, not {charge:g}: where NEURON computes "
                f"`e{ion.name}` from the concentrations, it {_effect(charge, real)}"
                + (f". Change it here and in {listed(agreeing)}" if agreeing else ""),
                # Correcting one file of several would keep the library from loading.
                fixes=[] if agreeing else fixes,
            )
        return
    message += ", so NEURON exits when it loads the library"
    yield CONFLICT.finding(written.span, message, fixes=fixes)


def _reversal_is_read(ion: Ion, others: dict[str, IonUse]) -> bool:
    if IonRole.REVERSAL in ion.writes:
        return False
    uses_concentration = any(role in ion.reads or role in ion.writes for role in CONCENTRATIONS)
    return IonRole.REVERSAL in ion.reads or (
        uses_concentration and any(use.reads_reversal for use in others.values())
    )


def _effect(charge: float, real: int) -> str:
    if not charge:
        return "gets 0 mV"
    if charge * real < 0:
        return "gets the wrong sign"
    return f"gets {real / charge:.2g} times the right value"
