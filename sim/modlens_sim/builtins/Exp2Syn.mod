TITLE Conductance that rises and decays exponentially, peaking at the event's weight

NEURON {
    POINT_PROCESS Exp2Syn
    NONSPECIFIC_CURRENT i
    RANGE tau1, tau2, e, g
}

UNITS {
    (mV) = (millivolt)
    (nA) = (nanoamp)
    (uS) = (microsiemens)
}

PARAMETER {
    tau1 = 0.1 (ms) <1e-9, 1e9> : rise time constant
    tau2 = 10 (ms) <1e-9, 1e9> : decay time constant
    e = 0 (mV) : reversal potential
}

ASSIGNED {
    v (mV)
    i (nA)
    g (uS)
    factor : scales the peak of B - A to 1
}

STATE {
    A (uS)
    B (uS)
}

INITIAL {
    LOCAL peak_time
    : Equal time constants would give 0/0. NEURON keeps their ratio within these bounds.
    if (tau1 > 0.9999*tau2) {
        tau1 = 0.9999*tau2
    } else if (tau1 < 1e-9*tau2) {
        tau1 = 1e-9*tau2
    }
    peak_time = log(tau2/tau1)*tau1*tau2/(tau2 - tau1)
    factor = 1/(exp(-peak_time/tau2) - exp(-peak_time/tau1))
    A = 0
    B = 0
}

BREAKPOINT {
    SOLVE decay METHOD cnexp
    g = B - A
    i = g*(v - e)
}

DERIVATIVE decay {
    A' = -A/tau1
    B' = -B/tau2
}

NET_RECEIVE(weight (uS)) {
    A = A + factor*weight
    B = B + factor*weight
}
