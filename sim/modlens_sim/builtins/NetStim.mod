TITLE A train of events, regular or partly Poisson

COMMENT
The train begins at start, or never if that is negative. An incoming event with a positive weight
begins a train if none is running, and one with a negative weight ends it.
ENDCOMMENT

NEURON {
    ARTIFICIAL_CELL NetStim
    RANGE interval, number, start, noise
    RANDOM ranvar
}

PARAMETER {
    interval = 10 (ms) <1e-9, 1e9> : mean time between events
    number = 10 <0, 1e9> : events in a train
    start = 50 (ms)
    noise = 0 <0, 1> : share of each interval that is drawn at random
}

ASSIGNED {
    running
    sent
    wait (ms)
}

INITIAL {
    if (noise < 0) {
        noise = 0
    } else if (noise > 1) {
        noise = 1
    }
    sent = 0
    running = start >= 0 && number > 0
    if (running) {
        net_send(start + random_part(), 2)
    }
}

NET_RECEIVE(weight) {
    : Flag 2 begins the first train, and flag 1 is an event that is due.
    if (flag == 0) {
        if (weight < 0) {
            running = 0
        } else if (weight > 0 && !running && number > 0) {
            running = 1
            sent = 0
            net_send(random_part(), 1)
        }
    } else if (running && flag == 2) {
        sent = 0
        net_send(0, 1)
    } else if (running) {
        net_event(t)
        sent = sent + 1
        running = sent < number
        : NEURON's draws an interval after the last event too.
        wait = (1 - noise)*mean_interval() + random_part()
        if (running) {
            net_send(wait, 1)
        }
    }
}

FUNCTION mean_interval() (ms) {
    mean_interval = interval
    if (interval <= 0) {
        mean_interval = 0.01
    }
}

FUNCTION random_part() (ms) {
    random_part = 0
    if (noise > 0) {
        random_part = noise*mean_interval()*random_negexp(ranvar)
    }
}
