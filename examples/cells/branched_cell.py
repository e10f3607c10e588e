"""A branched cell from an SWC file, with 100 synapses at random places."""

import random
from pathlib import Path

import modlens
from modlens import units as u

TSTOP = 60 * u.ms


def build() -> modlens.Model:
    model = modlens.Model()
    soma, *branches = model.read_swc(Path(__file__).with_name("branched_cell.swc"), ra=100)
    soma.insert("hh", gnabar=0.5, gkbar=0.15)
    dendrites = [each for each in branches if not each.name.startswith("axon")]
    for branch in branches:
        if branch in dendrites:
            branch.insert("pas", g=1e-4, e=-65)
        else:
            branch.insert("hh")
    chance = random.Random(1)
    lengths = [each.length.magnitude for each in dendrites]
    for dendrite in chance.choices(dendrites, weights=lengths, k=100):
        synapse = model.add("ExpSyn", dendrite(chance.random()), tau=2)
        model.send(synapse, [chance.uniform(5, 45)], weight=1.5 * u.nS)
    model.record(soma(0.5))
    model.record(dendrites[-1](1))
    model.record_spikes(soma(0.5), threshold=-10)
    return model


if __name__ == "__main__":
    model = build()
    result = model.run(TSTOP)
    print(f"Spikes at {result.spikes['soma(0.5)']:.2f~P}")
    result.plot().savefig("branched_cell.png")
    model.plot().savefig("branched_cell_shape.png")
