TITLE Synapse with an alpha-shaped conductance

NEURON {
    POINT_PROCESS mysynapse
    NONSPECIFIC_CURRENT i
    RANGE tau, e, g
    THREADSAFE
}

UNITS {
    (nA) = (nanoamp)
    (mV) = (millivolt)
    (uS) = (microsiemens)
}

PARAMETER {
    tau = 2 (ms) <0.05, 100>  : time from an event to the peak
    e   = 0 (mV)              : reversal potential
}

ASSIGNED {
    v (mV)
    i (nA)
    g (uS)
}

STATE {
    a (uS)
    b (uS)
}

INITIAL {
    a = 0
    b = 0
}

BREAKPOINT {
    SOLVE scheme METHOD sparse
    g = b
    i = g*(v - e)
}

KINETIC scheme {
    ~ a <-> b (1/tau, 0)
    ~ b -> (1/tau)
}

: The weight is the peak conductance after a single event.
NET_RECEIVE(weight (uS)) {
    a = a + weight*exp(1)
}
