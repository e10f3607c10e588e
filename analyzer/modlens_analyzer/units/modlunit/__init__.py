"""Which statements modlunit refuses, by its own rules and with its own mistakes.

This decides whether a file has `unit-` findings. What they say comes from inference, which reads
the code as NEURON runs it. Unlike modlunit, this goes on after the first refusal.
"""
