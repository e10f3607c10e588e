TITLE Harmonic oscillator, solved with euler

COMMENT
z'' = -z as two first-order equations. The exact solution is cos(omega*t).
Forward Euler adds energy in every step, so the amplitude grows: 3.5 times in 100 ms.
ENDCOMMENT

NEURON {
    SUFFIX osc_euler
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
    SOLVE motion METHOD euler
}

DERIVATIVE motion {
    z' = speed
    speed' = -omega*omega*z
}
