"""One mechanism for each way in which files use C. All were written for these tests.

Each lists in RANGE the variables that are compared with NEURON's.
"""

ARITHMETIC = r"""
NEURON { SUFFIX arithmetic
RANGE quotient, cut, wrapped, single, bits, chosen, stepped, maths, mixed }
ASSIGNED { v celsius quotient cut wrapped single bits chosen stepped maths mixed }
VERBATIM
static unsigned int state = 12345u;
enum { FIRST = 3, SECOND };
ENDVERBATIM
BREAKPOINT { SOLVE compute METHOD after_cvode }
PROCEDURE compute() {
VERBATIM
    int n = (int)(10*t) - 37, k = 5;
    float f = t/3;
    short narrow = (short)(n*2000);
    unsigned char byte = n;
    quotient = n/4 + 100*(n % 5) + 1/2 + n/4.0;
    cut = (int)(v/7) + (long)-2.9 + narrow + byte + (n < 1u) + (bool)n;
    state = state*1664525u + 1013904223u;
    wrapped = state + 0.5;
    single = f*f + 0.1f;
    bits = ((state >> 7) & 0xFF) + (n | 9) + (n ^ k) + ~n + (1 << k) + (n >> 1) + 010 + 'a';
    chosen = n > 0 && k-- ? SECOND : (n < -20 || ++k) ? -1.5 : 2;
    stepped = k++;
    stepped += (k *= 3, k -= 2, --k);
    maths = fabs(n) + abs(n)/2 + pow(2.0, t) + std::cos(t) + exp(-t) + floor(v);
    maths += fmod(t, 0.3) + M_PI;
    auto copy = static_cast<int>(t);
    mixed = copy/2 + !n + sizeof(double) + (t > 1 & t < 3) + dt + celsius;
ENDVERBATIM
}
"""

LOCALS = r"""
NEURON { SUFFIX locals RANGE a, b, c, list }
PARAMETER { gain = 2 }
ASSIGNED { v a b c list[4] }
LOCAL hidden
VERBATIM
#define OFFSET 0.25
const int LIMIT = 3;
static double twice(double x) { return 2*x; }
ENDVERBATIM
INITIAL { hidden = 7 }
BREAKPOINT { SOLVE compute METHOD after_cvode }
PROCEDURE compute() { LOCAL j, pair[2]
    j = 100
    VERBATIM
    double seen = v*gain + _zhidden;
    int rounded;
    _lpair[1] = _lj + t;
    ENDVERBATIM
    rounded = 3.9*t
    a = seen + rounded + pair[1] + OFFSET + LIMIT + twice(t)
    FROM j = 0 TO 3 {
        VERBATIM
        { double seen = _lj/2; list[_lj] = seen + t; }
        ENDVERBATIM
    }
    VERBATIM
    b = seen + _lj + scaled(_threadargscomma_ t) + list[3];
    ENDVERBATIM
    c = early(t)
}
FUNCTION scaled(x) {
    VERBATIM
    _lscaled = _lx*gain;
    ENDVERBATIM
}
FUNCTION early(x) {
    VERBATIM
    if (_lx > 4) return -_lx;
    ENDVERBATIM
    early = x*x
}
"""

ACROSS_BLOCKS = r"""
NEURON { SUFFIX across RANGE side, total, found, odd }
ASSIGNED { v side total found odd }
BREAKPOINT { SOLVE compute METHOD after_cvode }
PROCEDURE compute() {
    VERBATIM
    int k;
    if (v > -50) {
    ENDVERBATIM
        side = 1 + t
    VERBATIM
    } else {
    ENDVERBATIM
        side = -t
    VERBATIM
    }
    total = 0;
    for (k = 0; k < 3*t; k++) {
        double share = 1.0/(k + 1);
        if (k == 2) continue;
    ENDVERBATIM
        total = total + share
        if (total > 2.5) {
            VERBATIM
            break;
            ENDVERBATIM
        }
    VERBATIM
    }
    ENDVERBATIM
    odd = 0
    FROM j = 0 TO 60 {
        found = j
        if (j*j > 100*t) {
            VERBATIM
            break;
            ENDVERBATIM
        }
        VERBATIM
        if (_lj % 2 == 0) continue;
        ENDVERBATIM
        odd = odd + j
    }
}
"""

