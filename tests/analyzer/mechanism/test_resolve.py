import os

import pytest

from modlens_analyzer.limits import MAX_INCLUDE_DEPTH, MAX_INCLUDES
from modlens_analyzer.mechanism.load import load_file, load_text
from modlens_analyzer.mechanism.model import IonRole, Kind
from modlens_analyzer.syntax import nodes


def kinds_of(mechanism, word):
    names = [name for name in mechanism.find(nodes.Name) if name.id == word]
    return [mechanism.bindings[name].kind for name in names]


def test_the_innermost_declaration_wins():
    mechanism = load_text(
        "ASSIGNED { a } PROCEDURE p(a) { a = 1  if (1) { LOCAL a  a = 2 }  FROM a = 0 TO 1 { } }"
        "INITIAL { a = 3 }"
    )
    assert [kind.name for kind in kinds_of(mechanism, "a")] == [
        *("ASSIGNED", "ARGUMENT", "ARGUMENT", "LOCAL", "LOCAL", "COUNTER", "ASSIGNED")
    ]


def test_a_functions_name_is_its_result_unless_it_is_called():
    mechanism = load_text("FUNCTION f(n) { f = f(n - 1) }")
    assert kinds_of(mechanism, "f") == [Kind.BLOCK, Kind.RESULT, Kind.BLOCK]


def test_a_file_level_local_counts_from_its_line_on():
    mechanism = load_text("ASSIGNED { a } INITIAL { a = 1 } LOCAL a BREAKPOINT { a = 2 }")
    assert kinds_of(mechanism, "a") == [Kind.ASSIGNED, Kind.ASSIGNED, Kind.FILE_LOCAL]


def test_ions_states_and_sharing():
    mechanism = load_text(
        "NEURON { SUFFIX x USEION zz READ ezz WRITE izz VALENCE -2 RANGE g GLOBAL q }"
        "DEFINE N 3 PARAMETER { g = 2  k = -N } ASSIGNED { ezz izz q r[N] } STATE { m START 0.5 }"
        "INITIAL { m = m0 }"
    )
    symbols, ion = mechanism.symbols, mechanism.ions["zz"]
    assert (ion.valence, ion.reads[IonRole.REVERSAL].name) == (-2, "ezz")
    assert mechanism.currents == [symbols["izz"]]
    assert (symbols["k"].value, symbols["r"].size) == (-3, 3)
    assert (symbols["m0"].start_of, symbols["m0"].value) == (symbols["m"], 0.5)
    assert [name for name in "gkqrm" if symbols[name].is_per_instance] == ["g", "r", "m"]


def test_a_name_that_c_code_may_declare_is_not_undeclared():
    mechanism = load_text("VERBATIM\nstatic double mine;\nENDVERBATIM\nINITIAL { mine = other }")
    assert [name.id for name in mechanism.undeclared] == ["other"]


def test_include_looks_beside_the_file_then_along_modl_include(tmp_path, monkeypatch):
    for folder, value in (("model", 1), ("first", 2), ("second", 3)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "a.inc").write_text(f"PARAMETER {{ a = {value} }}")
    (tmp_path / "second" / "b.inc").write_text('INCLUDE "c.inc"')
    (tmp_path / "second" / "c.inc").write_text("PARAMETER { c = 4 }")
    main = tmp_path / "model" / "m.mod"
    main.write_text('INCLUDE "a.inc"\nINCLUDE "b.inc"\n')
    monkeypatch.setenv(
        "MODL_INCLUDE", os.pathsep.join(str(tmp_path / f) for f in ("first", "second"))
    )
    symbols = load_file(main).symbols
    assert (symbols["a"].value, symbols["c"].value) == (1, 4)
    assert symbols["c"].definition.source.path.name == "c.inc"


@pytest.mark.parametrize(
    ("text_of", "problem"),
    [
        (lambda n: f'INCLUDE "{(n + 1) % 3}.mod"', "includes itself"),
        (lambda n: f'INCLUDE "{n + 1}.mod"', f"more than {MAX_INCLUDE_DEPTH} deep"),
        (lambda n: f'INCLUDE "{n + 1}.mod"\n' * 2 * (n < 30), f"at most {MAX_INCLUDES}"),
        (lambda n: 'INCLUDE "."', "it is a folder"),
        (lambda n: 'INCLUDE "absent.inc"\nINITIAL { a = 1 }', "Cannot find"),
    ],
)
def test_an_include_that_cannot_be_followed_says_why(text_of, problem, tmp_path):
    for number in range(40):
        (tmp_path / f"{number}.mod").write_text(text_of(number))
    mechanism = load_file(tmp_path / "0.mod")
    assert problem in next(each.problem for each in mechanism.inclusions if each.problem)
    assert not mechanism.is_whole
    assert mechanism.undeclared == []
