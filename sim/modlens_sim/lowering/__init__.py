"""Turn an experiment into a tape: flat operations that each run across lanes. No Numba here."""
