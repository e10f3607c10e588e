"""A Hodgkin-Huxley soma fires by itself once its leak reverses at -30 mV."""

import modlens
from modlens import units as u

TSTOP = 100 * u.ms


def build() -> modlens.Model:
    model = modlens.Model()
    soma = model.section("soma", length=30 * u.um, diameter=30 * u.um)
    soma.insert("hh", el=-30 * u.mV)
    model.record(soma(0.5))
    for gate in "mhn":
        model.record(soma(0.5), f"hh.{gate}")
    model.record_spikes(soma(0.5))
    return model


if __name__ == "__main__":
    model = build()
    result = model.run(TSTOP)
    print(f"Spikes at {result.spikes['soma(0.5)']:.2f~P}")
    print(model.check_accuracy(TSTOP))
    result.plot().savefig("repetitive_firing.png")