CONTROL = r"""
NEURON { SUFFIX control RANGE picked, series, root, counted, deep }
ASSIGNED { v picked series root counted deep }
VERBATIM
static int factorial_of(int n) { return n < 2 ? 1 : n*factorial_of(n - 1); }
static int calls(void) { static int count = 10; return ++count; }
ENDVERBATIM
BREAKPOINT { SOLVE compute METHOD after_cvode }
PROCEDURE compute() {
VERBATIM
    int k = 0;
    double term;
    picked = 0;
    switch ((int)t) {
    case 0: picked = 1; break;
    case 1:
    case 2: picked = 2;
    default: picked += 10; if (v > -50) break;
    case 5: picked += 100;
    }
    series = 0;
    do { term = pow(0.1*t, k++); series += term; } while (term > 1e-3);
    for (root = 1 + t;;) {
        double next = (root + (1 + t)/root)/2;
        while (1) { if (++k > 0) break; }
        if (fabs(next - root) < 1e-4) break;
        root = next;
    }
    counted = calls() + k;
    deep = factorial_of((int)t);
ENDVERBATIM
}
"""

PREPROCESSOR = r"""
NEURON { SUFFIX macros RANGE a, b }
ASSIGNED { v a b }
VERBATIM
#include <math.h>
#define SQUARE(x) ((x)*(x))
#define NEGATIVE -1
#define LONG_SUM(x) (x + \
                     1.e-1)
#ifdef NEVER_DEFINED
this is not C
#define say(...) printf(__VA_ARGS__)
#else
#define say(...)
#endif
#if defined(NRN_VERSION_GTEQ) && NRN_VERSION_GTEQ(9, 0, 0)
#define VERSION 9
#else
#define VERSION 8
#endif
ENDVERBATIM
BREAKPOINT { SOLVE compute METHOD after_cvode }
PROCEDURE compute() {
    VERBATIM
    a = SQUARE(t + 1)-NEGATIVE + VERSION + LONG_SUM(t); // it's a comment
    say("%g", a); /* so is
    this */
    #ifdef CORENEURON_BUILD
    ENDVERBATIM
    a = 0
    VERBATIM
    #endif
    #ifndef NRN_VERSION_GTEQ_8_2_0
    b = -t;
    #elif !NRNBBCORE
    b = t;
    #endif
    ENDVERBATIM
}
"""

MEMORY = r"""
NEURON { POINT_PROCESS memory RANGE mean, looked, swapped, id, history POINTER store }
ASSIGNED { mean looked swapped id store history[3] }
VERBATIM
typedef struct Ring { int next; double last[4]; double* result; } Ring;
#define RING ((Ring*)_p_store)
static const double grid[2][3] = {{1, 2, 3}, {4, 5, 6.5}};
static void exchange(double* a, double* b) { double kept = *a; *a = *b; *b = kept; }
ENDVERBATIM
CONSTRUCTOR {
VERBATIM
    _p_store = (double*)calloc(1, sizeof(Ring));
    RING->result = &mean;
    id = ifarg(2) ? *getarg(2) : -1;
ENDVERBATIM
}
BREAKPOINT { SOLVE compute METHOD after_cvode }
PROCEDURE compute() {
VERBATIM
    Ring* ring = RING;
    double x = t, y = -1, sum = 0, *p;
    double* spare = (double*)calloc(2, sizeof(double));
    ring->last[ring->next] = t*t;
    ring->next = (ring->next + 1) % 4;
    for (p = ring->last; p < ring->last + 4; p++) sum += *p;
    *ring->result = sum/4;
    spare[1] += grid[t > 3][ring->next % 3];
    looked = spare[1] + sizeof(grid)/sizeof(grid[0][0]);
    free(spare);
    exchange(&x, t > 2 ? &y : &history[1]);
    swapped = x + 10*y + history[1];
ENDVERBATIM
}
"""

