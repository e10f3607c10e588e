"""A NetStim drives one cell, which drives a second, or with a negative weight hyperpolarises it."""

from ball_and_stick import add_cell

import modlens
from modlens import units as u

TSTOP = 100 * u.ms


def build(weight: float = 0.02) -> modlens.Model:
    """`weight` is that of the synapse between the cells, in uS."""
    model = modlens.Model()
    first, first_dendrite = add_cell(model, "first_")
    second, second_dendrite = add_cell(model, "second_")
    drive = model.add("NetStim", start=5, interval=25, number=4)
    onto_first = model.add("Exp2Syn", first_dendrite(0.5), tau1=0.5, tau2=2)
    onto_second = model.add("Exp2Syn", second_dendrite(0.5), tau1=0.5, tau2=2)
    model.connect(drive, onto_first, weight=20 * u.nS, delay=1)
    model.connect(first(0.5), onto_second, weight=weight, delay=3, threshold=0)
    model.record_spikes(drive)
    for soma in (first, second):
        model.record(soma(0.5))
        model.record_spikes(soma(0.5), threshold=0)
    return model


if __name__ == "__main__":
    for name, weight in (("excited", 0.02), ("inhibited", -0.002)):
        result = build(weight).run(TSTOP)
        print(f"When {name}, the second cell fires {len(result.spikes['second_soma(0.5)'])} times")
        result.plot().savefig(f"two_cells_{name}.png")
        result.plot_raster().savefig(f"two_cells_{name}_raster.png")
