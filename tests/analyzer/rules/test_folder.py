"""Rules that look at the other files of a folder."""

import os

import pytest

from modlens_analyzer.rules.build import _siblings
from tests.support import findings_of

KDR = "NEURON { SUFFIX kdr }\n"
CHLORIDE = "NEURON { SUFFIX a  USEION cl READ ecl }\n"


def messages(folder, text, code, name="mine.mod"):
    return [each.message for each in findings_of(text, code, path=folder / name)]


@pytest.mark.parametrize(
    "other",
    [
        KDR.encode(),
        b"NEURON {\r\n  : SUFFIX old }\r\n  POINT_PROCESS kdr\r\n}",
        b"COMMENT\nNEURON { SUFFIX old }\nENDCOMMENT\nNEURON : here\n{ SUFFIX kdr }",
        b"TITLE a COMMENT on NEURON { \xb5\n" + KDR.encode(),
        KDR.encode("utf-16"),
    ],
)
def test_a_second_file_with_the_name_is_found(tmp_path, other):
    (tmp_path / "old.mod").write_bytes(other)
    (message,) = messages(tmp_path, KDR, "duplicate-suffix")
    assert "old.mod" in message


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("mine.mod", KDR),
        ("other.mod", "NEURON { SUFFIX kdr2 }"),
        ("other.mod", ": NEURON { SUFFIX kdr }\nNEURON { SUFFIX b : SUFFIX kdr\n}"),
        ("other.mod", "COMMENT\nNEURON { SUFFIX kdr }\nENDCOMMENT"),
        ("other.mod.bak", KDR),
        ("._other.mod", KDR),
        ("below.mod/other.mod", KDR),
    ],
)
def test_what_nrnivmodl_does_not_build_twice_is_no_duplicate(tmp_path, name, text):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text(text)
    assert messages(tmp_path, KDR, "duplicate-suffix") == []


def test_any_number_of_files_may_be_named_nothing(tmp_path):
    (tmp_path / "other.mod").write_text("NEURON { SUFFIX nothing }")
    assert messages(tmp_path, "NEURON { SUFFIX nothing }", "duplicate-suffix") == []


def test_the_finding_follows_the_other_file(tmp_path):
    other = tmp_path / "other.mod"
    other.write_text(KDR)
    assert messages(tmp_path, KDR, "duplicate-suffix")
    other.write_text("NEURON { SUFFIX kdr_old }")
    assert not messages(tmp_path, KDR, "duplicate-suffix")
    other.write_text(KDR)
    assert messages(tmp_path, KDR, "duplicate-suffix")
    other.unlink()
    assert not messages(tmp_path, KDR, "duplicate-suffix")


def test_a_missing_folder_has_no_siblings(tmp_path):
    assert messages(tmp_path / "gone", KDR, "duplicate-suffix") == []


def test_checking_a_big_folder_reads_each_file_once(tmp_path, monkeypatch):
    for number in range(200):
        (tmp_path / f"{number}.mod").write_text(f"NEURON {{ SUFFIX m{number // 2} }}")
    reads, listings = [], []
    read_source, scandir = _siblings.read_source, os.scandir
    monkeypatch.setattr(_siblings, "read_source", lambda p: reads.append(p) or read_source(p))
    monkeypatch.setattr(os, "scandir", lambda p: listings.append(p) or scandir(p))
    ticks = iter(range(10**6))
    monkeypatch.setattr(_siblings, "perf_counter", lambda: next(ticks))
    for path in tmp_path.iterdir():
        assert len(messages(tmp_path, path.read_text(), "duplicate-suffix", path.name)) == 1
    assert len(reads) == 200
    assert len(listings) < 10


def test_one_file_in_the_folder_may_give_the_valence(tmp_path):
    (tmp_path / "other.mod").write_text("NEURON { USEION cl READ cli USEION x READ xi VALENCE 1 }")
    assert messages(tmp_path, CHLORIDE, "missing-valence")
    (tmp_path / "third.mod").write_text("NEURON { USEION cl READ cli, clo\n VALENCE -1 }")
    assert not messages(tmp_path, CHLORIDE, "missing-valence")


def test_the_saved_text_of_the_file_itself_does_not_count(tmp_path):
    (tmp_path / "mine.mod").write_text("NEURON { USEION cl READ ecl VALENCE -1 }")
    assert messages(tmp_path, CHLORIDE, "missing-valence")


def test_a_disk_that_ignores_case_does_not_make_a_file_its_own_twin(tmp_path, monkeypatch):
    (tmp_path / "Kdr.mod").write_text(KDR)
    if not (tmp_path / "kdr.mod").exists():  # imitate one: the name opens, and is not listed
        os.link(tmp_path / "Kdr.mod", tmp_path / "kdr.mod")
        assert messages(tmp_path, KDR, "duplicate-suffix", "kdr.mod")
        listing = _siblings._stamps
        monkeypatch.setattr(
            _siblings,
            "_stamps",
            lambda at: {k: v for k, v in listing(at).items() if k != "kdr.mod"},
        )
    assert not messages(tmp_path, KDR, "duplicate-suffix", "kdr.mod")
    (tmp_path / "old.mod").write_text(KDR)
    (message,) = messages(tmp_path, KDR, "duplicate-suffix", "kdr.mod")
    assert "in old.mod," in message
