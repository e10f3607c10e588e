"""Shapes of text on which a careless loop would cost the square of the length."""

import pytest

from tests.support import findings_of

HEAD = "NEURON { SUFFIX m }\nASSIGNED { v (millivolt) a }\n"
COUNT = 5000


def repeated(line):
    return "".join(line.format(n=n, following=n + 1) + "\n" for n in range(COUNT))


@pytest.mark.parametrize(
    "text",
    [
        repeated("DEFINE N{n} {n}"),
        repeated("PROCEDURE p{n}() {{ p{following}() }}") + f"PROCEDURE p{COUNT}() {{ }}\n",
        "BREAKPOINT {\n" + repeated("a = v/3") + "}\n",
        "BREAKPOINT {\n" + repeated("x{n} = y{n}") + "}\n",
    ],
    ids=["defines", "a chain of calls", "numbers that share a unit", "undeclared names"],
)
def test_a_mistake_is_found_at_the_end_of_a_large_file(text):
    found = findings_of(f"{HEAD}{text}INITIAL {{ a = abs(1) }}\n")
    assert [each.span.line for each in found if each.code == "c-function"] == [
        (HEAD + text).count("\n") + 1
    ]
