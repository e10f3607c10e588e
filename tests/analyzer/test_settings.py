import pytest

from modlens_analyzer.checking import analyse
from modlens_analyzer.fixing import apply_edits
from modlens_analyzer.settings import Settings
from modlens_analyzer.settings_file import SettingsError, find_settings
from modlens_analyzer.silencing import silence_in_file, silence_on_line
from modlens_analyzer.syntax.source import Source
from tests.support import findings_of

TWO = "ASSIGNED { a }\nINITIAL {\n  a = abs(1)%s\n  a = typo\n}\n"
CODES = ("c-function", "undeclared-name")

VERSION_1 = """\
version = 1
select = ["unit", "c-function"]
ignore = ["unit-missing"]
exclude = ["old", "build/*.mod"]
[severity]
c-function = "hint"
"""


def codes(text):
    return [finding.code for finding in findings_of(text, *CODES)]


def test_a_version_1_file_opens_whole(tmp_path):
    path = tmp_path / "modlens.toml"
    path.write_text(VERSION_1)
    (tmp_path / "deep").mkdir()
    settings = find_settings(tmp_path / "deep")
    assert settings == Settings(
        ("unit", "c-function"),
        ("unit-missing",),
        {"c-function": "hint"},
        ("old", "build/*.mod"),
        path,
    )
    found = analyse(Source(TWO % ""), settings).findings
    assert [(each.code, each.severity) for each in found if each.code in CODES] == [
        ("c-function", "hint")
    ]
    excluded = ["a/old/k.mod", "build/k.mod", "k.mod", "older/k.mod"]
    assert [settings.excludes(tmp_path / name) for name in excluded] == [True, True, False, False]


def test_the_nearest_file_that_speaks_of_modlens_wins(tmp_path):
    (tmp_path / "pyproject.toml").write_text('[tool.modlens]\nignore = ["unit"]')
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner" / "pyproject.toml").write_text("[tool.other] not even TOML")
    assert find_settings(tmp_path / "inner").ignore == ("unit",)
    (tmp_path / "modlens.toml").write_text("", "utf-8-sig")
    assert find_settings(tmp_path / "inner").ignore == ()


def test_the_longer_prefix_decides():
    settings = Settings(select=("un", "unit-a"), ignore=("unit", "un"))
    assert [settings.enables(code) for code in ("unit-a", "unit-b", "unused", "c")] == [
        *(True, False, False, False)
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ignore = [", "not valid TOML"),
        ('ignor = ["unit"]', "did you mean `ignore`"),
        ('ignore = "unit"', "a list of strings"),
        ('ignore = ["c-functon"]', "did you mean `c-function`"),
        ('severity = { c-function = "loud" }', "error, warning, information, hint"),
        ("version = 2", "version 1"),
    ],
)
def test_bad_settings_name_the_file_and_the_cause(text, cause, tmp_path):
    (tmp_path / "modlens.toml").write_text(text)
    with pytest.raises(SettingsError, match=r"modlens\.toml") as refusal:
        find_settings(tmp_path)
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "left"),
    [
        (TWO % "", list(CODES)),
        (TWO % " : modlens: ignore[c-function]", ["undeclared-name"]),
        (TWO % " : why : modlens: ignore", ["undeclared-name"]),
        (TWO % " : modlens: ignore[undeclared-name]", list(CODES)),
        (TWO % "\n : modlens: ignore[unit, undeclared]\n : the reason", ["c-function"]),
        (TWO % "\n : modlens: ignore-file[c-function]", ["undeclared-name"]),
        (TWO % " ? modlens: ignore-file", []),
    ],
)
def test_a_comment_silences_what_it_names(text, left):
    assert codes(text) == left


@pytest.mark.parametrize("silence", [silence_on_line, silence_in_file])
def test_the_offered_comments_work_and_join(silence):
    text = "ASSIGNED { a }\r\nINITIAL { a = abs(typo) }\r\n"
    for left in (["undeclared-name"], []):
        text = apply_edits(text, [silence(findings_of(text, *CODES)[0])])
        assert codes(text) == left
    assert text.count("modlens:") == 1
    assert text.count("\n") == text.count("\r\n")