ION_COPY = r"""
NEURON { SUFFIX copying USEION ca READ cai WRITE cai USEION k READ ko RANGE rest, outside }
ASSIGNED { rest ko outside }
STATE { cai }
INITIAL {
    cai = 1
    ko = 0
    VERBATIM
    cai = _ion_cai;
    outside = _ion_ko;
    ENDVERBATIM
    rest = 3*cai
}
BREAKPOINT { SOLVE d METHOD cnexp }
DERIVATIVE d { cai' = (rest - cai)/2 }
"""

WEIGHTS = r"""
NEURON { POINT_PROCESS weights RANGE level, kind POINTER unset }
ASSIGNED { level kind unset }
NET_RECEIVE(weight, count) {
    VERBATIM
    _args[1] += 1;
    kind = _lflag + (_p_unset ? 100 : 10);
    if (_lflag == 2) return;
    ENDVERBATIM
    level = level + weight*count
    net_send(0.3, 2)
}
"""

PLAIN = (ARITHMETIC, LOCALS, ACROSS_BLOCKS, CONTROL, PREPROCESSOR, MEMORY, ION_COPY, WEIGHTS)

#: A synapse that takes either ids or a Random, as the most used ones do.
RELEASE = r"""
NEURON {
    THREADSAFE POINT_PROCESS release RANGE g, chance NONSPECIFIC_CURRENT i
    BBCOREPOINTER dice, agenda
}
PARAMETER { chance = 0.5 }
ASSIGNED { v (mV) i (nA) dice agenda by_ids }
STATE { g (uS) }
VERBATIM
static void bbcore_write(double*, int*, int*, int*, _threadargsproto_) {}
static void bbcore_read(double*, int*, int*, int*, _threadargsproto_) {}
ENDVERBATIM
INITIAL {
    VERBATIM
    if (by_ids) nrnran123_setseq((nrnran123_State*)_p_dice, 2, 1);
    if (_p_agenda) chance = vector_vec((IvocVect*)_p_agenda)[0];
    ENDVERBATIM
}
BREAKPOINT { SOLVE d METHOD cnexp  i = g*v }
DERIVATIVE d { g' = -g/2 }
NET_RECEIVE(weight (uS)) { if (throw_dice() < chance) { g = g + weight } }
FUNCTION throw_dice() {
VERBATIM
    if (by_ids) return nrnran123_dblpick(reinterpret_cast<nrnran123_State*>(_p_dice));
    return _p_dice ? nrn_random_pick((Rand*)_p_dice) : 0;
ENDVERBATIM
}
PROCEDURE use_stream() {
VERBATIM
    nrnran123_State** slot = (nrnran123_State**)&_p_dice;
    by_ids = hoc_is_double_arg(1);
    if (!by_ids) {
        *(Rand**)slot = nrn_random_arg(1);
    } else {
        if (*slot) nrnran123_deletestream(*slot);
        *slot = nrnran123_newstream3((uint32_t)*getarg(1), *getarg(2), *getarg(3));
    }
ENDVERBATIM
}
PROCEDURE use_agenda() {
VERBATIM
    _p_agenda = (double*)vector_arg(1);
ENDVERBATIM
}
"""

#: A channel with a stream in each segment, whose setter takes two ids.
FLICKER = r"""
NEURON { SUFFIX flicker RANGE open, wait, kick NONSPECIFIC_CURRENT i POINTER stream }
ASSIGNED { v (mV) i (mA/cm2) stream open wait kick }
BREAKPOINT { SOLVE draw METHOD after_cvode  i = 1e-4*open*(v + 80) }
PROCEDURE draw() {
VERBATIM
    nrnran123_State* s = (nrnran123_State*)_p_stream;
    int k;
    for (open = k = 0; k < 10; k++) open += nrnran123_dblpick(s) < 1/(1 + exp(-(v + 30)/10));
    wait = nrnran123_negexp(s);
    kick = nrnran123_normal(s) + nrnran123_ipick(s) % 7;
ENDVERBATIM
}
PROCEDURE name_stream(first, second) {
VERBATIM
    _p_stream = (double*)nrnran123_newstream((int)_lfirst, (int)_lsecond);
ENDVERBATIM
}
"""


