TITLE Hyperpolarisation-activated cation current (Ih)

COMMENT
One slow gate that opens below rest. It opposes slow changes of voltage and lets quick ones
pass, so a cell with this channel resonates: see the impedance protocol, with pas.
ENDCOMMENT

NEURON {
    SUFFIX ih
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

UNITS {
    (mA) = (milliamp)
    (mV) = (millivolt)
    (S)  = (siemens)
}

PARAMETER {
    gbar  = 0.0005 (S/cm2) <0, 1e9>   : maximal conductance
    e     = -30    (mV)               : reversal potential
    vhalf = -82    (mV)               : where half of the gates are open
    slope = 8      (mV)    <1, 50>    : steepness of the steady state
    tau   = 50     (ms)    <1, 1000>  : time constant of the gate
}

ASSIGNED {
    v (mV)
    i (mA/cm2)
}

STATE {
    h
}

INITIAL {
    h = hinf(v)
}

BREAKPOINT {
    SOLVE states METHOD cnexp
    i = gbar*h*(v - e)
}

DERIVATIVE states {
    h' = (hinf(v) - h)/tau
}

FUNCTION hinf(v (mV)) {
    hinf = 1/(1 + exp((v - vhalf)/slope))
}
