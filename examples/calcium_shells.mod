TITLE Calcium in concentric shells, with a buffer and a pump

COMMENT
Calcium enters the outermost of four equally thick shells, diffuses inwards and binds to a
fixed buffer. A saturating pump removes it, and a leak balances the pump at rest.
Volumes and areas are per unit length of the cylinder.
ENDCOMMENT

DEFINE SHELLS 4

NEURON {
    SUFFIX cashells
    USEION ca READ ica WRITE cai
    RANGE vmax, buffer
}

UNITS {
    (mA)    = (milliamp)
    (mM)    = (milli/liter)
    (um)    = (micron)
    FARADAY = (faraday) (coulomb)
    PI      = (pi) (1)
}

PARAMETER {
    rest      = 0.0001 (mM)        : free calcium at rest
    diffusion = 0.3    (um2/ms)    : diffusion coefficient of free calcium
    buffer    = 0.02   (mM)        : buffer, free and bound together
    bind      = 50     (/mM-ms)    : binding rate
    unbind    = 0.1    (/ms)       : unbinding rate
    vmax      = 0.002  (mM-um/ms)  : the pump's greatest flux
    half      = 0.001  (mM)        : calcium at which the pump runs at half of that
}

ASSIGNED {
    diam             (um)
    ica              (mA/cm2)
    cai              (mM)
    volume[SHELLS]   (um2)
    exchange[SHELLS] (um2/ms)
}

STATE {
    ca[SHELLS]    (mM) <1e-9>
    bound[SHELLS] (mM) <1e-7>
}

INITIAL {
    LOCAL thickness, outer
    thickness = diam/(2*SHELLS)
    FROM k = 0 TO SHELLS - 1 {
        outer = diam/2 - k*thickness
        volume[k] = PI*thickness*(2*outer - thickness)
        exchange[k] = diffusion*2*PI*(outer - thickness)/thickness
        ca[k] = rest
        bound[k] = buffer*rest/(rest + unbind/bind)
    }
    cai = rest
}

BREAKPOINT {
    SOLVE shells METHOD sparse
}

KINETIC shells {
    COMPARTMENT k, volume[k] { ca bound }
    ~ ca[0] << (PI*diam*(pump(rest) - pump(ca[0]) - (10000)*ica/(2*FARADAY)))
    FROM k = 0 TO SHELLS - 2 {
        ~ ca[k] <-> ca[k + 1] (exchange[k], exchange[k])
    }
    FROM k = 0 TO SHELLS - 1 {
        ~ ca[k] <-> bound[k] (volume[k]*bind*(buffer - bound[k]), volume[k]*unbind)
    }
    cai = ca[0]
}

FUNCTION pump(calcium (mM)) (mM-um/ms) {
    pump = vmax*calcium/(calcium + half)
}
