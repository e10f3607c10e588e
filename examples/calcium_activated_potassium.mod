TITLE Potassium channel that calcium opens

COMMENT
The gate binds two calcium ions and ignores voltage, so its curves are drawn against cai.
ENDCOMMENT

NEURON {
    SUFFIX kcalcium
    USEION k READ ek WRITE ik
    USEION ca READ cai
    RANGE gbar
}

UNITS {
    (mA) = (milliamp)
    (mV) = (millivolt)
    (mM) = (milli/liter)
    (S)  = (siemens)
}

PARAMETER {
    gbar    = 0.002 (S/cm2) <0, 1e9>  : maximal conductance
    half    = 0.001 (mM)              : calcium that opens half of the gates
    closing = 0.05  (/ms)             : closing rate
}

ASSIGNED {
    v   (mV)
    ek  (mV)
    cai (mM)
    ik  (mA/cm2)
}

STATE {
    w
}

INITIAL {
    w = opening(cai)/(opening(cai) + closing)
}

BREAKPOINT {
    SOLVE states METHOD cnexp
    ik = gbar*w*(v - ek)
}

DERIVATIVE states {
    w' = opening(cai)*(1 - w) - closing*w
}

FUNCTION opening(calcium (mM)) (/ms) {
    opening = closing*(calcium/half)^2
}
