TITLE Delayed-rectifier potassium channel

COMMENT
One gate, to the fourth power, with a Boltzmann steady state and a bell-shaped time constant.
Change vhalf while the preview is open and watch the curves move.
ENDCOMMENT

NEURON {
    SUFFIX kdr
    USEION k READ ek WRITE ik
    RANGE gbar, g
}

UNITS {
    (mA) = (milliamp)
    (mV) = (millivolt)
    (S)  = (siemens)
}

PARAMETER {
    gbar   = 0.01 (S/cm2) <0, 1e9>    : maximal conductance
    vhalf  = -35  (mV)                : where half of the gates are open
    slope  = 12   (mV)    <1, 50>     : steepness of the steady state
    taumax = 30   (ms)    <0.1, 100>  : height of the time constant's bell
    taumin = 4    (ms)    <0.01, 20>  : time constant far from vhalf
}

ASSIGNED {
    v    (mV)
    ek   (mV)
    ik   (mA/cm2)
    g    (S/cm2)
    ninf
    ntau (ms)
}

STATE {
    n
}

INITIAL {
    rates(v)
    n = ninf
}

BREAKPOINT {
    SOLVE states METHOD cnexp
    g = gbar*n^4
    ik = g*(v - ek)
}

DERIVATIVE states {
    rates(v)
    n' = (ninf - n)/ntau
}

PROCEDURE rates(v (mV)) {
    ninf = 1/(1 + exp((vhalf - v)/slope))
    ntau = taumin + taumax/cosh((v - vhalf)/(2*slope))
}
