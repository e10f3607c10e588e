"""One mistake draws one error, in a modeller's words, and the rest of the file is still read."""

import pytest

from modlens_analyzer.limits import MAX_SYNTAX_ERRORS
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.parser import parse
from modlens_analyzer.syntax.source import Source
from tests.support import findings_of, fixed_by

CORRECT = """\
NEURON {
    SUFFIX demo
    RANGE gbar, g
}
PARAMETER {
    gbar = 1 (siemens)
    half = 2
}
ASSIGNED { g (siemens) }
PROCEDURE rates(u (volt)) {
    LOCAL a, b  b = 0
    a = exp(half)
    if (a > 1) {
        b = 1
    } else if (a < 0) {
        b = 2
    }
    g = gbar*b
}
INITIAL { g = gbarr }
"""


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("a = exp(half)", "a =", 12, "Expected a number, a name or `(` after `=`"),
        ("a = exp(half)", "a = exp(half", 12, "Expected `)` or an operator after `half`"),
        ("a = exp(half)", "a", 12, "Expected `=` after `a`"),
        ("b = 1", "b = 1 +\n        b = 3", 14, "Expected a number, a name or `(` after `+`"),
        ("b = 1", "printf(\n        rates(1)", 14, "after `(`"),
        ("a = exp(half)", "a = 2 half", 12, "Expected an operator before `half`"),
        ("a = exp(half)", "a = half**2", 12, "NMODL writes a power with `^`"),
        ("a = exp(half)", "a = half;", 12, "NMODL needs no `;`"),
        ("a = exp(half)", "a += 1", 12, "NMODL has no `+=`"),
        ("a = exp(half)", "a = 1  // why", 12, "A comment starts with `:`"),
        ("(a > 1)", "(a > )", 13, "Expected a number, a name or `(`, not `)`"),
        ("(a > 1)", "(a = 1)", 13, "`==` to compare"),
        ("(a < 0)", "(a < 0", 15, "Expected `)` or an operator"),
        ("LOCAL a, b  b = 0", "LOCAL a,", 11, "Expected a name after `,`"),
        ("gbar = 1 (siemens)", "gbar =", 6, "Expected a number after `=`"),
        ("(siemens)\n", "(siemens\n", 6, "need a `)`"),
        ("gbar, g", "gbar,", 3, "Expected a name after `,`"),
        ("RANGE", "RANG", 3, "did you mean `RANGE`?"),
        ("PARAMETER", "PARAMETERS", 5, "did you mean `PARAMETER`?"),
        ("{ g (siemens) }", "{ g = 1 (siemens) }", 9, "ASSIGNED takes no values"),
        ("(u (volt))", "(u (volt),)", 10, "Expected a name, not `)`"),
        ("    g = gbar*b", "VERBATIM\n", 18, "needs an ENDVERBATIM"),
    ],
)
def test_a_mistake_draws_one_error_and_hides_no_other(old, new, line, message):
    text = CORRECT.replace(old, new)
    mistake, typo = [each for each in findings_of(text) if each.severity != "hint"]
    assert (mistake.code, mistake.span.line) == ("syntax-error", line)
    assert message in mistake.message
    assert (typo.code, typo.span.text) == ("undeclared-name", "gbarr")


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ("g\n}", "g", 1),
        ("2\n}", "2", 5),
        ("(siemens) }", "(siemens)", 9),
        ("2\n    }", "2", 15),
        ("*b\n}", "*b", 10),
        ("(volt)) {", "(volt))", 10),
        ("(volt)) {", "(volt) {", 10),
        ("(a > 1) {", "(a > 1)", 13),
        ("gbar, g", "gbar g", 3),
        ("*b\n}", "*b\n}}", 19),
    ],
)
def test_one_missing_or_extra_mark_is_found_and_corrected(old, new, line):
    text = CORRECT.replace(old, new)
    assert text != CORRECT
    [finding] = findings_of(text, "syntax-error")
    assert finding.span.line == line
    assert fixed_by(text, finding.fixes[0]) == CORRECT
    assert not any(isinstance(n, nodes.Broken) for i in parse(Source(text)).items for n in i.walk())


def test_the_statements_round_a_mistake_are_kept():
    tree = parse(Source("INITIAL {\n a = 1\n b = (2 *\n c = 3\n d = ) \n e = 4\n}"))
    statements = tree.items[0].body.statements
    assert [type(each) is nodes.Broken for each in statements] == [False, True, False, True, False]
    assert [problem.span.line for problem in tree.problems] == [3, 5]


def test_initial_after_an_unclosed_net_receive_is_a_block_of_its_own():
    tree = parse(Source("NET_RECEIVE (w) {\n  w = 1\nINITIAL { }\n"))
    assert [item.keyword for item in tree.items] == ["NET_RECEIVE", "INITIAL"]
    assert len(tree.problems) == 1


def test_a_block_of_rubbish_stops_at_the_limit():
    tree = parse(Source("INITIAL {\n" + " a = )\n b = 1\n" * 2000 + "}\nSTATE { s }"))
    assert len(tree.problems) == MAX_SYNTAX_ERRORS
    assert tree.items[-1].keyword == "STATE"
