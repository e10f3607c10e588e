TITLE Two-electrode voltage clamp with three levels

COMMENT
An amplifier of the given gain drives the current electrode through rstim. Its input stage lags by
tau1 and its output stage by tau2. Both take a backward Euler step of dt, so this mechanism needs
fixed steps.
ENDCOMMENT

NEURON {
    POINT_PROCESS VClamp
    ELECTRODE_CURRENT i
    RANGE dur, amp, gain, rstim, tau1, tau2, fac
}

UNITS {
    (mV) = (millivolt)
    (nA) = (nanoamp)
}

PARAMETER {
    dur[3] (ms) <0, 1e9> : length of each level
    amp[3] (mV)
    gain = 1e5 <0, 1e9>
    rstim = 1 (megohm) <1e-9, 1e9> : resistance of the current electrode
    tau1 = 0.001 (ms) <0, 1e9>
    tau2 = 0 (ms) <0, 1e9>
    fac = 0 : share of the drop across rstim that the voltage electrode sees
}

ASSIGNED {
    v (mV)
    dt (ms)
    i (nA)
    command (mV)
    connected : 0 after the last level
    last_e (mV)
    last_vo (mV)
    last_vi (mV)
}

STATE {
    e (mV) : the amplifier's input
    vo (mV) : its output
    vi (mV) : what the voltage electrode reads
}

INITIAL {
    e = 0
    vo = v
    vi = v
    remember()
}

BREAKPOINT {
    SOLVE finish_step METHOD after_cvode
    at_time(dur[0])
    at_time(dur[0] + dur[1])
    at_time(dur[0] + dur[1] + dur[2])
    : Chosen in mid-step, and kept for finish_step.
    connected = t <= dur[0] + dur[1] + dur[2]
    if (t < dur[0]) {
        command = amp[0]
    } else if (t < dur[0] + dur[1]) {
        command = amp[1]
    } else {
        command = amp[2]
    }
    amplify()
}

PROCEDURE finish_step() {
    amplify()
    remember()
}

PROCEDURE remember() {
    last_e = e
    last_vo = vo
    last_vi = vi
}

PROCEDURE amplify() {
    LOCAL share, offset, lag
    if (!connected) {
        last_e = 0
        last_vo = 0
        i = 0
    } else {
        : The input stage gives e = share*vi - offset, and the output stage vo from e.
        share = (dt + tau1)/(2*dt + tau1)
        offset = (dt*command + tau1*(last_vi - last_e))/(2*dt + tau1)
        lag = tau2/dt
        vo = (lag*last_vo - gain*(share*(1 - fac)*v - offset))/(1 + lag + gain*share*fac)
        vi = v + fac*(vo - v)
        e = share*vi - offset
        i = (vo - v)/rstim
    }
}