def with_random(name, fallback, comment=""):
    """It picks from a script's Random if it has one. Only the fallback tells of which kind."""
    return rf"""
NEURON {{ POINT_PROCESS {name} RANGE x POINTER source }}
ASSIGNED {{ x source }}
BREAKPOINT {{ SOLVE draw METHOD after_cvode }}
PROCEDURE draw() {{
VERBATIM
    if (_p_source) {{ /* {comment} */
        x = nrn_random_pick((Rand*)_p_source);
    }} else {{
ENDVERBATIM
    x = {fallback}
VERBATIM
    }}
ENDVERBATIM
}}
PROCEDURE attach() {{
VERBATIM
    void** slot = (void**)(&_p_source);
    *slot = ifarg(1) ? nrn_random_arg(1) : (void*)0;
ENDVERBATIM
}}
"""


def player(name, declared, slot):
    """Old players keep the Vector in an ordinary variable, and new ones in a POINTER."""
    return rf"""
NEURON {{ ARTIFICIAL_CELL {name} RANGE played {declared} }}
ASSIGNED {{ played due kept }}
INITIAL {{ played = 0  if (fetch()) {{ net_send(due, 1) }} }}
NET_RECEIVE(weight) {{
    net_event(t)
    played = played + 1
    if (fetch()) {{ net_send(due - t, 1) }}
}}
FUNCTION fetch() {{
VERBATIM
    IvocVect* times = *(IvocVect**)(&{slot});
    if (times == NULL || played >= vector_capacity(times)) return 0;
    due = vector_vec(times)[(int)played];
    return 1;
ENDVERBATIM
}}
PROCEDURE play() {{
VERBATIM
    IvocVect* given = ifarg(1) ? vector_arg(1) : nullptr;
    if (given) hoc_obj_ref(*vector_pobj(given));
    *(IvocVect**)(&{slot}) = given;
ENDVERBATIM
}}
"""


OLD_PLAYER = player("old_player", "", "kept")
NEW_PLAYER = player("new_player", "POINTER kept", "_p_kept")

#: It keeps a number for each of its inputs in a Vector of the script's.
TALLY = r"""
NEURON { POINT_PROCESS tally RANGE latest, size POINTER counts }
ASSIGNED { latest size counts }
NET_RECEIVE(weight) {
VERBATIM
    double* each;
    size = vector_instance_px(_p_counts, &each);
    latest = each[(int)t % (int)size] += 1;
ENDVERBATIM
}
PROCEDURE count_in() {
VERBATIM
    _p_counts = (double*)vector_arg(1);
ENDVERBATIM
}
"""

#: The first calls a C function of the second, and a FUNCTION of the third.
LINKED = {
    "caller": r"""
NEURON { SUFFIX caller RANGE sum }
ASSIGNED { sum part }
VERBATIM
extern double cube(double);
extern double grown_scaling(double);
ENDVERBATIM
BREAKPOINT { SOLVE compute METHOD after_cvode }
PROCEDURE compute() {
VERBATIM
    part = cube(t);
ENDVERBATIM
    sum = part + grown_scaling(t)
}
""",
    "cubes": r"""
NEURON { SUFFIX cubes }
VERBATIM
double cube(double x) { return x*x*x; }
ENDVERBATIM
""",
    "scaling": r"""
NEURON { SUFFIX scaling POINTER unused }
PARAMETER { factor = 2.5 }
ASSIGNED { unused }
FUNCTION grown(x) { grown = factor*x }
""",
}

RANDOM_VARIABLES = """
NEURON { SUFFIX drawing RANDOM one, other RANGE a, b, c, d, e, f }
ASSIGNED { a b c d e f }
BREAKPOINT { SOLVE draw METHOD after_cvode }
PROCEDURE draw() {
    a = random_uniform(one)
    b = random_uniform(one, -3, 5)
    c = random_negexp(one, 2)
    d = random_normal(one, 1, 0.5)
    e = random_ipick(one)
    if (t > 2 && t < 2.03) { random_setids(other, 4000000000, 7, 123456789) }
    if (t > 4 && t < 4.03) { random_setseq(other, 4001) }
    if (t > 6 && t < 6.03) { random_setseq(other, 70000, 2) }
    f = random_dpick(other)
}
"""
