"""One sodium channel, written in each of the styles that published files use."""

_HEAD = """\
NEURON { SUFFIX nat  USEION na READ ena WRITE ina }
PARAMETER { gbar = 0 }
ASSIGNED { v dt ena ina minf hinf mtau htau mexp hexp inf[2] tau[2] }
UNITSOFF
FUNCTION am(v) { am = 0.1*trap(-(v + 40), 10) }
FUNCTION bm(v) { bm = 4*exp(-(v + 65)/18) }
FUNCTION ah(v) { ah = 0.07*exp(-(v + 65)/20) }
FUNCTION bh(v) { bh = 1/(1 + exp(-(v + 35)/10)) }
FUNCTION trap(x, y) {
    if (fabs(x/y) < 1e-6) { trap = y*(1 - x/y/2) } else { trap = x/(exp(x/y) - 1) }
}
"""
_CURRENT = "ina = gbar*m*m*m*h*(v - ena)"
_SOLVED = f"STATE {{ m h }}\nBREAKPOINT {{ SOLVE gates METHOD cnexp  {_CURRENT} }}\n"
_RATES = """\
PROCEDURE rates(v) {
    LOCAL a, b
    a = am(v)  b = bm(v)  mtau = 1/(a + b)  minf = a*mtau
    a = ah(v)  b = bh(v)  htau = 1/(a + b)  hinf = a*htau
}
INITIAL { rates(v)  m = minf  h = hinf }
"""
_RELAXING = "DERIVATIVE gates { rates(v)  m' = (minf - m)/mtau  h' = (hinf - h)/htau }\n"
_TABLE = "LOCAL a, b\n    TABLE minf, hinf, mtau, htau FROM -100 TO 100 WITH 200"
_STARTS = "m = am(v)/(am(v) + bm(v))  h = ah(v)/(ah(v) + bh(v))"

_BODIES = {
    "steady state and tau": _SOLVED + _RATES + _RELAXING,
    "table": _SOLVED + _RATES.replace("LOCAL a, b", _TABLE) + _RELAXING,
    "rates in BREAKPOINT": _SOLVED.replace("ina =", "rates(v)  ina =")
    + _RATES
    + _RELAXING.replace("rates(v)", ""),
    "alpha and beta": f"""{_SOLVED}INITIAL {{ {_STARTS} }}
DERIVATIVE gates {{ m' = am(v)*(1 - m) - bm(v)*m  h' = ah(v)*(1 - h) - bh(v)*h }}
""",
    "arrays": f"""{_SOLVED}INITIAL {{ rates(v)  m = inf[0]  h = inf[1] }}
DERIVATIVE gates {{ rates(v)  m' = (inf[0] - m)/tau[0]  h' = (inf[1] - h)/tau[1] }}
PROCEDURE rates(v) {{
    LOCAL a, b
    FROM i = 0 TO 1 {{
        if (i == 0) {{ a = am(v)  b = bm(v) }} else {{ a = ah(v)  b = bh(v) }}
        tau[i] = 1/(a + b)
        inf[i] = a/(a + b)
    }}
}}
""",
    "stepped": f"""STATE {{ m h }}
BREAKPOINT {{ SOLVE advance  {_CURRENT} }}
{_RATES}PROCEDURE advance() {{
    rates(v)
    mexp = 1 - exp(-dt/mtau)  hexp = 1 - exp(-dt/htau)
    m = m + mexp*(minf - m)  h = h + hexp*(hinf - h)
    VERBATIM
    return 0;
    ENDVERBATIM
}}
""",
    "kinetic": f"""STATE {{ m mc h hc }}
BREAKPOINT {{ SOLVE gates METHOD sparse  {_CURRENT} }}
INITIAL {{ {_STARTS}  mc = 1 - m  hc = 1 - h }}
KINETIC gates {{
    ~ mc <-> m (am(v), bm(v))
    ~ h <-> hc (bh(v), ah(v))
    CONSERVE m + mc = 1
    CONSERVE h + hc = 1
}}
""",
}
STYLES = {name: _HEAD + body for name, body in _BODIES.items()}
