"""The gates of hh make the ball-and-stick cell resonate, and its dendrite filters what they add."""

from ball_and_stick import add_cell

import modlens

SOMA, TIP = modlens.Place("soma", 0.5), modlens.Place("dend", 1)


def build() -> modlens.Model:
    model = modlens.Model()
    add_cell(model)
    return model


if __name__ == "__main__":
    impedance = build().impedance(SOMA, TIP)
    print(f"Resonance at {impedance.resonance_frequency:.1f~P}")
    print(f"Its peak is {impedance.resonance_strength:.2f} times the input resistance")
    impedance.plot().savefig("impedance.png")
