TITLE Synapse that depresses with use

COMMENT
Each event releases a fraction of the vesicles that are ready, and the pool refills slowly.
The pool is an argument of NET_RECEIVE, so every connection has its own, while all of
them share one conductance.
ENDCOMMENT

NEURON {
    POINT_PROCESS DepressingSyn
    NONSPECIFIC_CURRENT i
    RANGE decay, recovery, release, e
}

UNITS {
    (nA) = (nanoamp)
    (mV) = (millivolt)
    (uS) = (microsiemens)
}

PARAMETER {
    decay    = 3   (ms) <1e-9, 1e9>  : time constant of the conductance
    recovery = 200 (ms) <1e-9, 1e9>  : time constant of refilling
    release  = 0.4      <0, 1>       : fraction of the pool that an event uses
    e        = 0   (mV)              : reversal potential
}

ASSIGNED {
    v (mV)
    i (nA)
}

STATE {
    g (uS)
}

INITIAL {
    g = 0
}

BREAKPOINT {
    SOLVE relax METHOD cnexp
    i = g*(v - e)
}

DERIVATIVE relax {
    g' = -g/decay
}

NET_RECEIVE(weight (uS), pool, previous (ms)) {
    INITIAL {
        pool = 1
        previous = t
    }
    pool = 1 - (1 - pool)*exp((previous - t)/recovery)
    previous = t
    g = g + weight*release*pool
    pool = pool*(1 - release)
}
