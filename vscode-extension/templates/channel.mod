TITLE Voltage-gated potassium channel

NEURON {
    SUFFIX mychannel
    USEION k READ ek WRITE ik
    RANGE gbar, g, ninf, ntau
    THREADSAFE
}

UNITS {
    (mA) = (milliamp)
    (mV) = (millivolt)
    (S)  = (siemens)
}

PARAMETER {
    gbar   = 0.01 (S/cm2) <0, 1>       : maximal conductance
    vhalf  = -25  (mV)                 : half-activation voltage
    slope  = 10   (mV)    <1, 40>      : slope factor
    taumin = 1    (ms)    <0.01, 100>  : time constant far from vhalf
    taumid = 8    (ms)    <0, 100>     : added to it at vhalf
}

ASSIGNED {
    v    (mV)
    ek   (mV)
    ik   (mA/cm2)
    g    (S/cm2)
    ninf (1)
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
    g = gbar*n
    ik = g*(v - ek)
}

DERIVATIVE states {
    rates(v)
    n' = (ninf - n)/ntau
}

PROCEDURE rates(v (mV)) {
    ninf = 1/(1 + exp((vhalf - v)/slope))
    ntau = taumin + taumid/cosh((v - vhalf)/(2*slope))
}
