"""Small correct mechanisms, from which each rule's wrong example differs by one edit."""

_UNITS = "UNITS { (mV) = (millivolt) (mA) = (milliamp) (S) = (siemens) }\n"

CHANNEL = f"""\
NEURON {{ SUFFIX nat  USEION na READ ena WRITE ina }}
{_UNITS}\
PARAMETER {{ gbar = 0.02 (S/cm2) }}
ASSIGNED {{ v (mV) celsius (degC) ena (mV) ina (mA/cm2) minf hinf mtau (ms) htau (ms) }}
STATE {{ m h }}
INITIAL {{ rates(v)  m = minf  h = hinf }}
BREAKPOINT {{ SOLVE gates METHOD cnexp  ina = gbar*m^3*h*(v - ena) }}
DERIVATIVE gates {{ rates(v)  m' = (minf - m)/mtau  h' = (hinf - h)/htau }}
UNITSOFF
PROCEDURE rates(v (mV)) {{
    LOCAL phi
    phi = 2.5^((celsius - 20)/10)
    minf = 1/(1 + exp(-(v + 37)/7))
    hinf = 1/(1 + exp((v + 63)/8))
    mtau = (0.1 + 0.3/(1 + exp((v + 35)/12)))/phi
    htau = (1 + 9/(1 + exp((v + 52)/9)))/phi
}}
UNITSON
"""

POOL = """\
NEURON { SUFFIX pool  USEION ca READ ica WRITE cai }
UNITS { (mA) = (milliamp) (mM) = (milli/liter) (um) = (micron) F = (faraday) (coulomb) }
PARAMETER { depth = 0.2 (um)  tau = 40 (ms)  rest = 8e-5 (mM) }
ASSIGNED { ica (mA/cm2) }
STATE { cai (mM) }
INITIAL { cai = rest }
BREAKPOINT { SOLVE pool METHOD cnexp }
DERIVATIVE pool { cai' = -(1e4)*ica/(2*F*depth) + (rest - cai)/tau }
"""

SYNAPSE = """\
NEURON { POINT_PROCESS Syn  NONSPECIFIC_CURRENT i }
UNITS { (mV) = (millivolt) (nA) = (nanoamp) (uS) = (microsiemens) }
PARAMETER { rise = 0.4 (ms)  fall = 6 (ms)  e = 0 (mV) }
ASSIGNED { v (mV)  i (nA)  g (uS) }
STATE { r (uS)  d (uS) }
INITIAL { r = 0  d = 0 }
BREAKPOINT { SOLVE kinetics METHOD cnexp  g = d - r  i = g*(v - e) }
DERIVATIVE kinetics { r' = -r/rise  d' = -d/fall }
NET_RECEIVE(w (uS)) { r = r + w  d = d + w }
"""

SCHEME = f"""\
NEURON {{ SUFFIX kmarkov  USEION k READ ek WRITE ik }}
{_UNITS}\
PARAMETER {{ gbar = 0.001 (S/cm2)  kon = 0.02 (/ms)  koff = 0.004 (/ms) }}
ASSIGNED {{ v (mV)  ek (mV)  ik (mA/cm2)  a (/ms)  b (/ms) }}
STATE {{ c o x }}
INITIAL {{ SOLVE scheme STEADYSTATE sparse }}
BREAKPOINT {{ SOLVE scheme METHOD sparse  ik = gbar*o*(v - ek) }}
KINETIC scheme {{
    a = 0.5 (/ms)*exp(v/30 (mV))
    b = 0.1 (/ms)*exp(-v/30 (mV))
    ~ c <-> o (a, b)
    ~ o <-> x (kon, koff)
    ~ c <-> x (a, b*koff/kon)
    CONSERVE c + o + x = 1
}}
"""


def spoilt(right: str, old: str, new: str) -> tuple[str, str]:
    """The wrong example and the right one."""
    assert old in right, old
    return right.replace(old, new), right
