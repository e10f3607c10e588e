"""Mechanisms that between them use every method and most of the language."""


def _gate(name, method, equation="(1/(1 + exp(-(v + 40)/9)) - m)/2"):
    return f"""
    NEURON {{ SUFFIX {name} NONSPECIFIC_CURRENT i }}
    ASSIGNED {{ v i }}
    STATE {{ m z }}
    INITIAL {{ m = 0.3  z = 1 }}
    BREAKPOINT {{ SOLVE d {method}  i = 1e-4*m*(v + 70) }}
    DERIVATIVE d {{ m' = {equation}  z' = 0.1*t - m }}
    """


def _scheme(name, method):
    return f"""
    NEURON {{ SUFFIX {name} }}
    ASSIGNED {{ v gained }}
    STATE {{ A START 1 B C }}
    INITIAL {{ B = 0.1 }}
    BREAKPOINT {{ SOLVE k METHOD {method} }}
    KINETIC k {{
        ~ A <-> 2 B (exp(v/80), 0.2 + 0.1)
        ~ C -> (0.1 + 0.1)
        ~ A << (0.3 + f_flux)
        gained = b_flux
        ~ B + A <-> C (3, 0.5)
    }}
    """


METHODS = [
    _gate("exact", "METHOD cnexp"),
    _gate("squared", "METHOD cnexp", "0.5 - m*m"),
    _gate("fallback", "METHOD cnexp", "1/(1 + m) - exp(m)"),
    _gate("implicit", "METHOD derivimplicit", "z - m*m*m"),
    _gate("forward", "METHOD euler"),
    _gate("fourth", "METHOD runge"),
    _gate("frozen", ""),
    _scheme("implicitly", "sparse"),
    _scheme("forwardly", "euler"),
    """
    NEURON { SUFFIX chain }
    STATE { a b c d e f }
    INITIAL { a = 1 }
    BREAKPOINT { SOLVE s METHOD derivimplicit }
    DERIVATIVE s {
        a' = f - a*a  b' = a - b  c' = 2*b - c
        d' = c - d*e  e' = d - e  f' = -v/99 - f
    }
    """,
    """
    NEURON { SUFFIX steady }
    STATE { C O I buffer bound free }
    INITIAL {
        SOLVE gate STEADYSTATE sparse
        free = 1  buffer = 2
        SOLVE binding STEADYSTATE sparse
    }
    BREAKPOINT { SOLVE gate METHOD sparse }
    KINETIC binding {
        COMPARTMENT 2 { free }
        ~ free + buffer <-> bound (3, 1)
        CONSERVE bound + buffer = 2
        CONSERVE bound + free = 2
    }
    KINETIC gate {
        ~ C <-> O (exp(v/30), 0.2)
        ~ O <-> I (0.4, exp(-v/90))
        CONSERVE C + O + I = 1
    }
    """,
]

ALGEBRA = [
    """
    NEURON { SUFFIX linear }
    ASSIGNED { v }
    STATE { p q r[5] }
    INITIAL { SOLVE pair }
    BREAKPOINT { SOLVE pair SOLVE ladder }
    LINEAR pair { ~ 0*p + 2*q = v  ~ p*3 - q/4 = (t + 1) }
    LINEAR ladder SOLVEFOR r {
        FROM k = 0 TO 3 { ~ r[k + 1] - (k + 0.5)*r[k] = q }
        ~ r[0] + r[4] = 1
    }
    """,
    """
    NEURON { SUFFIX nonlinear }
    ASSIGNED { v }
    STATE { p START 1 q START 1 }
    BREAKPOINT { SOLVE root }
    NONLINEAR root { ~ p*p + q*q = 4 + t  ~ exp(p/4) = q - 0.5 + t/20 }
    """,
]

