"""The words that NMODL reserves."""

DECLARATION_BLOCKS = frozenset({"PARAMETER", "ASSIGNED", "STATE", "CONSTANT", "INDEPENDENT"})
BLOCKS_WITH_ARGUMENTS = frozenset({"FUNCTION", "PROCEDURE", "FUNCTION_TABLE", "NET_RECEIVE"})
EQUATION_BLOCKS = frozenset({"DERIVATIVE", "KINETIC", "LINEAR", "NONLINEAR", "DISCRETE"})
PLAIN_BLOCKS = frozenset({"INITIAL", "BREAKPOINT", "CONSTRUCTOR", "DESTRUCTOR", "BEFORE", "AFTER"})
BLOCK_KEYWORDS = (
    DECLARATION_BLOCKS
    | BLOCKS_WITH_ARGUMENTS
    | EQUATION_BLOCKS
    | PLAIN_BLOCKS
    | {"NEURON", "UNITS"}
)
#: Words that stand only between blocks, so each begins a piece that parses on its own.
TOP_LEVEL_KEYWORDS = BLOCK_KEYWORDS | {"TITLE", "DEFINE", "INCLUDE"}

MECHANISM_KEYWORDS = frozenset({"SUFFIX", "POINT_PROCESS", "ARTIFICIAL_CELL"})
LIST_KEYWORDS = frozenset({
    "RANGE", "GLOBAL", "POINTER", "BBCOREPOINTER", "EXTERNAL", "RANDOM",
    "NONSPECIFIC_CURRENT", "ELECTRODE_CURRENT",
})  # fmt: skip
NEURON_KEYWORDS = MECHANISM_KEYWORDS | LIST_KEYWORDS | {"USEION", "THREADSAFE", "REPRESENTS"}
STATEMENT_KEYWORDS = frozenset({
    "LOCAL", "SOLVE", "TABLE", "FROM", "CONSERVE", "COMPARTMENT", "LONGITUDINAL_DIFFUSION",
    "CONDUCTANCE", "LAG", "WATCH", "FOR_NETCONS", "PROTECT", "MUTEXLOCK", "MUTEXUNLOCK",
    "UNITSON", "UNITSOFF", "VERBATIM", "COMMENT", "if", "else", "while", "IF", "ELSE", "WHILE",
})  # fmt: skip
_INNER_KEYWORDS = frozenset({
    "READ", "WRITE", "VALENCE", "CHARGE", "METHOD", "STEADYSTATE", "SOLVEFOR", "DEPEND", "TO", "BY",
    "WITH", "START", "SWEEP", "STEP", "INT",
})  # fmt: skip
#: Left over from older versions: they mean nothing, and still cannot be names.
RETIRED_KEYWORDS = frozenset({"EQUATION", "DEL", "DEL2", "VS"})
METHODS = frozenset({
    "cnexp", "derivimplicit", "euler", "runge", "sparse", "newton", "simeq",
    "after_cvode", "cvode_t", "cvode_t_v",
})  # fmt: skip

KEYWORDS = (
    TOP_LEVEL_KEYWORDS | NEURON_KEYWORDS | STATEMENT_KEYWORDS | _INNER_KEYWORDS | RETIRED_KEYWORDS
)
RESERVED_WORDS = KEYWORDS | METHODS
