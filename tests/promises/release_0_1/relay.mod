NEURON { ARTIFICIAL_CELL Relay }
STATE { m }
NET_RECEIVE(w) {
    m = m + w
    if (m > 1) { net_event(t) m = 0 }
}
