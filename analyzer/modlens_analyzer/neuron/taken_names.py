"""Names that a file cannot use for its own variables, apart from keywords and functions."""

#: The variables that NMODL lets no file declare.
RESERVED_VARIABLES = frozenset({"f_flux", "b_flux", "error", "first_time"})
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
