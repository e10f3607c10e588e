TITLE Integrate-and-fire cell with a steady drive

COMMENT
m relaxes towards drive, and the cell fires when m reaches 1. Nothing is integrated step by
step: the next firing time is known in closed form, and each input moves it with net_move.
ENDCOMMENT

NEURON {
    ARTIFICIAL_CELL DrivenFire
    RANGE tau, drive, m
}

PARAMETER {
    tau   = 10 (ms) <1e-9, 1e9>  : membrane time constant
    drive = 1.2                  : where m would settle; above 1 the cell fires unaided
}

CONSTANT {
    never = 1e9 (ms)
}

ASSIGNED {
    m
    updated (ms)
}

INITIAL {
    m = 0
    updated = t
    net_send(wait(), 1)
}

NET_RECEIVE(weight) {
    m = drive + (m - drive)*exp((updated - t)/tau)
    updated = t
    if (flag == 1) {
        net_event(t)
        m = 0
        net_send(wait(), 1)
    } else {
        m = m + weight
        net_move(t + wait())
    }
}

: The time until m reaches 1, if no input comes.
FUNCTION wait() (ms) {
    if (m >= 1) {
        wait = 0
    } else if (drive > 1) {
        wait = tau*log((drive - m)/(drive - 1))
    } else {
        wait = never
    }
}
