"""A synapse in the middle of a passive dendrite makes the soma fire."""

import modlens
from modlens import units as u

TSTOP = 30 * u.ms


def add_cell(model: modlens.Model, prefix: str = "") -> tuple[modlens.Section, modlens.Section]:
    soma = model.section(f"{prefix}soma", length=30, diameter=30, ra=100)
    soma.insert("hh")
    dendrite = model.section(
        f"{prefix}dend", length=500, diameter=2, nseg=23, ra=100, parent=soma(1)
    )
    dendrite.insert("pas", g=0.1 * u.mS / u.cm**2, e=-65 * u.mV)
    return soma, dendrite


def build() -> modlens.Model:
    model = modlens.Model()
    soma, dendrite = add_cell(model)
    synapse = model.add("AlphaSynapse", dendrite(0.5), onset=5, tau=1, gmax=20 * u.nS)
    for place in (soma(0.5), dendrite(0.5), dendrite(1)):
        model.record(place)
    model.record(synapse, "i")
    model.record_spikes(soma(0.5))
    return model


if __name__ == "__main__":
    result = build().run(TSTOP)
    print(f"Spikes at {result.spikes['soma(0.5)']:.2f~P}")
    result.plot().savefig("ball_and_stick.png")
