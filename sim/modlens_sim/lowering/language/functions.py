"""The pure functions of `modlens_analyzer.neuron.functions`, as operations on the tape."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce
from operator import mul

from modlens_analyzer.neuron.constants import FARADAY
from modlens_analyzer.neuron.functions import SCOP_TWO_PI
from modlens_sim.tape.operations import Code, Op

_LARGEST_MULTIPLIED_POWER = 8


def power(base: Op, exponent: Op) -> Op:
    whole = exponent.known
    if whole is not None and whole.is_integer() and 1 <= abs(whole) <= _LARGEST_MULTIPLIED_POWER:
        product = reduce(mul, [base] * int(abs(whole)))
        return product if whole > 0 else 1.0 / product
    return base.apply(Code.POW, exponent)


def exp(x: Op) -> Op:
    return x.apply(Code.EXP)


def log(x: Op) -> Op:
    return x.apply(Code.LOG)


def larger(a: Op, b: Op) -> Op:
    """C's fmax, which prefers a number to a NaN."""
    return ((a > b) | b.differs(b)).select(a, b)


def ghk(v: Op, inside: Op, outside: Op, charge: Op, thermal_voltage: Op) -> Op:
    def weight(x: Op) -> Op:
        return (abs(x) < 1e-4).select(1 - x / 2, x / (exp(x) - 1))

    scaled = charge * v / thermal_voltage
    return 0.001 * charge * FARADAY * (inside * weight(-scaled) - outside * weight(scaled))


def _fraction(x: Op) -> Op:
    return x - x.apply(Code.TRUNC)


def _round(x: Op) -> Op:
    return (x + _fraction(x)).apply(Code.TRUNC)


def _expm1(x: Op) -> Op:
    half = (x / 2).apply(Code.TANH)
    return (abs(x) < 1).select(2 * half / (1 - half), exp(x) - 1)


def _log1p(x: Op) -> Op:
    return (abs(x) < 0.5).select(
        (1 + x).equals(1).select(x, log(1 + x) * x / (1 + x - 1)), log(1 + x)
    )


def _cbrt(x: Op) -> Op:
    size = abs(x).apply(Code.POW, 1 / 3)
    return (x < 0).select(-size, size)


def _asinh(x: Op) -> Op:
    size = _log1p(abs(x) + x * x / (1 + (1 + x * x).apply(Code.SQRT)))
    return (x < 0).select(-size, size)


def _factorial(n: Op) -> Op:
    """SCoP's: exact below 20, and Stirling's formula from there on."""
    whole = (n + 0.1).apply(Code.TRUNC)
    exact = reduce(mul, ((n >= factor).select(factor, 1.0) for factor in range(2, 20)))
    stirling = exp(-whole) * power(whole, whole) * (SCOP_TWO_PI * whole).apply(Code.SQRT)
    return (whole < 20).select(exact, stirling)


def _gauss(x: Op, mean: Op, deviation: Op) -> Op:
    distance = (x - mean) / deviation
    return exp(-0.5 * (distance * distance)) / (math.sqrt(SCOP_TWO_PI) * deviation)


def _ramp(t: Op, lag: Op, height: Op, duration: Op) -> Op:
    return (t < lag).select(0.0, (t > lag + duration).select(height, (t - lag) * height / duration))


def _pulses(t: Op, lag: Op, height: Op, duration: Op, pause: Op) -> Op:
    period = duration + pause
    return ((t >= lag) & (_fraction((t - lag) / period) * period < duration)).select(height, 0.0)


def _stairs(t: Op, lag: Op, period: Op, jump: Op) -> Op:
    return (t < lag).select(0.0, (((t - lag) / period).apply(Code.TRUNC) + 1) * jump)


def _direct(code: Code) -> Callable[[Op], Op]:
    return lambda x: x.apply(code)


_UNARY = "sqrt floor ceil trunc exp log log10 sin cos tan asin acos atan sinh cosh tanh erf"

ON_TAPE: dict[str, Callable[..., Op]] = {
    **{name: _direct(Code[name.upper()]) for name in _UNARY.split()},
    "fabs": _direct(Code.ABS),
    "INT": _direct(Code.TRUNC),
    "pow": power,
    "fmod": lambda x, y: x.apply(Code.FMOD, y),
    "atan2": lambda y, x: y.apply(Code.ATAN2, x),
    # From C's library, which NMODL does not know of but lets through.
    "fmax": larger,
    "fmin": lambda a, b: -larger(-a, -b),
    "round": _round,
    "expm1": _expm1,
    "log1p": _log1p,
    "log2": lambda x: log(x) / math.log(2),
    "exp2": lambda x: exp(math.log(2) * x),
    "exp10": lambda x: exp(math.log(10) * x),
    "cbrt": _cbrt,
    "asinh": _asinh,
    "acosh": lambda x: log(x + (x * x - 1).apply(Code.SQRT)),
    "atanh": lambda x: (_log1p(x) - _log1p(-x)) / 2,
    "hypot": lambda x, y: (x * x + y * y).apply(Code.SQRT),
    "isnan": lambda x: x.differs(x),
    "isinf": lambda x: abs(x).equals(math.inf),
    # From SCoP.
    "factorial": _factorial,
    "gauss": _gauss,
    "poisson": lambda x, mean: power(mean, x) * exp(-mean) / _factorial(x),
    "hyperbol": lambda x, top, half: top * x / (x + half),
    "revhyperbol": lambda x, top, half: top * half / (x + half),
    "sigmoid": lambda x, top, half, n: top * power(x, n) / (power(x, n) + power(half, n)),
    "revsigmoid": lambda x, top, half, n: top * power(half, n) / (power(x, n) + power(half, n)),
    "harmonic": lambda t, period, top, lead: (
        top * (SCOP_TWO_PI / period * (t + lead)).apply(Code.SIN)
    ),
    "step": lambda t, start, jump: (t >= start).select(jump, 0.0),
    "pulse": lambda t, lag, top, duration: ((t >= lag) & (t < lag + duration)).select(top, 0.0),
    "ramp": _ramp,
    "perpulse": _pulses,
    "perstep": _stairs,
    "sawtooth": lambda t, period, top: top * _fraction(t / period),
    "revsawtooth": lambda t, period, top: top * (1 - _fraction(t / period)),
    "squarewave": lambda t, period, top: (_fraction(t / period) < 0.5).select(top, -top),
}
