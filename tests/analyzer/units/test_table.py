"""The table of names, its cache, and the reader of unit texts."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from modlens_analyzer.units import standard
from modlens_analyzer.units.everyday import EVERYDAY, read_as_meant
from modlens_analyzer.units.reader import UnitError, UnknownUnitError, read_unit
from modlens_analyzer.units.standard import builtin_names
from modlens_analyzer.units.unit import BASE_UNITS, Unit
from tests.conformance.oracles import modlunit, units_table


def read(text):
    return read_unit(text, builtin_names())


@pytest.mark.oracle
def test_every_name_means_what_it_does_to_neuron():
    theirs = standard.read_table(units_table().read_text(encoding="latin-1"))
    theirs = {name: unit for name, unit in theirs.items() if not name.startswith("*")}
    ours = builtin_names()
    assert set(ours) == set(theirs)
    for name, unit in theirs.items():
        assert ours[name].dimension == unit.dimension, name
        assert ours[name].scale / unit.scale == pytest.approx(1, rel=1e-9), name


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("1.5-3 volt", "1.5 millivolt"),
        ("1|4 m", ".25 m"),
        ("milli/liter", "/m3"),
        ("/ms/volt", "/ms-volt"),
        ("1/ms volt", "/ms-volt"),
        ("cm2", "cm cm"),
        ("coulombs", "coul"),
        ("megohm", "megaohms"),
        ("millimicron", "nm"),
        ("ms-1", "ms"),
        ("", "1"),
        ("degC", "K"),
        ("1e-3 volt", "e-volt"),
    ],
)
def test_texts_that_mean_the_same_to_neuron(text, same):
    assert read(text).matches(read(same))


def test_scale_and_dimension_both_count():
    assert not read("millivolt").matches(read("volt"))
    assert not read("amp").matches(read("volt"))
    assert read("1.000001 volt").matches(read("volt"))


@pytest.mark.parametrize(
    ("text", "names"), [("mS/cm^2", ("mS", "cm^")), ("ms*ms", ("ms*ms",)), ("cm10", ("0",))]
)
def test_unknown_names_are_listed(text, names):
    with pytest.raises(UnknownUnitError) as raised:
        read(text)
    assert raised.value.names == names


def test_roots_and_negative_powers_are_exact():
    assert read("micron2/ms").power(0.5).power(-2).matches(read("ms/micron2"))
    assert read("m/sec3").power(1 / 3).exponents[:3] == (pytest.approx(1 / 3), 0, -1)


def test_everyday_names_can_be_defined():
    assert not set(EVERYDAY) & set(builtin_names())


@pytest.mark.parametrize(
    "damage", [b"", b"12\n[", b"\xff\xfe", b"0\n", b"223132457\n[]x"], ids=repr
)
def test_a_damaged_cache_is_rebuilt(tmp_path, damage):
    fresh = standard.cached_definitions(tmp_path)
    (path,) = tmp_path.iterdir()
    whole = path.read_bytes()
    path.write_bytes(damage)
    assert standard.cached_definitions(tmp_path) == fresh
    assert path.read_bytes() == whole


def test_a_changed_digit_in_the_cache_is_noticed(tmp_path):
    fresh = standard.cached_definitions(tmp_path)
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes().replace(b"96485.", b"96486."))
    assert standard.cached_definitions(tmp_path) == fresh


def test_the_cache_spares_pint(tmp_path, monkeypatch):
    fresh = standard.cached_definitions(tmp_path)
    monkeypatch.delattr("modlens_analyzer.units.registry.resolve_definitions")
    assert standard.cached_definitions(tmp_path) == fresh


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path):
    (tmp_path / "file").touch()
    assert standard.cached_definitions(tmp_path / "file" / "cache") == builtin_names()


def test_modlunit_names_another_table(tmp_path, monkeypatch):
    table = tmp_path / "mine.lib"
    table.write_text("/ a comment\nm\t*a*\nstep\t3|4 m\npace\n")
    monkeypatch.setenv("MODLUNIT", str(table))
    names = standard.standard_names()
    assert names["pace"].matches(Unit.from_exponents(0.75, [1]))
    assert "volt" not in names


@pytest.mark.parametrize(("content", "cause"), [(None, "cannot be read"), ("a b\n", "line 1")])
def test_an_unusable_table_is_refused_with_its_cause(tmp_path, monkeypatch, content, cause):
    table = tmp_path / "mine.lib"
    if content:
        table.write_text(content)
    monkeypatch.setenv("MODLUNIT", str(table))
    with pytest.raises(standard.UnitTableError, match=cause):
        standard.standard_names()


PIECES = [*"0123456789.+-|/ \t*^()eEs%µ", "milli", "meg", "ms", "volt", "mole", "cm", "999"]


@settings(max_examples=500, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join) | st.text(max_size=20))
def test_any_text_is_a_unit_or_a_unit_error(text):
    for reader in (read_unit, read_as_meant):
        try:
            unit = reader(text, builtin_names())
        except UnitError:
            continue
        assert not unit.over(unit).dimension
        assert len(unit.power(0.5).exponents) == 10


def _spelt_in_base_units(unit):
    powers = list(zip(BASE_UNITS, unit.exponents, strict=True))
    above, below = (
        " ".join(n for n, e in powers for _ in range(int(sign * e))) for sign in (1, -1)
    )
    mantissa, exponent = f"{unit.scale:.9e}".split("e")
    return f"{mantissa}{exponent} {above}/{below}"


@pytest.mark.oracle
def test_random_texts_mean_to_modlunit_what_they_do_to_us(tmp_path):
    generator = random.Random(0)
    pieces = [*"0123.+-|/ -/ e", "milli", "meg", "ms", "volt", "cm", "s", "mV", "kilo", "*"]
    readable = 0
    for _ in range(200):
        text = "".join(generator.choices(pieces, k=generator.randint(1, 6)))
        try:
            unit = read(text)
        except UnitError:
            unit = None
        if unit and not (1e-99 < unit.scale < 1e99 and max(map(abs, unit.exponents)) < 9):
            continue
        same = _spelt_in_base_units(unit) if unit else text
        path = tmp_path / "demo.mod"
        path.write_text(f"ASSIGNED {{ a ({text}) b ({same}) }}\nINITIAL {{ a = b }}\n", "utf-8")
        assert modlunit(path).accepted == bool(unit), text
        readable += bool(unit)
    assert 50 < readable < 150
