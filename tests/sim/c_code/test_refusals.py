"""C that cannot be previewed is refused at its line, only if it is reached, and never acted on."""

import subprocess
import sys

import pytest

from modlens_sim.errors import VerbatimError
from modlens_sim.simulate import simulate
from tests.sim.engine.making import cell, initial_value

HERE = "/* here */"


def starting(code, top=""):
    return f"""NEURON {{ SUFFIX s RANGE x POINTER held }}
PARAMETER {{ on = 1 }}
ASSIGNED {{ x held }}
VERBATIM
{top}
ENDVERBATIM
INITIAL {{
    x = 7
    if (on) {{
        VERBATIM
        double list[2] = {{1, 2}};
        {code}
        ENDVERBATIM
    }}
}}"""


REFUSED = [
    (f'system("echo"); {HERE}', "", "cannot read the C function system"),
    (f'fopen("data", "r"); {HERE}', "", "cannot read C that reads a file"),
    (f"x = 1;\nx = a.b<int>(); {HERE}", "", "cannot read this C"),
    (f"x = elsewhere; {HERE}", "extern double elsewhere;", "elsewhere, which this file does not"),
    (f"again: goto again; {HERE}", "", "cannot read goto"),
    (f"x = *_p_held; {HERE}", "", "a pointer that nothing has set"),
    (f"x = vector_capacity(_p_held); {HERE}", "", "a pointer that nothing has set"),
    (f"x = list[(int)on + 1]; {HERE}", "", "outside the array"),
    (f"*(double*)123456789012 = 1; {HERE}", "", "outside the array"),
    (f"x = *(int*)&list[0]; {HERE}", "", "the bytes of one type of number as another"),
    (f"x = 1/(int)(on - 1); {HERE}", "", "divides a whole number by 0"),
    (f"long n = 1L << 40;\nx = n*n*(long)on; {HERE}", "", "more than 53 bits"),
    (f"t = 3; {HERE}", "", "an assignment to this"),
    (f"x = exp(1, 2); {HERE}", "", "exp with 2 arguments"),
    (f"x = *getarg(1); {HERE}", "", "an argument that only a script can give"),
    (f'hoc_execerror("no", "way"); {HERE}', "", "stops NEURON here: no way"),
    (f"assert(on < 1); {HERE}", "", "this assert fails"),
    (f"while (on) x++; {HERE}", "", "has not ended"),
    (f"for (int k = 0; k < 2; k++) malloc(8); {HERE}", "", "more memory each time"),
    (f"huge[0] = 1; {HERE}", "double huge[100000][100000];", "huge, because of its type or size"),
    (f"x = a; {HERE}", "double a = b, b = a;", "the first value of a"),
    ("x = f(on);", f"double f(double y) {{ return f(y); }} {HERE}", "calls itself more than"),
    ("x = f(on);", f"double f(double y) {{\nreturn y +* ; {HERE}\n}}", "cannot read this C"),
]


@pytest.mark.parametrize(("code", "top", "words"), REFUSED, ids=[each[2] for each in REFUSED])
def test_a_refusal_has_its_line_and_needs_the_c_to_be_reached(code, top, words):
    text = starting(code, top)
    with pytest.raises(VerbatimError, match=words) as caught:
        simulate(cell(text, record=["x"], tstop=0))
    assert HERE in caught.value.span.text
    unreached = cell(text, record=["x"], tstop=0, parameters={"s": {"on": 0}})
    assert simulate(unreached).values[0, 0, 0] == 7


@pytest.mark.parametrize(
    "top",
    [
        "#if",
        "#define",
        "#endif",
        "#if 1 << 99999999999\n#else\n#else\n#endif\n#endif",
        "\n".join(f"#define M{k + 1} M{k} M{k}" for k in range(60)) + "\nM60",
    ],
    ids=range(5),
)
def test_a_broken_directive_is_refused(top):
    with pytest.raises(VerbatimError, match=r"preprocessor|macros"):
        simulate(cell(starting("x = 1;", top), tstop=0))


def test_c_that_does_not_parse_spoils_nothing_else():
    top = (
        "template <class T> T pick(T a) { return a; }\nstatic double half(double y) { return y/2; }"
    )
    assert simulate(cell(starting("x = half(x);", top), record=["x"])).values[0, 0, 0] == 3.5


def test_no_header_is_opened_and_no_file_is_written(tmp_path):
    header, log = tmp_path / "own.h", tmp_path / "log.txt"
    header.write_text("#define FROM_HEADER\n")
    code = f"""FILE* log = fopen("{log.as_posix()}", "w");
    fprintf(log, "%g", x);
    fclose(log);
    #ifdef FROM_HEADER
    x = 0;
    #endif"""
    traces = simulate(cell(starting(code, f'#include "{header.as_posix()}"'), record=["x"]))
    assert traces.values[0, 0, 0] == 7
    assert not log.exists()
    assert "s writes a file in NEURON, but not here" in traces.notes


def test_c_from_before_1989_and_neuron_9():
    """No compiler that NEURON 9 can use takes this, so the value is worked out by hand."""
    rest = (
        "VERBATIM\nfloat third(y, n) float y; { return y/n; }\nENDVERBATIM\nFUNCTION f(y) { f = y }"
    )
    code = "VERBATIM\nx = third(1.0, 4.9) + f(_p, _ppvar, _thread, _nt, 2.0);\nENDVERBATIM"
    assert initial_value(code, rest) == 2.25
    assert 0 < initial_value("x = scop_random(1)") < 1


def test_a_static_variable_that_instances_would_share_is_noted():
    text = starting("x = ++count;", "static int count;")
    assert not any("count" in note for note in simulate(cell(text)).notes)
    assert any("count of s is shared" in note for note in simulate(cell(text, nseg=3)).notes)


def test_a_bare_return_needs_no_parser():
    script = """
import sys
from modlens_analyzer.mechanism.load import load_text
from modlens_sim.c_reader.reading import MechanismC
code = MechanismC(load_text("PROCEDURE p() {\\nVERBATIM\\nreturn 0;\\nENDVERBATIM\\n}"))
assert len(code.bodies) == 1 and not {"pycparser", "pcpp"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
