"""Text that could make a search or a pattern run away. Each case ends in about a second."""

import pytest

from tests.analyzer.rules.marked import findings_but_units

_HEAD = "NEURON { SUFFIX a  NONSPECIFIC_CURRENT i }\nASSIGNED { v i q }\n"
_SUM = "q = q + 1"


def nested(depth, statements):
    return "if (v > 0) {\n" * depth + statements + "}\n" * depth


@pytest.mark.parametrize(
    "code",
    [
        f"BREAKPOINT {{ {nested(50, 'p()')}  i = q }}\nPROCEDURE p() {{ {nested(150, _SUM)} }}",
        "BREAKPOINT { "
        + "\nelse ".join(f"if (v < {n}) {{ {_SUM} }}" for n in range(300))
        + " i = q }",
        "BREAKPOINT { " + f"if (v < 0) {{ {_SUM} }}\n" * 1000 + "i = q }",
    ],
    ids=["nested", "else if", "in turn"],
)
def test_a_mistake_is_found_among_very_many_branches(code):
    assert [each.code for each in findings_but_units(_HEAD + code)] == ["breakpoint-accumulates"]


@pytest.mark.parametrize(
    "filler", ["return ", " ", "double ", "f(a) ", "int f();", "f(a) int a; ", "#if A\n#endif\n"]
)
def test_long_runs_of_c_do_not_hide_what_follows(filler):
    text = (
        f"PROCEDURE p() {{\nVERBATIM\nreturn\n{filler * 20_000} x; ob->template;\nENDVERBATIM\n}}"
    )
    assert "verbatim-not-cpp" in [each.code for each in findings_but_units(text)]
