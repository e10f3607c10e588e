"""What a gate does, in a sentence or two of Markdown."""

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.behaviour import curves
from modlens_analyzer.mechanism.model import Kind, Symbol


def gate_summary(analysis: Analysis, symbol: Symbol) -> list[str]:
    """Empty unless the STATE is a gate whose steady state runs one way, between 0 and 1."""
    gate = analysis.behaviour.gates.get(symbol.name) if symbol.kind is Kind.STATE else None
    if gate is None or not gate.is_plain or len(gate.sweeps) != 1:
        return []
    (found,) = gate.sweeps
    way, lowest, highest = curves.direction(found.steady), min(found.steady), max(found.steady)
    if not (way and lowest > -0.01 and highest < 1.01 and min(found.rate) > 0):
        return []
    driver = f"`{gate.ligand.names[0]}`" if gate.ligand else "the voltage"
    text = f"A gate that {'opens' if way > 0 else 'closes'} as {driver} rises."
    if (half := gate.reaches(0.5)) is not None:
        place = f"{half:.1f} mV" if found.is_along_voltage else f"{half:.3g} mM"
        text += f" Its steady state is 0.5 at **{place}**."
    if found.is_along_voltage and not gate.has_tabulated_tau:
        shortest, longest = (f"{each(found.tau):.2g}" for each in (min, max))
        taus = " to ".join(dict.fromkeys(f"{float(each):g}" for each in (shortest, longest)))
        warmth = "" if gate.celsius is None else f" at {gate.celsius:g} degC"
        text += f" From -100 to +50 mV, its time constant is **{taus} ms**{warmth}."
    return [text]
