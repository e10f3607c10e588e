import re
import subprocess
import sys
from dataclasses import fields

import pytest

from modlens_sim.errors import SimulationError
from modlens_sim.preview.protocols.registry import PROTOCOLS
from modlens_sim.preview.setup.option_reading import read_options, with_paths_from
from modlens_sim.preview.setup.options import BY_NAME, OPTIONS, Options
from tests.support import ROOT

UNITS = {"levels": "nA", "weight": "uS"}


@pytest.mark.parametrize(
    ("raw", "field", "expected"),
    [
        ({"levels": [-20, 0.5]}, "levels", (-20, 0.5)),
        ({"levels": "-20, 0.5"}, "levels", (-20, 0.5)),
        ({"levels": 3}, "levels", (3,)),
        ({"levels": ""}, "levels", ()),
        ({"levels": []}, "levels", ()),
        ({"levels": "50 pA,-1nA"}, "levels", (0.05, -1)),
        ({"weight": "2 nS"}, "weight", 0.002),
        ({"tstop": "0.5s"}, "tstop", 500),
        ({"v-init": "−70"}, "v_init", -70),
        ({"dt": None}, "dt", 0.025),
        ({"with": ["pas,hh", "pas"]}, "companions", ("pas", "hh")),
        ({"gating": "false"}, "gating", False),
        ({"no-gating": True}, "gating", False),
        ({"set": {"a": 1, "b": "2 ms"}}, "assignments", {"a": 1, "b": "2 ms"}),
        ({"set": ["a=1", "a = 2"]}, "assignments", {"a": "2"}),
        ({"set": "a=pulse(0,1,2,3),b=4"}, "assignments", {"a": "pulse(0,1,2,3)", "b": "4"}),
        ({"set": {"celsius": 37}}, "celsius", 37),
    ],
)
def test_forms_of_a_value(raw, field, expected):
    assert getattr(read_options(raw, UNITS), field) == expected


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        ({"level": [1]}, "no option `level`; did you mean `levels`"),
        ({"dt": 0}, "`dt` must be above 0"),
        ({"dt": "nan"}, "`dt` must be a finite number"),
        ({"dt": 10**400}, "`dt` must be a finite number"),
        ({"dt": True}, "`dt` must be a number"),
        ({"dt": [1]}, "`dt` must be a number"),
        ({"tstop": -1}, "`tstop` cannot be negative"),
        ({"tstop": "5 mV"}, "`tstop`: mV .* cannot be converted to ms"),
        ({"levels": "1,x"}, "`levels`: 'x' is not a number"),
        ({"levels": [[1]]}, "`levels` must be a number"),
        ({"events": [3, -1]}, "`events` cannot be negative"),
        ({"celsius": -300}, "absolute zero"),
        ({"gating": "perhaps"}, "true or false"),
        ({"protocol": 3}, "`protocol` must be text"),
        ({"set": ["gbar"]}, "NAME=VALUE"),
        ({"set": {"gbar": None}}, "`gbar` must be a number"),
        ({"dendrite": "500,2"}, "such as 500,2,23"),
        ({"dendrite": "500,2,2.5"}, "whole number"),
        ({"dendrite": "500,2,3", "morphology": "a.swc"}, "not both"),
    ],
)
def test_a_bad_value_is_named(raw, message):
    with pytest.raises(SimulationError, match=message):
        read_options(raw, UNITS)


def test_an_empty_list_is_not_a_missing_one():
    options = read_options({"with": ""}, UNITS).with_defaults(companions=("hh",), tstop=7)
    assert (options.companions, options.tstop) == ((), 7)


def test_a_relative_path_starts_from_the_folder(tmp_path):
    raw = {"morphology": "cells/a.swc", "record-at": "dend(1)"}
    assert with_paths_from(tmp_path, raw) == raw | {"morphology": str(tmp_path / "cells/a.swc")}
    assert with_paths_from(tmp_path, {"morphology": ""}) == {"morphology": ""}


def test_every_field_is_a_documented_option():
    assert {each.field for each in OPTIONS} == {each.name for each in fields(Options)} - {"given"}
    page = (ROOT / "docs" / "preview-format.md").read_text(encoding="utf-8")
    assert [each.name for each in OPTIONS if f"`{each.name}`" not in page] == []


def test_the_help_names_every_protocol():
    assert set(PROTOCOLS) <= set(re.findall(r"\w+", BY_NAME["protocol"].help))


def test_importing_the_package_loads_no_numerics():
    code = (
        "import sys, modlens_sim.preview.setup.option_reading;"
        " print({'numpy', 'numba'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "set()"
