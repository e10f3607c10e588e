"""What a mechanism may use without declaring it."""

NEURON_VARIABLES = frozenset({"v", "t", "dt", "celsius", "diam", "area"})
#: Variables of the generated code, which a file may read but not declare.
GENERATED_VARIABLES = frozenset({"f_flux", "b_flux", "error", "first_time"})

_ANY = (0, 99)


def _taking(count: int, names: str) -> dict[str, tuple[int, int]]:
    return dict.fromkeys(names.split(), (count, count))


RANDOM_FUNCTIONS = {
    "random_setseq": (2, 3),
    "random_setids": (4, 4),
    "random_uniform": (1, 3),
    "random_negexp": (1, 2),
    "random_normal": (1, 3),
    "random_ipick": (1, 1),
    "random_dpick": (1, 1),
}
#: The functions that NMODL reserves, with the fewest and most arguments of each.
NMODL_FUNCTIONS: dict[str, tuple[int, int]] = {
    **_taking(0, "scop_random"),
    **_taking(
        1, "exp log log10 sqrt fabs floor ceil erf sin cos tan asin acos atan sinh cosh tanh"
    ),
    **_taking(1, "factorial exprand poisrand set_seed setseed at_time net_event net_move"),
    **_taking(1, "nrn_pointing"),
    **_taking(2, "pow atan2 fmod normrand poisson net_send state_discontinuity"),
    **_taking(3, "gauss hyperbol revhyperbol"),
    **_taking(4, "nrn_ghk sigmoid revsigmoid harmonic"),
    "printf": (1, 99),
    **dict.fromkeys(
        ["prterr", "nrn_random_play", "threshold", "squarewave", "sawtooth", "revsawtooth", "ramp", "pulse", "perpulse", "step", "perstep", "stepforce", "schedule", "force", "deflate", "expfit", "derivs", "spline", "boundary", "romberg", "legendre", "invert"],
        _ANY,
    ),
    **RANDOM_FUNCTIONS,
}
#: Functions that nocmodl passes through and the C++ compiler knows. A file may define its own.
C_FUNCTIONS: dict[str, tuple[int, int]] = {
    **_taking(1, "exp2 exp10 expm1 log2 log1p logb cbrt erfc round rint nearbyint trunc lround"),
    **_taking(1, "asinh acosh atanh gamma lgamma tgamma j0 j1 y0 y1 isnan isinf finite"),
    **_taking(1, "expf logf fabsf sqrtf floorf ceilf roundf expl logl fabsl hoc_Exp"),
    **_taking(1, "ifarg srand srand48 exit assert abs puts"),
    **_taking(2, "fmax fmin fdim hypot copysign remainder ldexp nextafter powf jn yn"),
    **_taking(3, "fma"),
    **_taking(0, "rand drand48 random abort"),
    "INT": (1, 1),
}
#: Constants that reach the generated code from C's headers.
C_CONSTANTS = {
    "M_PI": 3.141592653589793,
    "M_PI_2": 1.5707963267948966,
    "M_PI_4": 0.7853981633974483,
    "M_E": 2.718281828459045,
    "M_LN2": 0.6931471805599453,
    "M_LN10": 2.302585092994046,
    "M_SQRT2": 1.4142135623730951,
    "INFINITY": float("inf"),
    "HUGE_VAL": float("inf"),
    "NAN": float("nan"),
    "RAND_MAX": 2147483647.0,
    "true": 1.0,
    "false": 0.0,
}
#: The charges that NEURON knows without a VALENCE.
KNOWN_VALENCES = {"na": 1.0, "k": 1.0, "ca": 2.0}
