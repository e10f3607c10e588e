TITLE Hodgkin and Huxley's squid axon, resting at -65 mV

NEURON {
    SUFFIX hh
    USEION na READ ena WRITE ina
    USEION k READ ek WRITE ik
    NONSPECIFIC_CURRENT il
    RANGE gnabar, gkbar, gl, el, gna, gk
    RANGE minf, mtau, hinf, htau, ninf, ntau
}

UNITS {
    (mA) = (milliamp)
    (mV) = (millivolt)
    (S) = (siemens)
}

PARAMETER {
    gnabar = 0.12 (S/cm2) <0, 1e9> : sodium conductance with every gate open
    gkbar = 0.036 (S/cm2) <0, 1e9> : potassium conductance with every gate open
    gl = 0.0003 (S/cm2) <0, 1e9> : leak conductance
    el = -54.3 (mV) : leak reversal potential
}

ASSIGNED {
    v (mV)
    celsius (degC)
    ena (mV)
    ek (mV)
    ina (mA/cm2)
    ik (mA/cm2)
    il (mA/cm2)
    gna (S/cm2)
    gk (S/cm2)
    minf
    hinf
    ninf
    mtau (ms)
    htau (ms)
    ntau (ms)
}

STATE {
    m
    h
    n
}

INITIAL {
    rates(v)
    m = minf
    h = hinf
    n = ninf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    gna = gnabar*m*m*m*h
    gk = gkbar*n*n*n*n
    ina = gna*(v - ena)
    ik = gk*(v - ek)
    il = gl*(v - el)
}

DERIVATIVE gates {
    rates(v)
    m' = (minf - m)/mtau
    h' = (hinf - h)/htau
    n' = (ninf - n)/ntau
}

PROCEDURE rates(v (mV)) {
    LOCAL speed, opening, closing
    : NEURON interpolates on this grid, which shows in its results.
    TABLE minf, mtau, hinf, htau, ninf, ntau DEPEND celsius FROM -100 TO 100 WITH 200
    speed = 3^((celsius - 6.3 (degC))/10 (degC))

    opening = 1 (/ms)*linoid((v + 40 (mV))/10 (mV))
    closing = 4 (/ms)*exp(-(v + 65 (mV))/18 (mV))
    minf = opening/(opening + closing)
    mtau = 1/(speed*(opening + closing))

    opening = 0.07 (/ms)*exp(-(v + 65 (mV))/20 (mV))
    closing = 1 (/ms)/(1 + exp(-(v + 35 (mV))/10 (mV)))
    hinf = opening/(opening + closing)
    htau = 1/(speed*(opening + closing))

    opening = 0.1 (/ms)*linoid((v + 55 (mV))/10 (mV))
    closing = 0.125 (/ms)*exp(-(v + 65 (mV))/80 (mV))
    ninf = opening/(opening + closing)
    ntau = 1/(speed*(opening + closing))
}

: x/(1 - exp(-x)), which tends to 1 where it is 0/0.
FUNCTION linoid(x) {
    if (fabs(x) < 1e-6) {
        linoid = 1 + x/2
    } else {
        linoid = x/(1 - exp(-x))
    }
}