LANGUAGE = [
    """
    NEURON { SUFFIX branching }
    STATE { m }
    BREAKPOINT { SOLVE d METHOD euler }
    DERIVATIVE d { if (t < 3) { m' = 1 - m } else { m' = -m } }
    """,
    """
    NEURON { SUFFIX loops RANGE count }
    DEFINE N 40
    UNITS { F = (faraday) (kilocoulombs) }
    PARAMETER { count = 3  rounded = 1.23456789  start0 = 0.25 }
    CONSTANT { whole = 1.23456789 }
    STATE { total halvings picked start special early chained }
    ASSIGNED { v a[N] }
    LOCAL calls
    BREAKPOINT { SOLVE update }
    PROCEDURE update() {
        LOCAL x, k
        FROM j = 0 TO N - 1 { a[j] = j*t }
        total = 0
        FROM j = 1 TO count*7/2 BY 2 { total = total + a[j/2] + 1/2 }
        x = fabs(v) + t
        halvings = 0
        WHILE (x > 1) { x = x/2  halvings = halvings + 1 }
        k = t*4
        picked = a[k] + 1e6*(rounded - whole) + F + fib(halvings)
        special = exp(800)/exp(700) + exp(-701)*1e305 + nrn_ghk(v, 1e-4, 2, 2) + v^-2 + 2^(v/50)
            + step(t, 2, 3) + fmod(v, 7) + gauss(t, 4, 1) + factorial(4) + at_time(3) + erf(t/9)
        chained = 2 == 1 < 3 || -80 < v < 0 && !(t > 2)
        calls = calls + 1
        if (v > 0) {
            VERBATIM
            return 0;
            ENDVERBATIM
        }
        early = calls
    }
    FUNCTION fib(n) { if (n < 2) { fib = n } else { fib = n + fib(n - 1) } }
    """,
    """
    NEURON { SUFFIX phases NONSPECIFIC_CURRENT i }
    STATE { order twice kicked }
    ASSIGNED { v i }
    BEFORE INITIAL { twice = 5 }
    INITIAL { order = 1 }
    AFTER INITIAL { order = order*2 }
    BEFORE BREAKPOINT { order = fmod(order*3 + 1, 101) }
    AFTER SOLVE { order = order + 2 }
    BEFORE STEP { order = order*2 + t }
    BREAKPOINT {
        twice = twice + 1
        state_discontinuity(kicked, kicked + 1)
        v = v + 5
        i = 1e-4*(v + 60)
    }
    """,
    """
    NEURON { SUFFIX delayed }
    INDEPENDENT { t FROM 0 TO 1 WITH 1 (ms) }
    PARAMETER { d = 1.26 }
    ASSIGNED { v }
    STATE { now earlier }
    INITIAL { follow() }
    BREAKPOINT { follow() }
    PROCEDURE follow() {
        now = v + t*t
        LAG now BY d
        earlier = lag_now_d
    }
    """,
    """
    NEURON { SUFFIX clashing RANGE Dx }
    PARAMETER { Dx = 2 }
    STATE { x START 1 z }
    BREAKPOINT { SOLVE k METHOD sparse }
    KINETIC k { ~ x <-> z (Dx, 0.3) }
    """,
    """
    NEURON { SUFFIX hinted NONSPECIFIC_CURRENT i }
    ASSIGNED { i }
    BREAKPOINT { LOCAL g  CONDUCTANCE g  g = 0.01  i = 1e-4*(v + 50) }
    """,
]


def _tabled(name, safety):
    return f"""
    NEURON {{ SUFFIX {name} {safety} GLOBAL scale, last }}
    ASSIGNED {{ v celsius scale last slope[2] }}
    STATE {{ shown kept coarse }}
    INITIAL {{ scale = 2  rates(v)  shown = slope[0] }}
    BREAKPOINT {{ SOLVE update }}
    PROCEDURE update() {{
        if (t > 4.01) {{ scale = 3 }}
        rates(v)
        shown = slope[0] + slope[1]
        kept = last
        coarse = square(v)
    }}
    PROCEDURE rates(x) {{
        TABLE slope DEPEND scale, celsius FROM -80 TO 0 WITH 7
        slope[0] = scale*exp(x/20)
        slope[1] = celsius
        last = x + scale
    }}
    FUNCTION square(x) {{ TABLE FROM -100 TO 100 WITH 9  square = x*x }}
    """


