import gzip

import pytest

from modlens_analyzer.syntax.foreign import foreign_format
from modlens_analyzer.syntax.reading import source_from_bytes


@pytest.mark.parametrize(
    ("data", "word"),
    [
        (b"module example.org/x\n\ngo 1.22\n\nrequire (\n\ta v1.0.0\n)\n", "Go"),
        (b'<?xml version="1.0"?>\n<module/>\n', "XML"),
        (b"<!-- tables -->\n<!ENTITY % x 'y'>\n", "XML"),
        (b"set PROD;\nparam rate {PROD} > 0;\nvar Make {p in PROD} >= 0;\n", "AMPL"),
        (b"var y c k;\nvarexo e;\nmodel;\ny = c;\nend;\n", "Dynare"),
        (b"MODULE Hello;\nPROCEDURE Greet(n: INTEGER);\nBEGIN END Hello.\n", "Modula"),
        (b"PCBNEW-LibModule-V1\n$INDEX\n", "KiCad"),
        (b"$PROBLEM one\n$INPUT ID TIME\n", "NONMEM"),
        (b"GFORTRAN module version '15' created from a.f90\n", "Fortran"),
        (gzip.compress(b"GFORTRAN module" * 50, mtime=0), "binary"),
        (b"\x00\x05\x16\x07\x00\x02\x00\x00Mac OS X" + b"\0" * 50, "macOS"),
    ],
)
def test_other_formats_are_named(data, word):
    assert word in foreign_format(source_from_bytes(data))


@pytest.mark.parametrize(
    "text",
    [
        "",
        "NEUR",
        ": only a comment\n",
        "NEURON\n{\n",
        "FUNCTION f(x) { f = x }",
        "TITLE a\n<b>\nSTATE {",
    ],
)
def test_unfinished_nmodl_is_not_foreign(text):
    assert foreign_format(source_from_bytes(text.encode())) is None
