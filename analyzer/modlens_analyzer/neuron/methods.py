"""The methods of SOLVE, and which of them each kind of block takes."""

from typing import NamedTuple


class SolveMethod(NamedTuple):
    #: In Markdown.
    meaning: str
    #: Whether a long step makes it unstable. Such a method cannot follow STEADYSTATE.
    is_explicit: bool = False
    #: Whether it is the one to write after STEADYSTATE.
    finds_steady_state: bool = False
    #: Whether it only says when CVODE runs the block. A fixed step acts as with no METHOD.
    is_for_cvode: bool = False


#: Each is a reserved word, even one that no block takes.
METHODS = {
    "cnexp": SolveMethod(
        "Exact for a DERIVATIVE equation that is linear in its own STATE and involves no other, "
        "as a Hodgkin-Huxley gate's is. Fast and stable, but wrong for any other equation."
    ),
    "derivimplicit": SolveMethod(
        "Backward Euler with Newton's method. Stable for any DERIVATIVE block, coupled or "
        "nonlinear, with an error in proportion to `dt`.",
        finds_steady_state=True,
    ),
    "sparse": SolveMethod(
        "Backward Euler on the sparse matrix of a KINETIC scheme. Stable, with an error in "
        "proportion to `dt`.",
        finds_steady_state=True,
    ),
    "euler": SolveMethod(
        "Forward Euler. It blows up when `dt` exceeds twice the shortest time constant; prefer "
        "`cnexp` or `derivimplicit`.",
        is_explicit=True,
    ),
    "runge": SolveMethod(
        "Fourth-order Runge-Kutta. It is explicit, so it blows up on fast kinetics, and it cannot "
        "run on several threads.",
        is_explicit=True,
    ),
    "newton": SolveMethod("Newton's method, the default for a NONLINEAR block."),
    "simeq": SolveMethod("Gaussian elimination, the default for a LINEAR block."),
    "after_cvode": SolveMethod(
        "Runs a PROCEDURE once a step, and under CVODE after each accepted step.",
        is_for_cvode=True,
    ),
    "cvode_t": SolveMethod(
        "Runs a PROCEDURE once a step, and under CVODE whenever `t` changes.", is_for_cvode=True
    ),
    "cvode_t_v": SolveMethod("NEURON 9 refuses this method. Use `cvode_t` or `after_cvode`."),
}
EXPLICIT_METHODS = tuple(name for name, method in METHODS.items() if method.is_explicit)
CVODE_METHODS = tuple(name for name, method in METHODS.items() if method.is_for_cvode)


class BlockMethods(NamedTuple):
    """None stands for a SOLVE with no METHOD."""

    #: The methods worth offering, the usual one first.
    offered: tuple[str, ...]
    #: What else nocmodl accepts.
    tolerated: tuple[str | None, ...]
    #: The one that is right for any block of the kind.
    safest: str | None = None

    def accepts(self, method: str | None, *, steady_state: bool = False) -> bool:
        if steady_state and method in EXPLICIT_METHODS:
            return False
        return method in self.offered or method in self.tolerated


#: By the keyword of each kind of block that SOLVE can name.
METHODS_BY_BLOCK = {
    "DERIVATIVE": BlockMethods(
        ("cnexp", "derivimplicit", *EXPLICIT_METHODS), (None, *CVODE_METHODS), "derivimplicit"
    ),
    "KINETIC": BlockMethods(("sparse",), EXPLICIT_METHODS, "sparse"),
    "LINEAR": BlockMethods(("simeq",), (None, *CVODE_METHODS)),
    "NONLINEAR": BlockMethods(("newton",), (None, *CVODE_METHODS)),
    "DISCRETE": BlockMethods((), (None, *CVODE_METHODS)),
    "PROCEDURE": BlockMethods(CVODE_METHODS, (None,)),
}
