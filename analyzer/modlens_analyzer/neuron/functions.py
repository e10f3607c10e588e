"""Every function that a mechanism can call without defining it, one record each."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property, partial

#: Stands for "any number" of arguments.
MANY = 99
#: NEURON's `exp` is 0 below minus this, and stops growing above it.
LARGEST_EXPONENT = 700.0
#: As SCoP's functions round it.
SCOP_TWO_PI = 6.2831853


class UnitRule(Enum):
    """How the units of a call follow from those of its arguments."""

    PLAIN = auto()  # it takes and gives pure numbers
    KEPT = auto()  # the arguments and the result all have the same units
    RATIO = auto()  # the arguments have the same units, and the result has none
    ROOT = auto()  # the argument's units, to the power `root_power`
    POWER = auto()  # as for `^`
    DECLARED = auto()  # as written in `parameters` and `result_units`
    UNKNOWN = auto()


@dataclass(frozen=True)
class BuiltinFunction:
    name: str
    #: As in a FUNCTION's heading. One that ends in `?` is optional, and `...` is any number.
    parameters: tuple[str, ...]
    #: In Markdown.
    meaning: str
    #: The value, if it depends on the arguments alone. Where C would give NaN or infinity, this
    #: may raise ArithmeticError or ValueError.
    compute: Callable[..., float] | None = None
    units: UnitRule = UnitRule.UNKNOWN
    result_units: str = ""
    root_power: float = 1.0
    #: False for a function of C's library. A file may define its own of that name, and only a
    #: mechanism that is not thread safe can call C's, as the others pass extra arguments.
    is_reserved: bool = True
    #: False if a call makes nocmodl keep the mechanism to one thread.
    is_thread_safe: bool = True
    #: Whether completion offers it.
    is_offered: bool = False
    #: Whether it is of use only with a NET_RECEIVE block.
    is_for_events: bool = False
    #: Whether an argument may be text in quotes.
    takes_text: bool = False
    #: Whether its arguments are passed by name, so that one may be a FUNCTION.
    takes_names: bool = False

    @cached_property
    def counts(self) -> tuple[int, int]:
        """The fewest and the most arguments."""
        fewest = sum(not each.endswith(("?", "...")) for each in self.parameters)
        is_open = any(each.endswith("...") for each in self.parameters)
        return fewest, MANY if is_open else len(self.parameters)

    @cached_property
    def parameter_units(self) -> tuple[str | None, ...]:
        """None where any units will do."""
        return tuple(each.partition("(")[2].rstrip(")") or None for each in self.parameters)

    @property
    def takes_stream(self) -> bool:
        """Whether the first argument is a RANDOM variable."""
        return self.parameters[:1] == ("stream",)


def _exp(x: float) -> float:
    return 0.0 if x < -LARGEST_EXPONENT else math.exp(min(x, LARGEST_EXPONENT))


def _fraction(x: float) -> float:
    return math.modf(x)[0]


def _factorial(n: float) -> float:
    """Exact below 20, and Stirling's formula from there on."""
    if n < 0:
        raise ValueError("NEURON stops at the factorial of a negative number")
    whole = math.trunc(n + 0.1)
    if whole < 20:
        return math.prod(factor for factor in range(2, 20) if n >= factor)
    return math.exp(-whole) * math.pow(whole, whole) * math.sqrt(SCOP_TWO_PI * whole)


def _gauss(x: float, mean: float, deviation: float) -> float:
    return _exp(-0.5 * ((x - mean) / deviation) ** 2) / (math.sqrt(SCOP_TWO_PI) * deviation)


def _hill(x: float, top: float, half: float, n: float) -> float:
    return top * math.pow(x, n) / (math.pow(x, n) + math.pow(half, n))


def _ramp(t: float, lag: float, height: float, duration: float) -> float:
    return 0.0 if t < lag else height if t > lag + duration else (t - lag) * height / duration


def _pulses(t: float, lag: float, height: float, duration: float, pause: float) -> float:
    period = duration + pause
    return height if t >= lag and _fraction((t - lag) / period) * period < duration else 0.0


def _function(
    heading: str,
    meaning: str,
    compute: Callable[..., float] | None = None,
    units: UnitRule = UnitRule.UNKNOWN,
    *,
    result_units: str = "",
    root_power: float = 1.0,
    **flags: bool,
) -> BuiltinFunction:
    name, _, listed = heading.removesuffix(")").partition("(")
    parameters = tuple(listed.split(", ")) if listed else ()
    return BuiltinFunction(
        name, parameters, meaning, compute, units, result_units, root_power, **flags
    )


