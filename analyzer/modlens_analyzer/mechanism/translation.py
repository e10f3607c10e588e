"""Choices that nocmodl makes for a whole mechanism, on which some of its refusals depend."""

from modlens_analyzer.mechanism.model import Kind, Mechanism
from modlens_analyzer.syntax import nodes

_SHARED_STATE_FUNCTIONS = frozenset({
    "force", "deflate", "expfit", "derivs", "spline", "exprand", "gauss", "normrand", "poisrand",
    "poisson", "setseed", "scop_random", "boundary", "romberg", "invert", "stepforce", "schedule",
    "set_seed", "nrn_random_play",
})  # fmt: skip
_SHARING_LISTS = ("POINTER", "BBCOREPOINTER", "EXTERNAL")
_CVODE_METHODS = ("after_cvode", "cvode_t")


def solves(mechanism: Mechanism) -> list[tuple[nodes.CodeBlock, nodes.Solve]]:
    """Each SOLVE with the block that it stands in."""
    blocks = mechanism.blocks_with(nodes.Solve)
    return [(block, solve) for block in blocks for solve in block.find(nodes.Solve)]


def method_of(solve: nodes.Solve) -> str | None:
    return solve.method.id if solve.method else None


def is_thread_safe(mechanism: Mechanism) -> bool:
    """Whether nocmodl gives each function the instance as extra arguments."""
    if mechanism.name == "nothing" or any(
        _needs_one_thread(mechanism, *s) for s in solves(mechanism)
    ):
        return False
    if mechanism.kind == "ARTIFICIAL_CELL" and mechanism.of_kind(Kind.FILE_LOCAL):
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
            if (calls & _SHARED_STATE_FUNCTIONS or item.find(nodes.Verbatim)) and not is_excused:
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
    explicit = ("runge", "euler") if target.keyword == "KINETIC" else ("runge",)
    return place.keyword == "BREAKPOINT" and method_of(solve) in explicit


def variable_step_blocks(mechanism: Mechanism) -> list[nodes.CodeBlock] | None:
    """The block, if any, that CVODE would integrate; None if the mechanism rules CVODE out."""
    solved: list[nodes.CodeBlock] = []
    for place, solve in solves(mechanism):
        target = mechanism.block_named(solve.target)
        if place.keyword == "BREAKPOINT" and target:
            fits = {
                "DERIVATIVE": not solve.steady_state,
                "KINETIC": method_of(solve) == "sparse",
                "PROCEDURE": method_of(solve) in _CVODE_METHODS,
            }
            if solved or not fits.get(target.keyword):
                return None
            solved.append(target)
    return solved
