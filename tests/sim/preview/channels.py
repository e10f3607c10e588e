"""Small mechanisms whose answers are known."""

import numpy as np

_CHANNEL = """NEURON {{ SUFFIX chan USEION {ion} READ e{ion} WRITE i{ion} }}
PARAMETER {{ mhalf = {m[0]} hhalf = {h[0]} }}
STATE {{ m h }}
INITIAL {{ m = minf(v)  h = hinf(v) }}
BREAKPOINT {{ SOLVE gates METHOD cnexp  i{ion} = 0.01*{open}*(v - e{ion}) }}
DERIVATIVE gates {{
    m' = (minf(v) - m)/{m[2]}
    h' = (hinf(v) - h)/{h[2]}
}}
FUNCTION minf(u) {{ minf = 1/(1 + exp((mhalf - u)/{m[1]})) }}
FUNCTION hinf(u) {{ hinf = 1/(1 + exp((u - hhalf)/{h[1]})) }}"""
_SYNAPSE = """NEURON {{ POINT_PROCESS Syn NONSPECIFIC_CURRENT i }}
ASSIGNED {{ i }}
STATE {{ a b }}
INITIAL {{ a = 0  b = {start} }}
BREAKPOINT {{ SOLVE decay METHOD cnexp  i = {current} }}
DERIVATIVE decay {{
    a' = -a/{rise}
    b' = -b/({decay})
}}
NET_RECEIVE(w (uS)) {{ a = a + w  b = b + w }}"""
_POOL = """NEURON {{ SUFFIX pool USEION ca READ ica WRITE cai }}
STATE {{ cai }}
INITIAL {{ cai = {start} }}
BREAKPOINT {{ SOLVE move METHOD cnexp }}
DERIVATIVE move {{ cai' = {sign}ica/100 + (1e-4 - cai)/{tau} }}"""
_SENSOR = """NEURON {{ SUFFIX sk USEION ca READ cai USEION k READ ek WRITE ik }}
STATE {{ w }}
INITIAL {{ w = winf(cai) }}
BREAKPOINT {{ SOLVE move METHOD cnexp  ik = 0.01*w*(v - ek) }}
DERIVATIVE move {{ w' = (winf(cai) - w)/{tau} }}
FUNCTION winf(c) {{ winf = 1/(1 + ({half}/c)^3) }}"""


def channel(m=(-30, 7, 0.2), h=(-66, 6, 4), open="m*h", ion="na"):
    """A gate is its half point, its slope and its time constant."""
    return _CHANNEL.format(m=m, h=h, open=open, ion=ion)


def synapse(rise=1, decay=8, current="(b - a)*(v + 10)", start=0):
    return _SYNAPSE.format(rise=rise, decay=decay, current=current, start=start)


def pool(tau=20, start=1e-4, sign="-"):
    return _POOL.format(tau=tau, start=start, sign=sign)


def sensor(half=0.002, tau=10):
    return _SENSOR.format(half=half, tau=tau)


def boltzmann(v, half, slope):
    return 1 / (1 + np.exp((half - np.asarray(v)) / slope))
