"""Units: NEURON's table of them, modlunit's verdict, and inference that explains it."""