_common = partial(_function, is_offered=True)
_event = partial(_common, units=UnitRule.DECLARED, is_for_events=True)
_one_thread = partial(_function, is_thread_safe=False)
_shared_draw = partial(_one_thread, is_offered=True)
_from_c = partial(_function, is_reserved=False)
_PLAIN, _KEPT = UnitRule.PLAIN, UnitRule.KEPT
_SHARED_STREAM = " All mechanisms share its stream; prefer a RANDOM variable."
_OLD_ROUTINE = "A routine of SCoP, the simulator that NMODL comes from."
_C_ROUTINE = "A function of C's library."

# fmt: off
_MATHEMATICS = (
    _common("exp(x)", "e to the power `x`, which must have no units.", _exp, _PLAIN),
    _common("log(x)", "The natural logarithm of `x`, which must have no units.", math.log, _PLAIN),
    _common("log10(x)", "The logarithm of `x` to base 10.", math.log10, _PLAIN),
    _common("pow(base, exponent)", "`base` to the power `exponent`, as `^` gives.",
            math.pow, UnitRule.POWER),
    _common("sqrt(x)", "The square root of `x`.", math.sqrt, UnitRule.ROOT, root_power=1 / 2),
    _common("fabs(x)", "The absolute value of `x`.", math.fabs, _KEPT),
    _common("floor(x)", "The largest whole number not above `x`.", math.floor, _KEPT),
    _common("ceil(x)", "The smallest whole number not below `x`.", math.ceil, _KEPT),
    _common("fmod(x, y)", "The remainder of `x/y`, with the sign of `x`.", math.fmod, _KEPT),
    _common("sin(x)", "The sine of `x` radians.", math.sin, _PLAIN),
    _common("cos(x)", "The cosine of `x` radians.", math.cos, _PLAIN),
    _common("tan(x)", "The tangent of `x` radians.", math.tan, _PLAIN),
    _common("asin(x)", "The angle, in radians, whose sine is `x`.", math.asin, _PLAIN),
    _common("acos(x)", "The angle, in radians, whose cosine is `x`.", math.acos, _PLAIN),
    _common("atan(x)", "The angle, in radians, whose tangent is `x`.", math.atan, _PLAIN),
    _common("atan2(y, x)", "The angle of the point (`x`, `y`), from -π to π.",
            math.atan2, UnitRule.RATIO),
    _common("sinh(x)", "The hyperbolic sine of `x`.", math.sinh, _PLAIN),
    _common("cosh(x)", "The hyperbolic cosine of `x`.", math.cosh, _PLAIN),
    _common("tanh(x)", "The hyperbolic tangent of `x`.", math.tanh, _PLAIN),
    _common("erf(x)", "The error function of `x`.", math.erf, _PLAIN),
    _common("factorial(n)", "The product of the whole numbers from 1 to `n`.", _factorial, _PLAIN),
)
_SERVICES = (
    _common("printf(format, values...)", "Prints as C does. Use `%g` for a variable.",
            takes_text=True),
    _common("at_time(time (ms))",
            "Tells CVODE that something changes abruptly at `time`, so that it does not step over "
            "it. It is 1 in the step that reaches `time`, else 0.", units=UnitRule.DECLARED),
    _event("net_send(delay (ms), flag)",
           "Sends this mechanism an event after `delay`, marked with `flag`."),
    _event("net_move(time (ms))", "Moves the event last sent by `net_send` to `time`."),
    _event("net_event(time (ms))", "Emits a spike at `time` to all that are connected."),
    _event("state_discontinuity(state, value)",
           "An old way to write `state = value` in NET_RECEIVE."),
    _common("nrn_ghk(v (mV), inside (mM), outside (mM), charge (1))",
            "The Goldman-Hodgkin-Katz driving force at `celsius`. Times a permeability in cm/s, it "
            "is a current in mA/cm2.", units=UnitRule.DECLARED, result_units="mC/cm3"),
    _common("nrn_pointing(pointer)", "1 if the POINTER has been connected, else 0."),
)
_RANDOM_NUMBERS = (
    _shared_draw("scop_random()", "A random number between 0 and 1." + _SHARED_STREAM,
                 units=_PLAIN),
    _shared_draw("exprand(mean)", "An exponentially distributed number." + _SHARED_STREAM,
                 units=_KEPT),
    _shared_draw("normrand(mean, deviation)", "A normally distributed number." + _SHARED_STREAM,
                 units=_KEPT),
    _shared_draw("poisrand(mean)", "A Poisson-distributed count." + _SHARED_STREAM, units=_PLAIN),
    _shared_draw("set_seed(seed)", "Restarts the stream of `scop_random` and its like."),
    _one_thread("setseed(seed)", "An old name for `set_seed`, which NEURON 9 cannot build."),
    _one_thread("nrn_random_play(arguments...)", "Draws the next values for `Random.play`."),
    _common("random_uniform(stream, low?, high?)",
            "A uniformly distributed number, from 0 to 1 by default.", units=_KEPT),
    _common("random_normal(stream, mean?, deviation?)",
            "A normally distributed number, by default with mean 0 and deviation 1.", units=_KEPT),
    _common("random_negexp(stream, mean?)",
            "An exponentially distributed number, by default with mean 1.", units=_KEPT),
    _common("random_ipick(stream)", "A random whole number from 0 to 2^32 - 1."),
    _common("random_dpick(stream)", "A random number between 0 and 1."),
    _common("random_setseq(stream, position, which?)", "Moves to a position in the stream."),
    _common("random_setids(stream, id1, id2, id3)", "Chooses the stream by three whole numbers."),
)
_FROM_SCOP = (
    _one_thread("gauss(x, mean, deviation)", "The normal distribution's density at `x`.", _gauss),
    _one_thread("poisson(x, mean)", "The Poisson distribution's probability of `x`.",
                lambda x, mean: math.pow(mean, x) * _exp(-mean) / _factorial(x)),
    _function("hyperbol(x, top, half)", "`top*x/(x + half)`.",
              lambda x, top, half: top * x / (x + half)),
    _function("revhyperbol(x, top, half)", "`top*half/(x + half)`.",
              lambda x, top, half: top * half / (x + half)),
    _function("sigmoid(x, top, half, n)", "`top*x^n/(x^n + half^n)`.", _hill),
    _function("revsigmoid(x, top, half, n)", "`top*half^n/(x^n + half^n)`.",
              lambda x, top, half, n: _hill(half, top, x, n)),
    _function("harmonic(t, period, top, lead)", "A sine wave.",
              lambda t, period, top, lead: top * math.sin(SCOP_TWO_PI / period * (t + lead))),
    _function("step(t, start, jump)", "0 before `start`, and `jump` from then on.",
              lambda t, start, jump: jump if t >= start else 0.0),
    _function("pulse(t, lag, top, duration)", "`top` for `duration` after `lag`, else 0.",
              lambda t, lag, top, duration: top if lag <= t < lag + duration else 0.0),
    _function("ramp(t, lag, top, duration)", "Rises from 0 to `top` in `duration`, after `lag`.",
              _ramp),
    _function("perpulse(t, lag, top, duration, pause)", "A train of pulses, after `lag`.", _pulses),
    _function("perstep(t, lag, period, jump)", "Rises by `jump` at `lag` and after each `period`.",
              lambda t, lag, period, jump: 0.0 if t < lag else (int((t - lag) / period) + 1) * jump
              ),
    _function("sawtooth(t, period, top)", "Rises from 0 to `top` in each `period`.",
              lambda t, period, top: top * _fraction(t / period)),
    _function("revsawtooth(t, period, top)", "Falls from `top` to 0 in each `period`.",
              lambda t, period, top: top * (1 - _fraction(t / period))),
    _function("squarewave(t, period, top)", "`top` for half of each `period`, then `-top`.",
              lambda t, period, top: top if _fraction(t / period) < 0.5 else -top),
    _function("threshold(x, limit, mode)", '1 if `x` has reached a `"min"` or keeps to a `"max"`.',
              takes_text=True),
    _function("prterr(arguments...)", _OLD_ROUTINE, takes_text=True),
    _function("legendre(arguments...)", _OLD_ROUTINE, takes_names=True),
    *(_one_thread(f"{name}(arguments...)", _OLD_ROUTINE, takes_text=True)
      for name in ("force", "stepforce", "schedule", "expfit")),
    *(_one_thread(f"{name}(arguments...)", _OLD_ROUTINE, takes_names=True)
      for name in ("romberg", "deflate")),
    *(_one_thread(f"{name}(arguments...)", _OLD_ROUTINE)
      for name in ("derivs", "spline", "boundary", "invert")),
)
_FROM_C = (
    _from_c("INT(x)", "Rounds towards 0, for use as an index.", math.trunc),
    _from_c("trunc(x)", "Rounds towards 0.", math.trunc, _KEPT),
    _from_c("round(x)", "The nearest whole number; a half goes away from 0.",
            lambda x: math.trunc(x + _fraction(x)), _KEPT),
    _from_c("fmax(x, y)", "The larger of `x` and `y`.", max, _KEPT),
    _from_c("fmin(x, y)", "The smaller of `x` and `y`.", min, _KEPT),
    _from_c("hypot(x, y)", "`sqrt(x*x + y*y)`.", math.hypot, _KEPT),
    _from_c("cbrt(x)", "The cube root of `x`.", math.cbrt, UnitRule.ROOT, root_power=1 / 3),
    _from_c("exp2(x)", "2 to the power `x`.", math.exp2, _PLAIN),
    _from_c("exp10(x)", "10 to the power `x`.", lambda x: math.pow(10, x), _PLAIN),
    _from_c("expm1(x)", "`exp(x) - 1`, accurate near 0.", math.expm1, _PLAIN),
    _from_c("log2(x)", "The logarithm of `x` to base 2.", math.log2, _PLAIN),
    _from_c("log1p(x)", "`log(1 + x)`, accurate near 0.", math.log1p, _PLAIN),
    _from_c("asinh(x)", "The inverse of `sinh`.", math.asinh, _PLAIN),
    _from_c("acosh(x)", "The inverse of `cosh`.", math.acosh, _PLAIN),
    _from_c("atanh(x)", "The inverse of `tanh`.", math.atanh, _PLAIN),
    _from_c("erfc(x)", "`1 - erf(x)`, accurate for large `x`.", math.erfc, _PLAIN),
    _from_c("tgamma(x)", "The gamma function of `x`.", math.gamma, _PLAIN),
    _from_c("lgamma(x)", "The logarithm of the gamma function's size.", math.lgamma, _PLAIN),
    _from_c("isnan(x)", "1 if `x` is not a number, else 0.", math.isnan),
    _from_c("isinf(x)", "1 if `x` is infinite, else 0.", math.isinf),
    _from_c("puts(text)", "Prints a line.", takes_text=True),
    # Known by name only: rare, of another precision, or not the same on every platform.
    *(_from_c(f"{name}(x)", _C_ROUTINE, units=_PLAIN) for name in ("expf", "logf", "gamma")),
    *(_from_c(f"{name}(x)", _C_ROUTINE, units=_KEPT) for name in ("abs", "rint")),
    *(_from_c(f"{name}()", _C_ROUTINE) for name in ("rand", "drand48", "random", "abort")),
    *(_from_c(f"{name}(x)", _C_ROUTINE) for name in (
        "logb", "nearbyint", "lround", "j0", "j1", "y0", "y1", "finite", "fabsf", "sqrtf", "floorf",
        "ceilf", "roundf", "expl", "logl", "fabsl", "hoc_Exp", "ifarg", "srand", "srand48", "exit",
        "assert",
    )),
    *(_from_c(f"{name}(x, y)", _C_ROUTINE) for name in (
        "fdim", "copysign", "remainder", "ldexp", "nextafter", "powf", "jn", "yn",
    )),
    _from_c("fma(x, y, z)", _C_ROUTINE),
)
# fmt: on

FUNCTIONS = {
    each.name: each for each in (*_MATHEMATICS, *_SERVICES, *_RANDOM_NUMBERS, *_FROM_SCOP, *_FROM_C)
}
NMODL_FUNCTIONS = {name: each for name, each in FUNCTIONS.items() if each.is_reserved}
C_FUNCTIONS = {name: each for name, each in FUNCTIONS.items() if not each.is_reserved}
RANDOM_FUNCTIONS = {name: each for name, each in FUNCTIONS.items() if each.takes_stream}
#: How to compute each function whose value depends on its arguments alone.
PURE_FUNCTIONS = {name: each.compute for name, each in FUNCTIONS.items() if each.compute}
