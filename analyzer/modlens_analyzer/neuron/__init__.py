"""NEURON's facts as data, one record each. Nothing here knows of files, trees or mechanisms."""
