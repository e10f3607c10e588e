"""Run a tape: the Numba machine, its event queue and solvers, and the tape's compiler."""
