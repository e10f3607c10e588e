TITLE One pulse of electrode current

NEURON {
    POINT_PROCESS IClamp
    ELECTRODE_CURRENT i
    RANGE del, dur, amp
}

UNITS {
    (nA) = (nanoamp)
}

PARAMETER {
    del = 0 (ms) : start of the pulse
    dur = 0 (ms) <0, 1e9> : its length
    amp = 0 (nA) : a positive current depolarises
}

ASSIGNED {
    i (nA)
}

BREAKPOINT {
    at_time(del)
    at_time(del + dur)
    i = 0
    if (t >= del && t < del + dur) {
        i = amp
    }
}
