import math

import pytest

from modlens_analyzer.limits import MAX_CALL_DEPTH
from modlens_analyzer.mechanism.flow import analyse_flow
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.load import load_text

CHANNEL = """
NEURON { SUFFIX a  NONSPECIFIC_CURRENT i }
PARAMETER { gbar = 2  half = -40 }
ASSIGNED { v celsius i minf tau phi }
STATE { m }
INITIAL { phi = celsius/6.3  rates(v)  m = minf }
BREAKPOINT { SOLVE states METHOD cnexp  i = gbar*m*v }
DERIVATIVE states { rates(v)  m' = (minf - m)/tau }
PROCEDURE rates(u) { minf = boltzmann(u - half)  if (u > 0) { tau = phi } else { tau = 2*phi } }
FUNCTION boltzmann(x) { boltzmann = 1/(1 + exp(-x/5)) }
"""


def flow_of(text):
    return analyse_flow(load_text(text))


def named(symbols):
    return " ".join(sorted(symbol.name for symbol in symbols))


def final(flow, run, name):
    return flow.trace(run).final[flow.mechanism.symbols[name]]


def test_effects_pass_through_calls():
    flow = flow_of(CHANNEL)
    assert [block.name.id for block in flow.solving.blocks] == ["states", "rates", "boltzmann"]
    assert named(flow.solving.writes) == "minf tau"
    assert named(flow.solving.advances) == "m"
    assert named(flow.solving.reads) == "half m minf phi tau v"
    assert named(flow.solving.inherited) == "half m phi v"
    assert named(flow.initial.inherited) == "celsius half v"


def test_solve_is_lifted_out_of_breakpoint():
    flow = flow_of(CHANNEL)
    assert named(flow.breakpoint.writes) == "i"
    assert flow.passes[:2] == [flow.breakpoint, flow.solving]


def test_with_no_current_breakpoint_runs_after_the_solved_block():
    step = flow_of(
        "ASSIGNED { p q }\nBREAKPOINT { p = q  SOLVE s }\nPROCEDURE s() { q = p }"
    ).passes[0]
    assert named(step.inherited) == "p"


@pytest.mark.parametrize(
    ("statements", "is_set"),
    [
        ("if (a > 0) { x = 1 } else { x = 2 }", True),
        ("if (a > 0) { x = 1 }", False),
        ("if (a > 0) { x = 1 }  if (a <= 0) { x = 2 }", True),
        ("if (a > 0) { x = 1 }  if (a < 0) { x = 2 }", False),
        ("if (a > b) { x = 1 }  if (b >= a) { x = 2 }", True),
        (
            "if (a < 1) { x = 1 } else if (a >= 1 && a < 2) { x = 2 } else if (a > 1.5) { x = 3 }",
            True,
        ),
        ("if (a < 1) { x = 1 } else if (a > 2 || b) { x = 2 }", False),
        ("if (b) { x = 1 }  if (!b) { x = 2 }", True),
        ("if (a == 0) { x = 1 } else if (a == 1) { x = 2 }", True),
        ("if (a > 0) { set() } else { x = 2 }", True),
    ],
)
def test_branches_that_leave_no_case_out(statements, is_set):
    flow = flow_of(
        f"ASSIGNED {{ a b x z }}\nINITIAL {{ {statements}  z = x }}\nPROCEDURE set() {{ x = 1 }}"
    )
    assert ("x" not in named(flow.initial.inherited)) == is_set


def test_sources_are_arithmetic_and_influences_include_tests():
    flow = flow_of(CHANNEL)
    tau = final(flow, flow.initial, "tau")
    assert (named(tau.sources), named(tau.influences)) == ("celsius", "celsius v")
    assert named(final(flow, flow.initial, "m").sources) == "half v"


def test_each_call_has_its_own_sources():
    flow = flow_of(
        "ASSIGNED { a b p q }\nINITIAL { p = first(a, b)  q = first(b, a) }\n"
        "FUNCTION first(x, z) { first = x }"
    )
    assert [named(final(flow, flow.initial, name).sources) for name in "pq"] == ["a", "b"]


def test_evaluation_starts_from_what_initial_leaves():
    flow = flow_of(CHANNEL)
    assert Evaluation(flow, -40).number(final(flow, flow.breakpoint, "i")) == 2 * 0.5 * -40
    tau = final(flow, flow.solving, "tau")
    assert [Evaluation(flow, v).number(tau) for v in (-65, 10)] == [2, 1]


def test_what_the_file_does_not_say_is_unknown_or_guessed():
    flow = flow_of("PARAMETER { k }\nASSIGNED { q }\nINITIAL { q = 2*k }")
    assert math.isnan(Evaluation(flow).number(final(flow, flow.initial, "q")))
    assert Evaluation(flow, guess=3).number(final(flow, flow.initial, "q")) == 6


def test_a_mistake_hides_only_the_blocks_that_reach_it():
    flow = flow_of(CHANNEL.replace("exp(-x/5)", "exp(-x/)"))
    assert (flow.breakpoint.is_known, flow.solving.is_known) == (True, False)
    assert flow.knows_declarations and not flow.is_complete


def test_a_missing_include_may_hold_any_block():
    flow = flow_of('INCLUDE "missing.inc"')
    assert not (flow.initial.is_known or flow.knows_declarations)


def test_recursion_ends():
    flow = flow_of(
        "ASSIGNED { a q }\nINITIAL { q = f(a) }\nFUNCTION f(x) { f = g(x) }\n"
        "FUNCTION g(x) { g = f(x) }"
    )
    assert named(final(flow, flow.initial, "q").sources) == "a"


def test_calls_that_double_at_every_level_are_cut_short():
    levels = "".join(
        f"FUNCTION f{n}(x) {{ f{n} = f{n + 1}(x) + f{n + 1}(x) }}\n" for n in range(50)
    )
    flow = flow_of(
        f"ASSIGNED {{ a q }}\nINITIAL {{ q = f0(a) }}\n{levels}FUNCTION f50(x) {{ f50 = x }}"
    )
    assert named(final(flow, flow.initial, "q").sources) == "a"
    assert len(flow.trace(flow.initial).steps) < 5000


@pytest.mark.parametrize(("depth", "written"), [(MAX_CALL_DEPTH - 1, "q z"), (1500, "q")])
def test_long_chains_are_followed_up_to_the_limit(depth, written):
    calls = "".join(f"PROCEDURE p{n}() {{ p{n + 1}() }}\n" for n in range(depth))
    sums = "q = q + 1\n" * 1500
    flow = flow_of(
        f"ASSIGNED {{ q z }}\nINITIAL {{ p0()  q = 0\n{sums}}}\n"
        f"{calls}PROCEDURE p{depth}() {{ z = 1 }}"
    )
    assert named(flow.initial.writes) == written
    assert flow.initial.is_known == (depth < MAX_CALL_DEPTH)
    assert math.isnan(Evaluation(flow).number(final(flow, flow.initial, "q")))
