TITLE Voltage clamp through a series resistance, with three levels

NEURON {
    POINT_PROCESS SEClamp
    ELECTRODE_CURRENT i
    RANGE rs, dur1, amp1, dur2, amp2, dur3, amp3, vc
}

UNITS {
    (mV) = (millivolt)
    (nA) = (nanoamp)
}

PARAMETER {
    rs = 1 (megohm) <1e-9, 1e9> : series resistance
    dur1 = 0 (ms)
    amp1 = 0 (mV)
    dur2 = 0 (ms) <0, 1e9>
    amp2 = 0 (mV)
    dur3 = 0 (ms) <0, 1e9>
    amp3 = 0 (mV)
}

ASSIGNED {
    v (mV)
    i (nA)
    vc (mV) : the command
    connected : 0 after the last level
}

INITIAL {
    connected = 0
}

BREAKPOINT {
    : Measuring again after the step gives the current that flowed, not the one before v moved.
    SOLVE measure METHOD after_cvode
    command()
    measure()
}

PROCEDURE command() {
    at_time(dur1)
    at_time(dur1 + dur2)
    at_time(dur1 + dur2 + dur3)
    connected = 1
    if (t < dur1) {
        vc = amp1
    } else if (t < dur1 + dur2) {
        vc = amp2
    } else if (t < dur1 + dur2 + dur3) {
        vc = amp3
    } else {
        vc = 0
        connected = 0
    }
}

PROCEDURE measure() {
    i = 0
    if (connected) {
        i = (vc - v)/rs
    }
}
