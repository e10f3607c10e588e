"""A clamp at the soma neither holds a distant synapse nor measures all of its current."""

import modlens
from modlens import units as u

TSTOP = 20 * u.ms


def build() -> modlens.Model:
    model = modlens.Model(v_init=-70)
    soma = model.section("soma", length=20, diameter=20, ra=150)
    soma.insert("pas", g=1e-4)
    for index in range(10):
        dendrite = model.section(
            f"dend[{index}]",
            length=600,
            diameter=(2, 0.7),
            nseg="d_lambda",
            ra=150,
            parent=soma(index % 2),
        )
        dendrite.insert("pas", g=1e-4)
    clamp = model.add("VClamp", soma(0.5), dur=[TSTOP], amp=[-70 * u.mV])
    synapse = model.add("AlphaSynapse", dendrite(0.9), onset=2, tau=1, gmax=5 * u.nS)
    model.record(soma(0.5))
    model.record(dendrite(0.9))
    model.record(clamp, "i")
    model.record(synapse, "i")
    return model


if __name__ == "__main__":
    model = build()
    result = model.run(TSTOP)
    escape = result["dend[9](0.9).v"].max() + 70 * u.mV
    measured = result["VClamp[0].i"].min() / result["AlphaSynapse[0].i"].min()
    print(f"The synapse escapes the clamp by {escape:.0f~P}")
    print(f"The electrode sees {measured.magnitude:.0%} of its peak current")
    figure = result.plot()
    figure.axes[1].set_ylim(-0.25, 0.02)  # the first sample is the amplifier settling
    figure.savefig("space_clamp.png")
    model.plot().savefig("space_clamp_cell.png")