TABLES = [_tabled("safe", "THREADSAFE"), _tabled("unsafe", "")]

CALCIUM = [
    """
    NEURON { SUFFIX channel USEION ca READ eca WRITE ica }
    ASSIGNED { eca ica }
    BREAKPOINT { ica = 1e-3/(1 + exp(-(v + 30)/9))*(v - eca) }
    """,
    """
    NEURON { SUFFIX kca USEION ca READ cai USEION k READ ek, ko WRITE ik }
    ASSIGNED { cai ek ko ik }
    STATE { w }
    INITIAL { w = cai/(cai + 1e-3) }
    BREAKPOINT { SOLVE d METHOD cnexp  ik = 1e-3*w*ko*(v - ek) }
    DERIVATIVE d { w' = cai/(cai + 1e-3) - w }
    """,
    """
    NEURON { SUFFIX other USEION x READ ex WRITE xi VALENCE -1 }
    ASSIGNED { ex }
    STATE { xi }
    BREAKPOINT { SOLVE d METHOD cnexp }
    DERIVATIVE d { xi' = 0.1 - ex/100 }
    """,
    """
    NEURON { SUFFIX shells USEION ca READ ica, cai WRITE cai, ica }
    DEFINE N 3
    ASSIGNED { ica cai diam pumped }
    STATE { ca[N] }
    INITIAL { cai = 2e-4  FROM i = 0 TO N - 1 { ca[i] = cai } }
    BREAKPOINT { SOLVE k METHOD sparse  ica = pumped }
    KINETIC k {
        COMPARTMENT i, diam*diam*(i + 1) { ca }
        LONGITUDINAL_DIFFUSION i, 60*diam*diam*(i + 1) { ca }
        ~ ca[0] << (-ica*diam)
        FROM i = 0 TO N - 2 { ~ ca[i] <-> ca[i + 1] (40, 40) }
        ~ ca[0] -> (30)
        pumped = f_flux/diam
        cai = ca[0]
    }
    """,
]

EVENTS = [
    """
    NEURON { POINT_PROCESS pulsed NONSPECIFIC_CURRENT i RANGE on, seen }
    ASSIGNED { i on seen }
    STATE { g }
    BREAKPOINT { SOLVE d METHOD cnexp  i = g*v }
    DERIVATIVE d { g' = on - g }
    NET_RECEIVE(w, last, count) {
        INITIAL { last = -3  count = 1 }
        if (flag == 0) {
            if (on) { net_move(t + 0.7) } else { net_send(0.7, 1) }
            on = w*(t - last)*count
            last = t
            FOR_NETCONS(w2, last2, count2) { count2 = count2 + 1  seen = seen + w2*count }
        } else {
            on = 0
            state_discontinuity(g, g/count)
        }
    }
    """,
    """
    NEURON { POINT_PROCESS reset ELECTRODE_CURRENT i RANGE resets, falls }
    ASSIGNED { i resets falls }
    INITIAL { net_send(0, 3) }
    BREAKPOINT { i = 0.2 }
    NET_RECEIVE(w) {
        if (flag == 3) { WATCH (v > -50) 4, (v < -70) 5 }
        if (flag == 4) { v = -75  resets = resets + 1  net_event(t) }
        if (flag == 5) { falls = falls + t }
    }
    """,
    """
    NEURON { ARTIFICIAL_CELL counter RANGE level }
    ASSIGNED { level }
    INITIAL { net_send(0.31, 2) }
    NET_RECEIVE(w) {
        level = level + 0.1
        if (flag == 2) { net_event(t)  net_send(1.03 + level, 2) }
    }
    """,
]
