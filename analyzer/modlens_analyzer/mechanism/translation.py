"""What nocmodl concludes about a whole mechanism: what it solves, how, and where it can run."""

from modlens_analyzer.mechanism import cnexp
from modlens_analyzer.mechanism.model import Kind, Mechanism
from modlens_analyzer.neuron.functions import FUNCTIONS
from modlens_analyzer.neuron.methods import CVODE_METHODS, EXPLICIT_METHODS
from modlens_analyzer.syntax import nodes

_ONE_THREAD_FUNCTIONS = {name for name, each in FUNCTIONS.items() if not each.is_thread_safe}
_SHARING_LISTS = ("POINTER", "BBCOREPOINTER", "EXTERNAL")


def solves(mechanism: Mechanism) -> list[tuple[nodes.CodeBlock, nodes.Solve]]:
    """Each SOLVE with the block that it stands in."""
    blocks = mechanism.blocks_with(nodes.Solve)
    return [(block, solve) for block in blocks for solve in block.find(nodes.Solve)]


def method_of(solve: nodes.Solve) -> str | None:
    return solve.method.id if solve.method else None


def step_solves(mechanism: Mechanism) -> list[nodes.Solve]:
    """The SOLVEs of each time step. nocmodl takes them out of any `if` that they stand in."""
    return [solve for block in mechanism.blocks("BREAKPOINT") for solve in block.find(nodes.Solve)]


def method_used(mechanism: Mechanism, solve: nodes.Solve) -> str | None:
    """The method that NEURON really uses: it gives up cnexp on some equations."""
    method, block = method_of(solve), mechanism.block_named(solve.target)
    if method == "cnexp" and block and cnexp.falls_back(mechanism, block):
        return "derivimplicit"
    return method


def needs_small_steps(mechanism: Mechanism) -> bool:
    """Whether a step longer than NEURON's default could make it unstable or wrong.

    That is so unless each SOLVE names an implicit or exact method. A PROCEDURE takes none,
    and runs once in each fixed step even with `METHOD after_cvode`.
    """
    doubtful = (None, *EXPLICIT_METHODS, *CVODE_METHODS)
    return any(method_of(solve) in doubtful for solve in step_solves(mechanism))


def supports_cvode(mechanism: Mechanism) -> bool:
    return variable_step_blocks(mechanism) is not None


def is_thread_safe(mechanism: Mechanism) -> bool:
    """Whether nocmodl gives each function the instance as extra arguments."""
    if mechanism.name == "nothing" or any(
        _needs_one_thread(mechanism, *s) for s in solves(mechanism)
    ):
        return False
    if mechanism.is_artificial and mechanism.of_kind(Kind.FILE_LOCAL):
        return False
    is_excused = False  # THREADSAFE excuses only what comes after it
    for item in mechanism.items:
        if isinstance(item, nodes.NeuronBlock):
            for entry in item.find(nodes.NameList):
                is_excused |= entry.keyword == "THREADSAFE"
                if entry.keyword in _SHARING_LISTS and not is_excused:
                    return False
        elif isinstance(item, nodes.CodeBlock):
            calls = {call.name.id for call in item.find(nodes.Call)}
            if "state_discontinuity" in calls and item.keyword != "NET_RECEIVE":
                return False
            if (calls & _ONE_THREAD_FUNCTIONS or item.find(nodes.Verbatim)) and not is_excused:
                return False
        elif isinstance(item, nodes.Verbatim) and not is_excused:
            return False
    return is_excused or not any(
        symbol and "GLOBAL" in symbol.listed and not assignment.protected
        for assignment in mechanism.find(nodes.Assignment)
        for symbol in [mechanism.bindings.get(assignment.target.name)]
    )


def _needs_one_thread(mechanism: Mechanism, place: nodes.CodeBlock, solve: nodes.Solve) -> bool:
    target = mechanism.block_named(solve.target)
    if target is None:
        return False
    if target.keyword in ("LINEAR", "NONLINEAR", "DISCRETE"):
        return True
    explicit = EXPLICIT_METHODS if target.keyword == "KINETIC" else ("runge",)
    return place.keyword == "BREAKPOINT" and method_of(solve) in explicit


def variable_step_blocks(mechanism: Mechanism) -> list[nodes.CodeBlock] | None:
    """The block, if any, that CVODE would integrate; None if the mechanism rules CVODE out."""
    solved: list[nodes.CodeBlock] = []
    for solve in step_solves(mechanism):
        if target := mechanism.block_named(solve.target):
            fits = {
                "DERIVATIVE": not solve.steady_state,
                "KINETIC": method_of(solve) == "sparse",
                "PROCEDURE": method_of(solve) in CVODE_METHODS,
            }
            if solved or not fits.get(target.keyword):
                return None
            solved.append(target)
    return solved
