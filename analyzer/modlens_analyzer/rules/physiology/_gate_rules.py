"""The rules about one gate's equation."""

from modlens_analyzer.findings import Severity
from modlens_analyzer.rules.physiology._examples import CHANNEL, spoilt
from modlens_analyzer.rules.rule import Rule

RUNS_AWAY = Rule(
    "gate-runs-away",
    Severity.WARNING,
    "A gate's time constant is negative",
    """\
A gate should move towards its steady state. With a negative time constant it moves away, and
grows without bound. The cause is usually a sign: `(m - minf)` for `(minf - m)`, `+ beta*m` for
`- beta*m`, or a rate that is negative. It is a hint if that happens only below -85 mV or above
+35 mV.""",
    *spoilt(CHANNEL, "(minf - m)", "(m - minf)"),
)
OUT_OF_RANGE = Rule(
    "gate-out-of-range",
    Severity.WARNING,
    "A gate's steady state is outside 0..1",
    """\
A gate is the share of channels that are open, so it lies between 0 and 1. Missing parentheses,
as in `1/1 + exp(x)`, `a/a + b` or `m' = minf - m/tau`, take it far outside. A fitted curve that
is only a little outside, or only at extreme voltages, is not reported.""",
    *spoilt(CHANNEL, "1/(1 + exp((v + 63)/8))", "1/1 + exp((v + 63)/8)"),
)
WRONG_NAME = Rule(
    "wrong-gate-variable",
    Severity.WARNING,
    "A gate's equation uses a variable of another gate",
    """\
An equation that was copied from another gate still has one of its names: the STATE, the steady
state, the time constant or a rate. It is reported if the gate's own variable is computed and
never used, or if the gate cannot settle as written.""",
    *spoilt(CHANNEL, "(hinf - h)/htau", "(hinf - h)/mtau"),
)
WRONG_START = Rule(
    "start-not-steady",
    Severity.WARNING,
    "INITIAL starts a gate at another curve than the one that it relaxes to",
    """\
INITIAL computes the gate's start from the voltage, so the gate is meant to start at its steady
state. But its equation has another steady state, and the cell drifts although nothing
stimulates it. One of the two has a wrong name or a wrong formula. A start at a fixed number is
not reported.""",
    *spoilt(CHANNEL, "h = hinf", "h = minf"),
)
INVERTED_TAU = Rule(
    "time-constant-inverted",
    Severity.WARNING,
    "A rate is used as a time constant, or the reverse",
    """\
The time constant of a gate is `1/(alpha + beta)`, and its equation divides by it. With `tau =
alpha + beta`, or `(minf - m)*tau`, the gate is slow where it should be fast.""",
    *spoilt(CHANNEL, "(hinf - h)/htau", "(hinf - h)/1 (ms2)*htau"),
)
_STEPPED = (
    CHANNEL.replace("gates METHOD cnexp", "gates")
    .replace("ena (mV)", "dt (ms) ena (mV)")
    .replace(
        "DERIVATIVE gates { rates(v)  m' = (minf - m)/mtau  h' = (hinf - h)/htau }",
        """\
PROCEDURE gates() {
    rates(v)
    m = m + (1 - exp(-dt/mtau))*(minf - m)
    h = h + (1 - exp(-dt/htau))*(hinf - h)
}""",
    )
)
STEP_JUMPS = Rule(
    "step-ignores-dt",
    Severity.WARNING,
    "A hand-written step changes a gate however short dt is",
    """\
One step of a gate is `m = m + (1 - exp(-dt/tau))*(minf - m)`, which changes nothing as dt goes to
0. With a wrong sign or without the parentheses, the gate jumps at every step, and its time
constant plays no part.""",
    *spoilt(_STEPPED, "(1 - exp(-dt/htau))", "(1 + exp(-dt/htau))"),
)
STEEP = Rule(
    "steep-exponential",
    Severity.WARNING,
    "An exponential in a gate is a step or a constant, and no curve",
    """\
`exp(v + 63/8)` divides only the 63 by 8, so the curve is a step at -8 mV and not a slope round
-63 mV. `exp(v + 63)/8` and `exp((v + 63)*8)` are steps too,
and `exp(-63 - v/8)` is as good as 0 everywhere.""",
    *spoilt(CHANNEL, "exp((v + 63)/8)", "exp(v + 63/8)"),
)
SLOWER_WHEN_WARM = Rule(
    "q10-inverted",
    Severity.WARNING,
    "A gate gets slower as the temperature rises",
    """\
Gates are faster when warm: `q10^((celsius - T)/10)` multiplies a rate and divides a time
constant. With the exponent turned round, or the factor on the wrong side, a model at 37 degC is
slower than the recordings and not faster.""",
    *spoilt(CHANNEL, "celsius - 20", "20 - celsius"),
)
LARGE_Q10 = Rule(
    "q10-too-large",
    Severity.HINT,
    "A gate depends on the temperature far more than its Q10 says",
    """\
The factor for temperature is applied twice, say to both rates and again to the time constant,
so the Q10 is squared. It is a warning if missing parentheses, as in `q10^(celsius - 20)/10`,
make the Q10 absurd.""",
    *spoilt(CHANNEL, "/9)))/phi", "/9)))/phi/phi"),
)
TAU_JUMPS = Rule(
    "time-constant-jumps",
    Severity.HINT,
    "A time constant jumps where two formulas meet",
    """\
The branches of an `if` differ more than threefold at the voltage where one takes over from the
other. Some published fits do jump. A large jump more often comes from a mistyped number.""",
    *spoilt(
        CHANNEL,
        "htau = (1 + 9/(1 + exp((v + 52)/9)))/phi",
        "if (v < -60) { htau = 80/phi } else { htau = 8/phi }",
    ),
)
TAU_TOO_SHORT = Rule(
    "time-constant-too-short",
    Severity.HINT,
    "A time constant is below 5 microseconds at every voltage",
    """\
NEURON counts time in ms. A formula from a paper that counts in seconds gives a gate that is
1,000 times too fast. A gate that is meant to be instant can be replaced by its steady state.""",
    *spoilt(CHANNEL, "(0.1 + 0.3/", "(0.0001 + 0.0003/"),
)
UNUSUAL = Rule(
    "unusual-gate",
    Severity.HINT,
    "A gate does not do what its name or its channel suggests",
    """\
An inactivation gate opens with depolarisation, a gate hardly moves between -100 and +50 mV, or
half activation needs more calcium than a cell ever has. Check the signs, and whether a constant
is in uM where NEURON's concentrations are in mM. It is a warning if the opening and the closing
rate change in the same direction and one sign gives an ordinary gate.""",
    *spoilt(CHANNEL, "exp((v + 63)/8)", "exp((v - 63)/8)"),
)
