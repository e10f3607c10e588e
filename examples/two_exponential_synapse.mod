TITLE Synapse with exponential rise and decay

COMMENT
The conductance is the difference of two exponentials, scaled so that a single event
peaks at its weight. rise must be shorter than decay.
ENDCOMMENT

NEURON {
    POINT_PROCESS RiseDecaySyn
    NONSPECIFIC_CURRENT i
    RANGE rise, decay, e, g
}

UNITS {
    (nA) = (nanoamp)
    (mV) = (millivolt)
    (uS) = (microsiemens)
}

PARAMETER {
    rise  = 0.5 (ms) <1e-9, 1e9>  : time constant of the rise
    decay = 5   (ms) <1e-9, 1e9>  : time constant of the decay
    e     = 0   (mV)              : reversal potential
}

ASSIGNED {
    v (mV)
    i (nA)
    g (uS)
    scale
}

STATE {
    fast (uS)
    slow (uS)
}

INITIAL {
    LOCAL peak
    peak = log(decay/rise)*rise*decay/(decay - rise)
    scale = 1/(exp(-peak/decay) - exp(-peak/rise))
    fast = 0
    slow = 0
}

BREAKPOINT {
    SOLVE relax METHOD cnexp
    g = slow - fast
    i = g*(v - e)
}

DERIVATIVE relax {
    fast' = -fast/rise
    slow' = -slow/decay
}

NET_RECEIVE(weight (uS)) {
    fast = fast + scale*weight
    slow = slow + scale*weight
}
