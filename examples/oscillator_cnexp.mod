TITLE Harmonic oscillator, solved with cnexp

COMMENT
z'' = -z as two first-order equations. The exact solution is cos(omega*t).
cnexp moves z first and then speed, from the new z. The amplitude happens to hold,
but each step is only as accurate as Euler's.
ENDCOMMENT

: modlens: ignore-file[cnexp-coupled]

NEURON {
    SUFFIX osc_cnexp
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
    SOLVE motion METHOD cnexp
}

DERIVATIVE motion {
    z' = speed
    speed' = -omega*omega*z
}
