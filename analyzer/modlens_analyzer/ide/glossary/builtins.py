"""The functions and variables that NEURON supplies."""

from typing import NamedTuple


class Builtin(NamedTuple):
    """Parameters are written as in a FUNCTION's heading, with their units."""

    parameters: tuple[str, ...]
    meaning: str
    units: str = ""


_X = ("x",)
_ANGLE = "The {} of `x` radians."
_SHARED_STREAM = " All mechanisms share its stream; prefer a RANDOM variable."

FUNCTIONS = {
    "exp": Builtin(_X, "e to the power `x`, which must have no units."),
    "log": Builtin(_X, "The natural logarithm of `x`, which must have no units."),
    "log10": Builtin(_X, "The logarithm of `x` to base 10."),
    "pow": Builtin(("base", "exponent"), "`base` to the power `exponent`, as `^` gives."),
    "sqrt": Builtin(_X, "The square root of `x`."),
    "fabs": Builtin(_X, "The absolute value of `x`."),
    "floor": Builtin(_X, "The largest whole number not above `x`."),
    "ceil": Builtin(_X, "The smallest whole number not below `x`."),
    "fmod": Builtin(("x", "y"), "The remainder of `x/y`, with the sign of `x`."),
    "sin": Builtin(_X, _ANGLE.format("sine")),
    "cos": Builtin(_X, _ANGLE.format("cosine")),
    "tan": Builtin(_X, _ANGLE.format("tangent")),
    "asin": Builtin(_X, "The angle, in radians, whose sine is `x`."),
    "acos": Builtin(_X, "The angle, in radians, whose cosine is `x`."),
    "atan": Builtin(_X, "The angle, in radians, whose tangent is `x`."),
    "atan2": Builtin(("y", "x"), "The angle of the point (`x`, `y`), from -π to π."),
    "sinh": Builtin(_X, "The hyperbolic sine of `x`."),
    "cosh": Builtin(_X, "The hyperbolic cosine of `x`."),
    "tanh": Builtin(_X, "The hyperbolic tangent of `x`."),
    "erf": Builtin(_X, "The error function of `x`."),
    "factorial": Builtin(("n",), "The product of the whole numbers from 1 to `n`."),
    "printf": Builtin(("format", "values..."), "Prints as C does. Use `%g` for a variable."),
    "at_time": Builtin(
        ("time (ms)",),
        "Tells CVODE that something changes abruptly at `time`, so that it does not step over it. "
        "It is 1 in the step that reaches `time`, else 0.",
    ),
    "net_send": Builtin(
        ("delay (ms)", "flag"), "Sends this mechanism an event after `delay`, marked with `flag`."
    ),
    "net_move": Builtin(("time (ms)",), "Moves the event last sent by `net_send` to `time`."),
    "net_event": Builtin(("time (ms)",), "Emits a spike at `time` to all that are connected."),
    "state_discontinuity": Builtin(
        ("state", "value"), "An old way to write `state = value` in NET_RECEIVE."
    ),
    "nrn_ghk": Builtin(
        ("v (mV)", "inside (mM)", "outside (mM)", "charge"),
        "The Goldman-Hodgkin-Katz driving force at `celsius`. Times a permeability in cm/s, it is "
        "a current in mA/cm2.",
        "millicoulomb/cm3",
    ),
    "nrn_pointing": Builtin(("pointer",), "1 if the POINTER has been connected, else 0."),
    "scop_random": Builtin((), "A random number between 0 and 1." + _SHARED_STREAM),
    "exprand": Builtin(("mean",), "An exponentially distributed number." + _SHARED_STREAM),
    "normrand": Builtin(("mean", "deviation"), "A normally distributed number." + _SHARED_STREAM),
    "poisrand": Builtin(("mean",), "A Poisson-distributed count." + _SHARED_STREAM),
    "set_seed": Builtin(("seed",), "Restarts the stream of `scop_random` and its like."),
    "random_uniform": Builtin(
        ("stream", "low?", "high?"), "A uniformly distributed number, from 0 to 1 by default."
    ),
    "random_normal": Builtin(
        ("stream", "mean?", "deviation?"),
        "A normally distributed number, by default with mean 0 and deviation 1.",
    ),
    "random_negexp": Builtin(
        ("stream", "mean?"), "An exponentially distributed number, by default with mean 1."
    ),
    "random_ipick": Builtin(("stream",), "A random whole number from 0 to 2^32 - 1."),
    "random_dpick": Builtin(("stream",), "A random number between 0 and 1."),
    "random_setseq": Builtin(("stream", "position"), "Moves to a position in the stream."),
    "random_setids": Builtin(
        ("stream", "id1", "id2", "id3"), "Chooses the stream by three whole numbers."
    ),
}

VARIABLES = {
    "v": "The membrane potential of this segment.",
    "t": "The time.",
    "dt": "The time step.",
    "celsius": "The temperature, which the user sets for the whole model. It is 6.3 by default.",
    "diam": "The diameter of this segment.",
    "area": "The membrane area of this segment.",
    "flag": "0 for an event from a NetCon, else the flag given to `net_send` or `WATCH`.",
    "f_flux": "The forward flux of the reaction just above.",
    "b_flux": "The backward flux of the reaction just above.",
}
