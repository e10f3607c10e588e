TITLE High-threshold calcium channel

COMMENT
With calcium_shells.mod and calcium_activated_potassium.mod it makes a cell in which
a depolarisation lets calcium in, and the calcium opens potassium channels.
ENDCOMMENT

NEURON {
    SUFFIX cahigh
    USEION ca READ eca WRITE ica
    RANGE gbar
}

UNITS {
    (mA) = (milliamp)
    (mV) = (millivolt)
    (S)  = (siemens)
}

PARAMETER {
    gbar  = 0.001 (S/cm2) <0, 1e9>  : maximal conductance
    vhalf = -15   (mV)              : where half of the gates are open
    slope = 7     (mV)              : steepness of the steady state
    tau   = 1.5   (ms)              : time constant of the gate
}

ASSIGNED {
    v   (mV)
    eca (mV)
    ica (mA/cm2)
}

STATE {
    m
}

INITIAL {
    m = minf(v)
}

BREAKPOINT {
    SOLVE states METHOD cnexp
    ica = gbar*m*m*(v - eca)
}

DERIVATIVE states {
    m' = (minf(v) - m)/tau
}

FUNCTION minf(v (mV)) {
    minf = 1/(1 + exp((vhalf - v)/slope))
}
