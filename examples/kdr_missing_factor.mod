TITLE Potassium channel with a missing conversion factor

COMMENT
The conductance is in pS/um2, as single-channel studies report it, while NEURON takes
currents in mA/cm2. The file builds and runs, and its current is 10,000 times too large.
ENDCOMMENT

NEURON {
    SUFFIX kdrbad
    USEION k READ ek WRITE ik
    RANGE gbar, g
}

UNITS {
    (mA) = (milliamp)
    (mV) = (millivolt)
    (pS) = (picosiemens)
    (um) = (micron)
}

PARAMETER {
    gbar  = 100 (pS/um2) <0, 1e9>  : maximal conductance
    vhalf = -35 (mV)               : where half of the gates are open
    slope = 12  (mV)               : steepness of the steady state
    tau   = 25  (ms)               : time constant of the gate
}

ASSIGNED {
    v  (mV)
    ek (mV)
    ik (mA/cm2)
    g  (pS/um2)
}

STATE {
    n
}

INITIAL {
    n = ninf(v)
}

BREAKPOINT {
    SOLVE states METHOD cnexp
    g = gbar*n^4
    ik = g*(v - ek)
}

DERIVATIVE states {
    n' = (ninf(v) - n)/tau
}

FUNCTION ninf(v (mV)) {
    ninf = 1/(1 + exp((vhalf - v)/slope))
}
