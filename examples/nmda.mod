TITLE NMDA synapse with a magnesium block

COMMENT
Magnesium plugs the pore at rest and leaves it on depolarisation, which bends the
I-V curve into a J. The block is read from a TABLE, rebuilt whenever mg changes.
ENDCOMMENT

NEURON {
    POINT_PROCESS NmdaSyn
    NONSPECIFIC_CURRENT i
    RANGE rise, decay, e, g
    GLOBAL mg
}

UNITS {
    (nA) = (nanoamp)
    (mV) = (millivolt)
    (uS) = (microsiemens)
    (mM) = (milli/liter)
}

PARAMETER {
    rise  = 3  (ms) <1e-9, 1e9>  : time constant of the rise
    decay = 60 (ms) <1e-9, 1e9>  : time constant of the decay
    e     = 0  (mV)              : reversal potential
    mg    = 1  (mM) <0, 10>      : magnesium outside the cell
}

ASSIGNED {
    v (mV)
    i (nA)
    g (uS)
}

STATE {
    fast (uS)
    slow (uS)
}

INITIAL {
    fast = 0
    slow = 0
}

BREAKPOINT {
    SOLVE relax METHOD cnexp
    g = (slow - fast)*unblocked(v)
    i = g*(v - e)
}

DERIVATIVE relax {
    fast' = -fast/rise
    slow' = -slow/decay
}

FUNCTION unblocked(v (mV)) {
    TABLE DEPEND mg FROM -140 TO 80 WITH 440
    unblocked = 1/(1 + mg/3.6 (mM)*exp(-v/16 (mV)))
}

NET_RECEIVE(weight (uS)) {
    fast = fast + weight
    slow = slow + weight
}
