"""Mistakes that NEURON builds without complaint, and that give wrong results."""
