"""What the keywords mean, in Markdown."""

BLOCKS = {
    "TITLE": "Names the model for its readers. The rest of the line is free text.",
    "COMMENT": "Everything up to `ENDCOMMENT` is ignored.",
    "NEURON": "What NEURON sees of the mechanism: its name, its ions and currents, and which "
    "variables each segment has its own copy of.",
    "UNITS": "Defines units, as in `(mV) = (millivolt)`, and physical constants, as in "
    "`FARADAY = (faraday) (coulomb)`.",
    "PARAMETER": "Values that the user sets and a run leaves alone. All segments share a "
    "PARAMETER unless it is listed in `RANGE`.",
    "CONSTANT": "Named numbers that cannot be seen or changed from Python or hoc.",
    "ASSIGNED": "Variables that the mechanism computes, or that NEURON supplies, such as `v`, "
    "`celsius` and `ek`.",
    "STATE": "The unknowns of differential equations, reaction schemes and systems of equations. "
    "A STATE `x` starts at `x0`, which is 0 by default, unless INITIAL sets it.",
    "INDEPENDENT": "Declares time as the independent variable. NEURON always uses `t` in ms, and "
    "ignores this block.",
    "INITIAL": "Runs at `finitialize`, once `v` is set: start the STATEs here. Inside NET_RECEIVE, "
    "it starts the arguments that each connection keeps.",
    "BREAKPOINT": "Computes the currents. In each fixed step NEURON runs it twice, at `v + 0.001` "
    "and at `v`, to find the conductance. Its SOLVE statements run once, after `v` is updated.",
    "DERIVATIVE": "Differential equations, such as `m' = (minf - m)/tau`. It runs only if a SOLVE "
    "names it.",
    "KINETIC": "A reaction scheme, such as `~ C <-> O (alpha, beta)`, from which NEURON derives "
    "the differential equations. Solve it with `METHOD sparse`.",
    "LINEAR": "Simultaneous equations that are linear in the STATEs, each written `~ a = b`.",
    "NONLINEAR": "Simultaneous equations, each written `~ a = b`, solved by Newton's method from "
    "the STATEs' present values.",
    "DISCRETE": "Difference equations, in which `x@1` is the value of `x` one step ago.",
    "FUNCTION": "Returns the value last assigned to its own name. Arguments are passed by value.",
    "PROCEDURE": "Statements to call by name, usually to set ASSIGNED variables. Arguments are "
    "passed by value.",
    "FUNCTION_TABLE": "A function that interpolates in data. The user attaches the data from "
    "Python or hoc, with `table_NAME_SUFFIX`.",
    "NET_RECEIVE": "Runs when an event arrives. The first argument is the connection's weight, and "
    "each connection keeps its own copy of the others. `flag` is 0 for an event from a NetCon.",
    "BEFORE": "Runs just before `INITIAL`, `BREAKPOINT` or each `STEP` of every mechanism.",
    "AFTER": "Runs just after `INITIAL` or `SOLVE` of every mechanism.",
    "CONSTRUCTOR": "Runs when an instance of a point process is created.",
    "DESTRUCTOR": "Runs when an instance of a point process is destroyed.",
    "DEFINE": "Names a whole number, for the length of an array or the bound of a loop.",
    "INCLUDE": "Reads another file at this place. It is looked for beside this file, then along "
    "`MODL_INCLUDE`.",
    "VERBATIM": "C++ up to `ENDVERBATIM`, copied into the translated mechanism. ModLens never "
    "runs it.",
    "UNITSOFF": "Units are not checked from here to `UNITSON`.",
    "UNITSON": "Units are checked again from here.",
}

