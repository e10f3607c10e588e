import re

import pytest

from modlens_analyzer.findings import Edit
from modlens_analyzer.fixing import apply_edits
from modlens_analyzer.ide.inlay_hints import unit_hints
from modlens_analyzer.syntax.source import Span
from tests.analyzer.ide.cursor import view_of


@pytest.mark.parametrize(
    "hinted",
    [
        "STATE { m } PARAMETER { tau = 2«ms» <0, 9> } DERIVATIVE d { m' = -m/tau }",
        "ASSIGNED { v (mV) } STATE { u«mV» <1e-3> } INITIAL { u = v }",
        "NEURON { } ASSIGNED { v«mV» a[2]«mV» } INITIAL { a[0] = v }",
        "ASSIGNED { v (mV) e (mV) } FUNCTION f(x«mV»)«mV» { f = x } INITIAL { e = f(v) }",
        "ASSIGNED { v (mV) } INITIAL { LOCAL a  a«mV» = v  a = a + v  a«ms» = t  a = 1 }",
    ],
)
def test_hints(hinted):
    view = view_of(re.sub("«.*?»", "", hinted))
    edits = [
        Edit(Span(view.source, hint.offset, hint.offset), f"«{hint.units}»")
        for hint in unit_hints(view)
    ]
    assert apply_edits(view.source.text, edits) == hinted
