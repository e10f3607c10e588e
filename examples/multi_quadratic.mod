TITLE Multi-quadratic integrate-and-fire neuron

COMMENT
A fast quadratic current makes the upstroke. Two more, of filtered copies of the voltage,
shape what follows a spike: the slow one keeps a burst going and the ultraslow one ends it.
At vpeak the voltage is reset. The currents are sized for a soma of 20 by 20 um.
ENDCOMMENT

NEURON {
    POINT_PROCESS MultiQuadratic
    NONSPECIFIC_CURRENT i
    RANGE bias, gfast, gslow, gultra
}

UNITS {
    (nA) = (nanoamp)
    (mV) = (millivolt)
    (uS) = (microsiemens)
}

PARAMETER {
    bias      = 0.04   (nA)     : steady depolarising current
    gfast     = 0.005  (uS/mV)  : curvature of the fast current
    gslow     = 0.0025 (uS/mV)  : curvature of the slow current
    gultra    = 0.0001 (uS/mV)  : curvature of the ultraslow current
    efast     = -40    (mV)     : where the fast current is least
    eslow     = -38.4  (mV)     : where the slow current is least
    eultra    = -50    (mV)     : where the ultraslow current is least
    tauslow   = 10     (ms)     : time constant of vslow
    tauultra  = 150    (ms)     : time constant of vultra
    vpeak     = -25    (mV)     : the top of a spike
    vreset    = -40    (mV)     : v after a spike
    slowreset = -35    (mV)     : vslow after a spike
    ultrastep = 3      (mV)     : what a spike adds to vultra
}

ASSIGNED {
    v (mV)
    i (nA)
}

STATE {
    vslow  (mV)
    vultra (mV)
}

INITIAL {
    vslow = eslow
    vultra = eultra
    net_send(0, 1)
}

BREAKPOINT {
    SOLVE filters METHOD cnexp
    i = gslow*(vslow - eslow)^2 + gultra*(vultra - eultra)^2 - gfast*(v - efast)^2 - bias
}

DERIVATIVE filters {
    vslow' = (v - vslow)/tauslow
    vultra' = (v - vultra)/tauultra
}

NET_RECEIVE(weight) {
    if (flag == 1) {
        WATCH (v > vpeak) 2
    } else if (flag == 2) {
        net_event(t)
        v = vreset
        vslow = slowreset
        vultra = vultra + ultrastep
    }
}