NEURON_BLOCK = {
    "SUFFIX": "Names a mechanism that is spread over the membrane, with currents in mA/cm2. In "
    "NEURON its variables end in this name, as in `gbar_kdr`.",
    "POINT_PROCESS": "Names a mechanism that sits at one place, such as a synapse or an "
    "electrode, with currents in nA.",
    "ARTIFICIAL_CELL": "Names a cell with no membrane, which computes only when an event arrives.",
    "USEION": "Shares an ion's variables with NEURON. For `k` they are the current `ik`, the "
    "reversal potential `ek`, and the concentrations `ki` and `ko`.",
    "NONSPECIFIC_CURRENT": "A membrane current that no ion accounts for. Positive is outward, so "
    "it hyperpolarises.",
    "ELECTRODE_CURRENT": "A current injected into the cell. Positive depolarises.",
    "RANGE": "Each segment or point process has its own copy of these variables, which can be set "
    "and recorded from Python or hoc.",
    "GLOBAL": "All segments share one copy of these variables.",
    "POINTER": "These variables refer to others, such as a presynaptic voltage. Connect each from "
    "Python or hoc before a run.",
    "BBCOREPOINTER": "A POINTER to data that the mechanism hands to CoreNEURON itself, with "
    "`bbcore_write` and `bbcore_read`.",
    "EXTERNAL": "A GLOBAL of another mechanism, named with its suffix. It is not safe on "
    "several threads.",
    "RANDOM": "Each instance has its own stream of random numbers under this name, for "
    "`random_uniform`, `random_normal` and their like.",
    "THREADSAFE": "Promises that the mechanism may run on several threads. Each thread then has "
    "its own copy of the GLOBALs that it assigns.",
    "REPRESENTS": "Tags the mechanism or an ion with a term from an ontology. It changes no "
    "result.",
}

STATEMENTS = {
    "LOCAL": "Variables that exist only within these braces, and have no value until assigned. "
    "Between blocks, it makes variables that all segments share.",
    "SOLVE": "Advances or solves the named block. In BREAKPOINT it runs once a step, apart from "
    "the other statements.",
    "TABLE": "Replaces this FUNCTION or PROCEDURE by linear interpolation in a table over its one "
    "argument. Beyond the ends it holds the end values.",
    "CONSERVE": "Keeps a sum of STATEs constant, in place of the equation of the last one named.",
    "COMPARTMENT": "Gives the volume that the listed STATEs occupy, so that reactions conserve "
    "their amounts.",
    "LONGITUDINAL_DIFFUSION": "Lets the listed STATEs diffuse between neighbouring segments. The "
    "expression is the diffusion constant times the area of the cross-section.",
    "WATCH": "Sends the mechanism an event with this flag when the condition becomes true.",
    "FOR_NETCONS": "Loops over every connection to this point process, with its arguments.",
    "CONDUCTANCE": "Gives the slope of a current, which saves NEURON the second run of BREAKPOINT.",
    "PROTECT": "Makes the assignment that follows safe to run on several threads.",
    "MUTEXLOCK": "Only one thread at a time runs the statements from here to `MUTEXUNLOCK`.",
    "MUTEXUNLOCK": "Ends what `MUTEXLOCK` began.",
    "LAG": "Makes `lag_x_delay`, the value that `x` had `delay` ms ago.",
    "FROM": "A loop, `FROM i = 0 TO n - 1 { ... }`, with both ends included. In a TABLE or a "
    "declaration, the lower end of a range.",
    "if": "Runs the braces that follow when the condition is not 0.",
    "else": "Runs when the condition of its `if` is 0.",
    "while": "Repeats the braces that follow while the condition is not 0.",
}

_CLAUSES = {
    "ENDCOMMENT": "Ends a `COMMENT`.",
    "ENDVERBATIM": "Ends the C++ that `VERBATIM` began.",
    "READ": "The ion's variables that NEURON copies in before the mechanism's code runs.",
    "WRITE": "The ion's variables that the mechanism computes. A current is added to the ion's "
    "total; a concentration replaces the ion's own.",
    "VALENCE": "The ion's charge. NEURON knows it for `na`, `k` and `ca` only.",
    "CHARGE": "Another word for `VALENCE`.",
    "METHOD": "Chooses how the block is integrated or solved.",
    "STEADYSTATE": "Sets the block's STATEs to their equilibrium. Use it in INITIAL.",
    "DEPEND": "The TABLE is rebuilt when one of these changes. List all that it reads, such as "
    "`celsius`.",
    "TO": "The upper end of a loop or a range, included.",
    "BY": "The step of a loop, or the delay of a `LAG`.",
    "WITH": "The number of intervals in a TABLE.",
    "START": "The value at which a STATE starts.",
    "STEP": "`BEFORE STEP` runs at the start of each time step, when values are recorded.",
    "SOLVEFOR": "The STATEs that this block solves for. It takes the others as given.",
    "INT": "Rounds towards 0, for use as an index.",
}

KEYWORDS = BLOCKS | NEURON_BLOCK | STATEMENTS | _CLAUSES
KEYWORDS |= {word.upper(): KEYWORDS[word] for word in ("if", "else", "while")}
