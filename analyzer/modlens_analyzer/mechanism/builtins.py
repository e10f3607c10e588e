"""What a mechanism may use without declaring it."""

NEURON_VARIABLES = frozenset({"v", "t", "dt", "celsius", "diam", "area"})
#: Variables of the generated code, which a file may read.
GENERATED_VARIABLES = frozenset({"f_flux", "b_flux", "error", "secondorder"})
#: Beside its functions, the names that NMODL lets no file declare.
RESERVED_VARIABLES = frozenset({"f_flux", "b_flux", "error", "first_time"})


def _taking(count: int | None, names: str) -> dict[str, tuple[int, int]]:
    return dict.fromkeys(names.split(), (0, 99) if count is None else (count, count))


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
    **_taking(3, "threshold squarewave sawtooth revsawtooth step"),
    **_taking(4, "ramp pulse perstep"),
    **_taking(5, "perpulse"),
    **_taking(None, "prterr nrn_random_play stepforce schedule force deflate expfit derivs spline"),
    **_taking(None, "boundary romberg legendre invert"),
    **RANDOM_FUNCTIONS,
}
#: Functions that the C++ compiler knows. Only a mechanism that is not thread safe can call them,
#: as the others pass extra arguments. A file may define its own.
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
#: Names that the generated C++ uses itself, so that no file-level variable can have them.
CPP_NAMES = frozenset({
    "auto", "bool", "char", "const", "double", "extern", "for", "int", "not", "and", "or", "xor",
    "return", "static", "template", "void", "Node", "Prop", "Symbol", "Datum", "initmodel",
    "nrn_init", "nrn_state", "modelname", "terminal", "get", "fpfield",
})  # fmt: skip
#: A constant is a C++ variable under its own name, so it also clashes with these.
CPP_GLOBAL_NAMES = CPP_NAMES - {"Prop", "Symbol", "get", "fpfield"} | {
    "break", "case", "catch", "class", "continue", "default", "delete", "do", "enum", "false",
    "float", "goto", "inline", "long", "namespace", "new", "operator", "private", "public",
    "register", "short", "signed", "sizeof", "struct", "switch", "this", "throw", "true", "try",
    "typedef", "union", "unsigned", "using", "virtual", "volatile",
    "y0", "y1", "yn", "j0", "j1", "jn", "gamma", "round", "index", "time", "rand", "random", "abs",
    "div", "exit", "free", "erfc", "log2", "exp2", "trunc", "remainder", "nan", "select", "clock",
    "std", "nil", "neuron", "NULL", "EOF", "NAN", "M_PI", "INFINITY", "errno", "stdin", "stdout",
    "secondorder", "usetable", "lag", "v", "dt", "celsius", "diam", "area",
}  # fmt: skip
