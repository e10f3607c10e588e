"""An experiment as a Python script for NEURON.

Whatever comes from a file or a user is written by `python_text`, as a checked name or a literal.
"""

from modlens_sim.export.script import impedance_script, neuron_script

__all__ = ["impedance_script", "neuron_script"]
