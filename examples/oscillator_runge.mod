TITLE Harmonic oscillator, solved with runge

COMMENT
z'' = -z as two first-order equations. The exact solution is cos(omega*t).
Fourth-order Runge-Kutta keeps both amplitude and phase.
ENDCOMMENT

NEURON {
    SUFFIX osc_runge
    RANGE omega
}

PARAMETER {
    omega = 1 (/ms)  : angular frequency
}

STATE {
    z
    speed (/ms)
}

INITIAL {
    z = 1
    speed = 0
}

BREAKPOINT {
    SOLVE motion METHOD runge
}

DERIVATIVE motion {
    z' = speed
    speed' = -omega*omega*z
}
