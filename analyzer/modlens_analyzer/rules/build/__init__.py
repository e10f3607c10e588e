"""What NEURON 9 refuses, in its translator or in the C++ compiler."""
