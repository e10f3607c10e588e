TITLE Sodium channel as a Markov scheme

COMMENT
    rested <-> primed <-> open
                 |         |
                 +- inactive

Inactivation does not depend on voltage itself: it follows from opening. The rate from
inactive to open is set by microscopic reversibility around the loop.
ENDCOMMENT

NEURON {
    SUFFIX namarkov
    USEION na READ ena WRITE ina
    RANGE gbar, g
}

UNITS {
    (mA) = (milliamp)
    (mV) = (millivolt)
    (S)  = (siemens)
}

PARAMETER {
    gbar    = 0.1  (S/cm2) <0, 1e9>  : maximal conductance
    vhalf   = -35  (mV)              : where opening and closing are equally fast
    slope   = 18   (mV)              : voltage for an e-fold change in those rates
    rate    = 2    (/ms)             : both rates at vhalf
    shut    = 1.2  (/ms)             : from open to inactive
    bypass  = 0.5  (/ms)             : from primed to inactive
    recover = 0.01 (/ms)             : from inactive to primed, at vhalf
}

ASSIGNED {
    v   (mV)
    ena (mV)
    ina (mA/cm2)
    g   (S/cm2)
}

STATE {
    rested
    primed
    open
    inactive
}

INITIAL {
    SOLVE scheme STEADYSTATE sparse
}

BREAKPOINT {
    SOLVE scheme METHOD sparse
    g = gbar*open
    ina = g*(v - ena)
}

KINETIC scheme {
    LOCAL drive, up, down, back
    drive = exp((v - vhalf)/slope)
    up = rate*drive
    down = rate/drive
    back = recover/drive
    ~ rested <-> primed (2*up, down)
    ~ primed <-> open (up, 2*down)
    ~ primed <-> inactive (bypass*drive, back)
    ~ open <-> inactive (shut, shut*up*back/(2*down*bypass*drive))
    CONSERVE rested + primed + open + inactive = 1
}
