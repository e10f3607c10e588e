TITLE Calcium in a shell under the membrane, removed by a saturating pump

NEURON {
    SUFFIX mypump
    USEION ca READ ica WRITE cai
    RANGE depth, vmax, kd, carest
    THREADSAFE
}

UNITS {
    (mA)    = (milliamp)
    (mM)    = (milli/liter)
    (um)    = (micron)
    FARADAY = (faraday) (coulomb)
}

PARAMETER {
    depth  = 1      (um)    <0.01, 10>  : thickness of the shell
    vmax   = 0.0001 (mM/ms) <0, 0.01>   : the pump's greatest rate
    kd     = 0.001  (mM)    <1e-05, 1>  : concentration at half that rate
    carest = 5e-05  (mM)    <0, 0.001>  : resting concentration
}

ASSIGNED {
    ica (mA/cm2)
}

STATE {
    cai (mM) <1e-08>
}

INITIAL {
    cai = carest
}

BREAKPOINT {
    SOLVE shell METHOD derivimplicit
}

: A steady leak balances the pump at rest.
DERIVATIVE shell {
    cai' = -(10000)*ica/(2*FARADAY*depth) - pumped(cai) + pumped(carest)
}

FUNCTION pumped(ca (mM)) (mM/ms) {
    pumped = vmax*ca/(ca + kd)
}
