"""Turn an experiment into a tape. No Numba here."""
