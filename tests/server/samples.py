"""Mechanisms for the server's tests. Code that a test points at follows WIDE on its line."""

from tests.server.editor import CURSOR, WIDE

CHANNEL = f"""\
TITLE A delayed rectifier
NEURON {{
    SUFFIX kdr
    USEION k READ ek WRITE ik
    RANGE gbar, ntau
}}
UNITS {{
    (mV) = (millivolt)
    (mA) = (milliamp)
    (S)  = (siemens)
}}
PARAMETER {{
    gbar  = 0.036 (S/cm2) <0, 1>  : maximal conductance
    vhalf = -20   (mV)
}}
ASSIGNED {{
    v    (mV)
    ek   (mV)
    ik   (mA/cm2)
    ninf
    ntau (ms)
}}
STATE {{ n }}
BREAKPOINT {{
    SOLVE states METHOD cnexp
    {WIDE}  ik = gbar*n*(v - ek)
}}
INITIAL {{
    {WIDE}  rates(v)
    n = ninf
}}
DERIVATIVE states {{
    rates(v)
    n' = (ninf - n)/ntau
}}
PROCEDURE rates(v (mV)) {{
    TABLE ninf, ntau DEPEND vhalf FROM -100 TO 100 WITH 200
    ninf = 1/(1 + exp((vhalf - v)/10 (mV)))
    ntau = 2
}}
"""

QUIET_CHANNEL = CHANNEL.replace(f"{WIDE}  ", "")

HOST = f"""\
NEURON {{ SUFFIX host NONSPECIFIC_CURRENT i RANGE g }}
UNITS {{ (mV) = (millivolt) (mA) = (milliamp) (S) = (siemens) }}
PARAMETER {{ g = 0.001 (S/cm2) }}
ASSIGNED {{ v (mV) i (mA/cm2) }}
INCLUDE "push.inc"
BREAKPOINT {{ {WIDE}  i = g*push(v) }}
"""

FRAGMENT = f"""\
PARAMETER {{ erev = -70 (mV) }}
FUNCTION push(v (mV)) (mV) {{ {WIDE}  if (g > 0) {{ push = v - erev }} else {{ push = 0 }} }}
"""


def at(text, marked):
    """The text with the cursor placed as in `marked`, which must occur in it once."""
    plain = marked.replace(CURSOR, "")
    assert text.count(plain) == 1, plain
    return text.replace(plain, marked)
