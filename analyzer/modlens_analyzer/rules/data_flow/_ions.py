"""Variables that are named like an ion's, and how to hand them to USEION."""

from typing import NamedTuple

from modlens_analyzer.findings import Edit, Fix
from modlens_analyzer.mechanism.model import IonRole, Mechanism, Symbol
from modlens_analyzer.neuron.ions import KNOWN_IONS, ion_variables
from modlens_analyzer.rules._edits import add_to_neuron_block, changing


class IonName(NamedTuple):
    symbol: Symbol
    ion: str
    role: IonRole


def ion_names(mechanism: Mechanism) -> list[IonName]:
    """The variables with a name of na's, k's, ca's or a used ion's, in USEION or not."""
    return [
        IonName(mechanism.symbols[name], ion, role)
        for ion in KNOWN_IONS | mechanism.ions
        for name, role in ion_variables(ion).items()
        if name in mechanism.symbols
    ]


def add_to_useion(mechanism: Mechanism, named: IonName, keyword: str) -> list[Fix]:
    name = named.symbol.name
    ion = mechanism.ions.get(named.ion)
    edit: Edit | None
    if ion is None:
        edit = add_to_neuron_block(mechanism, f"USEION {named.ion} {keyword} {name}")
    else:
        statement = ion.statements[0]
        listed = statement.reads if keyword == "READ" else statement.writes
        before = statement.reads[-1] if statement.reads else statement.ion
        edit = Edit(before.span.after, f" {keyword} {name}")
        if listed:
            edit = Edit(listed[-1].span.after, f", {name}")
    return [changing(f"{keyword} `{name}` in USEION", edit)] if edit else []
