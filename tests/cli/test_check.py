import json
import os
import shutil

import pytest

from modlens.main import main
from modlens_analyzer.limits import MAX_FILE_BYTES
from tests.support import CASES, EXAMPLES, run_modlens

TYPO = "NEURON { SUFFIX kdr }\nPARAMETER { gbar = 1 }\nASSIGNED { g }\nINITIAL { g = gbarr }\n"
UNDEFINED = "NEURON { SUFFIX plain RANGE a }\nPARAMETER { a = 1 (mV) }\n"


@pytest.fixture
def check(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main(["check", *map(str, arguments)])
        return status, *capfd.readouterr()

    return run


def test_json_is_as_documented(check, tmp_path):
    (tmp_path / "k.mod").write_text(TYPO)
    status, out, _ = check("k", "--format=json", "--select", "undeclared")
    [finding] = json.loads(out)
    place = {"line": 4, "column": 15, "end_line": 4, "end_column": 20}
    assert status == 1
    assert finding.items() >= {"path": "k.mod", **place, "severity": "error"}.items()
    assert finding["fixes"][0] == {
        "title": "Write `gbar`",
        "safe": False,
        "changes": "results",
        "edits": [{**place, "text": "gbar"}],
    }


def test_text_quotes_the_line_and_shows_the_fix(check):
    status, out, _ = check(EXAMPLES / "kdr_missing_factor.mod")
    header, quoted, marks, *rest = out.splitlines()
    assert (status, "[unit-missing-factor]" in header) == (1, True)
    assert "ik = " in quoted
    assert "^" in marks
    assert any(line.lstrip().startswith("+") and "(0.0" in line for line in rest)


def test_text_ends_with_where_to_start(check, tmp_path):
    (tmp_path / "k.mod").write_text(TYPO)
    (tmp_path / "tidy.mod").write_text("NEURON { SUFFIX tidy }\nASSIGNED { never }\n")
    shutil.copy(CASES / "mistakes" / "chained_comparison.mod", tmp_path / "chain.mod")
    out = check(".", "--select=undeclared,chained,unused")[1]
    assert [" ".join(line.split()) for line in out.splitlines()[-6:]] == [
        "Where to start",
        "Will not build 1 error in 1 file: undeclared-name (1)",
        "k.mod (1)",
        "Changes the science 1 warning in 1 file: chained-comparison (1)",
        "chain.mod (1)",
        "Cosmetic or minor 1 finding in 1 file: unused-name (1)",
    ]
    assert "Where to start" not in check("tidy.mod")[1]


def test_hints_alone_pass(check, tmp_path):
    (tmp_path / "k.mod").write_text("NEURON { SUFFIX kdr }\nASSIGNED { never }\n")
    status, out, _ = check("k.mod", "--format", "json", "--ignore=", "--select=")
    assert (status, [each["severity"] for each in json.loads(out)]) == (0, ["hint"])


def test_github_and_sarif(check, tmp_path):
    (tmp_path / "a, b.mod").write_text(TYPO)
    assert check(".", "--format=github", "--select=undeclared")[1] == (
        "::error file=a%2C b.mod,line=4,col=15,endColumn=20,endLine=4,title=undeclared-name"
        "::`gbarr` is not declared: did you mean `gbar`?\n"
    )
    [run] = json.loads(check(".", "--format=sarif", "--select=undeclared")[1])["runs"]
    [result] = run["results"]
    assert run["tool"]["driver"]["rules"][result["ruleIndex"]]["id"] == result["ruleId"]
    assert result["locations"][0]["physicalLocation"] == {
        "artifactLocation": {"uri": "a%2C%20b.mod"},
        "region": {"startLine": 4, "startColumn": 15, "endLine": 4, "endColumn": 20},
    }


def test_fix_makes_only_safe_fixes_and_settles(check, tmp_path):
    path = tmp_path / "k.mod"
    path.write_text(UNDEFINED + "INITIAL { a = abs(1)*a }\n")
    assert check("k.mod", "--fix")[0] == 1
    once = path.read_text()
    assert "(mV) = (millivolt)" in once
    assert " abs(1)" in once
    check("k.mod", "--fix")
    assert path.read_text() == once
    check("k.mod", "--fix", "--unsafe-fixes")
    assert path.read_text() == once.replace("abs", "fabs")


def test_diff_writes_nothing(check, tmp_path):
    (tmp_path / "k.mod").write_text(UNDEFINED)
    status, out, _ = check("k.mod", "--fix", "--diff")
    assert (status, (tmp_path / "k.mod").read_text()) == (1, UNDEFINED)
    assert out.startswith("--- k.mod\n+++ k.mod\n")
    assert any(line[0] == "+" and "millivolt" in line for line in out.splitlines())


def test_a_finding_in_an_include_names_both_files_and_is_fixed_there(check, tmp_path):
    (tmp_path / "k.mod").write_text('NEURON { SUFFIX kdr }\nINCLUDE "k.inc"\n')
    (tmp_path / "k.inc").write_text("ASSIGNED { a }\nINITIAL { a = abs(1) }\n")
    [finding] = json.loads(check("k.mod", "--format=json", "--select=c-function")[1])
    assert (finding["path"], finding["line"], finding["included_by"]) == ("k.inc", 2, "k.mod")
    check("k.mod", "--fix", "--unsafe-fixes", "--select=c-function")
    assert "fabs" in (tmp_path / "k.inc").read_text()


def test_standard_input_is_checked_and_fixed():
    [finding] = json.loads(
        run_modlens("check", "-", "--format=json", "--select=unit", stdin=UNDEFINED).stdout
    )
    assert (finding["path"], finding["line"]) == ("-", 2)
    fixed = run_modlens("check", "-", "--fix", stdin=UNDEFINED)
    assert (fixed.returncode, "millivolt" in fixed.stdout, "Made 1" in fixed.stderr) == (
        0,
        True,
        True,
    )


def test_settings_and_flags_combine(check, tmp_path):
    (tmp_path / "old").mkdir()
    (tmp_path / "old" / "k.mod").write_text(TYPO)
    (tmp_path / "k.mod").write_text(UNDEFINED)
    (tmp_path / "modlens.toml").write_text('exclude = ["old"]\nignore = ["unit"]')
    assert check(".")[0] == 0
    assert check("old/k.mod")[0] == 1
    assert check("old/k.mod", "--ignore", "undeclared")[0] == 0


def test_many_files_give_the_same_findings_on_several_cores(tmp_path):
    shutil.copytree(CASES, tmp_path / "cases")
    together = run_modlens("check", "cases", "--format=json", cwd=tmp_path)
    apart = [
        finding
        for part in sorted(each.name for each in CASES.iterdir() if each.is_dir())
        for finding in json.loads(
            run_modlens("check", f"cases/{part}", "--format=json", cwd=tmp_path).stdout
        )
    ]
    assert len(apart) > 100
    assert (json.loads(together.stdout), together.stderr) == (apart, "")


def test_a_foreign_file_is_skipped_with_a_message(check, tmp_path):
    (tmp_path / "go.mod").write_text("module example.org/x\n\ngo 1.22\n")
    (tmp_path / "._k.mod").write_bytes(b"\x00\x05\x16\x07\x00\x02\x00\x00Mac OS X")
    status, out, err = check(".", "--format=json")
    assert (status, json.loads(out), err.count("skipped")) == (0, [], 2)
    assert check("._k.mod")[0] == 1


def test_a_files_control_characters_do_not_reach_the_terminal(check, tmp_path):
    (tmp_path / "k.mod").write_text("INITIAL { a = 1 } : \x1b[2J\n")
    out = check("k.mod")[1]
    assert "[2J" in out
    assert "\x1b" not in out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.mod"], "no file or folder 'absent.mod'"),
        ([], "required"),
        (["k.mod", "--format", "xml"], "invalid choice"),
        (["k.mod", "--select", "c-functon"], "did you mean `c-function`"),
        (["k.mod", "--unsafe-fixes"], "goes with --fix"),
        (["k.mod", "--relabel"], "--relabel goes with --fix"),
        (["huge.mod"], "larger than the limit"),
        (["pipe.mod"], "not a regular file"),
    ],
)
def test_a_wrong_call_gets_one_message(arguments, cause, check, tmp_path):
    (tmp_path / "k.mod").write_text(TYPO)
    (tmp_path / "huge.mod").write_bytes(b" " * (MAX_FILE_BYTES + 1))
    if "pipe.mod" in arguments:
        getattr(os, "mkfifo", lambda _: pytest.skip("no named pipes"))(tmp_path / "pipe.mod")
    status, out, err = check(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.parametrize("damage", ["corrupt", "unwritable"])
def test_a_useless_cache_changes_nothing(damage, tmp_path):
    cache = tmp_path / "cache"
    env = {**os.environ, "MODLENS_CACHE_DIR": str(cache)}
    first = run_modlens("check", "-", stdin=UNDEFINED, env=env)
    cached = [path for path in cache.rglob("*") if path.is_file()]
    assert len(cached) >= 2
    if damage == "corrupt":
        for path in cached:
            path.write_bytes(path.read_bytes()[:200] + b"\xff rubbish")
    else:
        env["MODLENS_CACHE_DIR"] = str(cached[0] / "below a file")
    again = run_modlens("check", "-", stdin=UNDEFINED, env=env)
    assert (again.returncode, again.stdout, again.stderr) == (1, first.stdout, "")
