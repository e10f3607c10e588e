TITLE Conductance that follows an alpha function from a given time

NEURON {
    POINT_PROCESS AlphaSynapse
    NONSPECIFIC_CURRENT i
    RANGE onset, tau, gmax, e
}

UNITS {
    (mV) = (millivolt)
    (nA) = (nanoamp)
    (uS) = (microsiemens)
}

PARAMETER {
    onset = 0 (ms)
    tau = 0.1 (ms) <1e-3, 1e6> : time from onset to the peak
    gmax = 0 (uS) <0, 1e9> : conductance at the peak
    e = 0 (mV) : reversal potential
}

ASSIGNED {
    v (mV)
    i (nA)
    g (uS)
}

BREAKPOINT {
    LOCAL age
    at_time(onset)
    age = (t - onset)/tau
    g = 0
    : NEURON cuts the tail off after ten time constants.
    if (age >= 0 && age <= 10) {
        g = gmax*age*exp(1 - age)
    }
    i = g*(v - e)
}
