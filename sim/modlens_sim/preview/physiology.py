"""The limits beyond which a value belongs to no cell, and nothing is measured from it."""

#: In mV, of either sign.
LARGEST_VOLTAGE = 200.0
#: In nA or mA/cm2. Even a placeholder conductance of 1 uS or 100 S/cm2 stays far below it.
LARGEST_CURRENT = 1e5
#: In mM.
LARGEST_CONCENTRATION = 1e3
#: How far outside 0..1 a gate may lie, as published fits often do.
GATE_MARGIN = 0.05
